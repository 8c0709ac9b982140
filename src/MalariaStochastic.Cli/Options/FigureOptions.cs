using System.CommandLine;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Reports.Figures.Export;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Options;

/// <summary>The formats in which to write figures for a journal, and their width if the user chose one.</summary>
internal sealed record FigureSettings(IReadOnlyList<FigureFormat> Formats, double? Millimetres)
{
    /// <summary>The options that ask for these files, always spelt the same way.</summary>
    public override string ToString() =>
        $"{FigureOptions.FormatsName} {string.Join(',', Formats.Select(FigureOptions.Extension))}"
        + (Millimetres is { } width ? Invariant($" {FigureOptions.WidthName} {width}") : "");
}

/// <summary>The options that ask for figures at a journal's column width.</summary>
internal sealed class FigureOptions
{
    public const string FormatsName = "--figures";
    public const string WidthName = "--figure-width";

    private const double MinWidth = 70;
    private const double MaxWidth = 300;

    private readonly Option<string> formats = OptionValues.Declare(
        FormatsName,
        "svg,png,pdf",
        "Write each figure at a journal's column width, in these formats."
    );
    private readonly Option<string> width = OptionValues.Declare(
        WidthName,
        "MM",
        Invariant($"Their width. By default {FigureExport.OneColumn}, or {FigureExport.TwoColumns} for panels.")
    );

    public IReadOnlyList<Option> All => [formats, width];

    public static string Extension(FigureFormat format) => format.ToString().ToLowerInvariant();

    /// <summary>Null if no such figures are wanted.</summary>
    public FigureSettings? Read(ParseResult parsed)
    {
        double? millimetres = parsed.Positive(width);
        if (millimetres is < MinWidth or > MaxWidth)
        {
            throw new ScenarioException(
                Invariant($"{WidthName} must be from {MinWidth} to {MaxWidth} millimetres, not {millimetres}.")
            );
        }

        if (parsed.GetValue(formats) is { } list)
        {
            IEnumerable<FigureFormat> asked = list.Split(',', StringSplitOptions.TrimEntries).Select(ReadFormat);
            return new([.. asked.Distinct().Order()], millimetres);
        }

        return millimetres is null
            ? null
            : throw new ScenarioException($"{WidthName} needs {FormatsName}, as in {FormatsName} png,pdf.");
    }

    private static FigureFormat ReadFormat(string text)
    {
        string[] known = [.. Enum.GetValues<FigureFormat>().Select(Extension)];
        if (!known.Contains(text, StringComparer.OrdinalIgnoreCase))
        {
            throw new ScenarioException(
                $"{FormatsName} takes {string.Join(", ", known)} or several with commas between them, not '{text}'."
                    + Spelling.Hint(text, known)
            );
        }

        return Enum.Parse<FigureFormat>(text, ignoreCase: true);
    }
}
