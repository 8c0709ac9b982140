using System.Text.Json;
using MalariaStochastic.Cli.Output;

namespace MalariaStochastic.Cli.Durability;

/// <summary>Spares --resume from doing a finished command over again.</summary>
internal static class FinishedResults
{
    /// <summary>Whether the folder has these files, untouched, from this very command and release.</summary>
    public static bool Exist(string folder, Recipe recipe, string provenanceFile, IEnumerable<string> otherFiles)
    {
        var manifest = Manifest.Read(folder);
        if (!otherFiles.Append(provenanceFile).All(manifest.Lists) || !manifest.IsIntact)
        {
            return false;
        }

        var provenance = JsonElement.Parse(File.ReadAllBytes(Path.Combine(folder, provenanceFile)));
        return Has("fingerprint", recipe.Fingerprint())
            && Has("repeat", recipe.CommandLine())
            && Has("version", recipe.Version);

        bool Has(string field, string value) =>
            provenance.TryGetProperty(field, out JsonElement stored) && stored.ValueEquals(value);
    }
}
