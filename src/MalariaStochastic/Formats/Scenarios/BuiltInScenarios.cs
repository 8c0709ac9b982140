using System.Collections.Immutable;
using System.Text.RegularExpressions;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>The scenarios that are embedded in the library.</summary>
internal static partial class BuiltInScenarios
{
    private const string Folder = "scenarios/";
    private const string Extension = ".toml";

    public static ImmutableArray<string> Names { get; } =
    [
        .. typeof(BuiltInScenarios)
            .Assembly.GetManifestResourceNames()
            .Where(resource =>
                resource.StartsWith(Folder, StringComparison.Ordinal)
                && resource.EndsWith(Extension, StringComparison.Ordinal)
            )
            .Select(resource => resource[Folder.Length..^Extension.Length])
            .Order(StringComparer.Ordinal),
    ];

    /// <summary>
    /// The scenario's text, or null if there is none of that name. A neighbouring file that it extends is given by its
    /// built-in name, so that the text loads from any folder.
    /// </summary>
    public static SourceText? Find(string name)
    {
        if (!Names.Contains(name))
        {
            return null;
        }

        return new(name, ExtendedFile().Replace(ReadResource(name + Extension), "$1\"")) { IsEmbedded = true };
    }

    /// <summary>A data file that a built-in names.</summary>
    public static SourceText DataFile(string fileName) => new(fileName, ReadResource(fileName));

    /// <summary>The data files that a built-in's text names.</summary>
    public static IEnumerable<SourceText> DataFilesOf(SourceText builtIn) =>
        NamedFile().Matches(builtIn.Text).Select(match => match.Groups[1].Value).Distinct().Select(DataFile);

    private static string ReadResource(string fileName)
    {
        using Stream resource = typeof(BuiltInScenarios).Assembly.GetManifestResourceStream(Folder + fileName)!;
        using var reader = new StreamReader(resource);
        return TextDecoding.Tidy(reader.ReadToEnd());
    }

    [GeneratedRegex("^file = \"([^\"]+)\"", RegexOptions.Multiline)]
    private static partial Regex NamedFile();

    [GeneratedRegex("^(extends = \"[^\"]+)\\.toml\"", RegexOptions.Multiline)]
    private static partial Regex ExtendedFile();
}
