using System.CommandLine;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Options;

/// <summary>Reads the values that a sweep's --vary gives.</summary>
internal static class SweepValues
{
    public const string Forms = "NAME=FROM:TO:COUNT or NAME=A,B,C";

    /// <summary>Each name that is swept, with its values. Other commands have none.</summary>
    public static IEnumerable<(string Name, double[] Values)> Of(ParseResult parsed)
    {
        Option<string[]>? vary = parsed
            .CommandResult.Command.Options.OfType<Option<string[]>>()
            .FirstOrDefault(option => option.Name == "--vary");

        // A bifurcation's --vary gives ranges, and never resizes an array.
        bool hasValues = parsed.CommandResult.Command.Name != "bifurcation";
        string[] texts = vary is null || !hasValues ? [] : parsed.GetValue(vary) ?? [];
        foreach (string text in texts)
        {
            (string name, string values) = OptionValues.Assignment(text, "--vary", Forms);
            yield return (Identifier.Normalize(name), Parse(name, values));
        }
    }

    public static double[] Parse(string name, string text)
    {
        string place = $"--vary {name}";
        double[] values = text.Split(':') switch
        {
            [var list] => [.. list.Split(',').Select(Number)],
            [var from, var to, var count] => EvenlySpaced(Number(from), Number(to), Number(count), place),
            _ => throw new ScenarioException($"--vary needs {Forms}, not '{name}={text}'."),
        };
        if (values.Distinct().Count() < values.Length)
        {
            throw new ScenarioException($"{place} gives a value more than once.");
        }

        return values;

        double Number(string item) => OptionValues.Number(item, place);
    }

    private static double[] EvenlySpaced(double from, double to, double count, string place)
    {
        if (count is < 2 or > Sweep.MaxPoints || !double.IsInteger(count))
        {
            throw new ScenarioException(
                $"in {place}, COUNT is the number of points and must be a whole number "
                    + FormattableString.Invariant($"from 2 to {Sweep.MaxPoints}, not {count}.")
            );
        }

        double steps = count - 1;
        return
        [
            .. Enumerable.Range(0, (int)count).Select(k => DecimalTime.Tidy((from * (steps - k) + to * k) / steps)),
        ];
    }
}
