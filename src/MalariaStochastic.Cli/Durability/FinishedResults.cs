using System.Text.Json;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;

namespace MalariaStochastic.Cli.Durability;

/// <summary>Spares --resume from doing a finished command over again.</summary>
internal static class FinishedResults
{
    /// <summary>
    /// Whether the folder has these files, untouched, from this very command and release, and any figures that are
    /// wanted.
    /// </summary>
    public static bool Exist(
        string folder,
        Recipe recipe,
        string provenanceFile,
        IEnumerable<string> otherFiles,
        FigureSettings? figures
    )
    {
        var manifest = Manifest.Read(folder);
        if (!otherFiles.Append(provenanceFile).All(manifest.Lists) || !manifest.IsIntact)
        {
            return false;
        }

        var provenance = JsonElement.Parse(File.ReadAllBytes(Path.Combine(folder, provenanceFile)));
        return Has("fingerprint", recipe.Fingerprint())
            && Has("repeat", recipe.CommandLine())
            && Has("version", recipe.Version)
            && (figures is null || Has("figures", figures.ToString()));

        bool Has(string field, string value) =>
            provenance.TryGetProperty(field, out JsonElement stored)
            && stored.ValueKind == JsonValueKind.String
            && stored.ValueEquals(value);
    }
}
