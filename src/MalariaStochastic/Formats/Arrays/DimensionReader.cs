using System.Globalization;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>Reads one line of [dimensions]: a list of labels, or a count.</summary>
internal static class DimensionReader
{
    // These would make an element's name, or NAME=VALUE, ambiguous.
    private const string ForbiddenInLabels = "[],=\"";

    public static Dimension Read(TomlValue written, Scope scope)
    {
        if (!Identifier.IsValid(written.Key) || Identifier.IsReserved(written.Key))
        {
            throw new ScenarioException($"'{written.Key}' cannot be the name of a dimension.", written.KeyPlace);
        }

        return written.Content is List<TomlValue> items ? FromLabels(written, items) : FromCount(written, scope);
    }

    private static Dimension FromCount(TomlValue written, Scope scope)
    {
        double count = written.Content switch
        {
            string => new ExpressionParser(written.Tokens(), scope).ReadFixedNumber(),
            long or double => written.Number(),
            _ => throw written.Mismatch("a list of labels or a count"),
        };
        if (!(count >= 1 && count <= Limits.Labels && double.IsInteger(count)))
        {
            throw new ScenarioException(
                Invariant($"the size of '{written.Key}' must be a whole number from 1 to {Limits.Labels:N0}, ")
                    + Invariant($"not {count}."),
                written.Place
            );
        }

        return Dimension.Numbered(written.Key, (int)count);
    }

    private static Dimension FromLabels(TomlValue written, List<TomlValue> items)
    {
        if (items.Count == 0)
        {
            throw new ScenarioException($"the dimension '{written.Key}' has no labels.", written.Place);
        }

        Limits.Require(items.Count, Limits.Labels, $"labels in '{written.Key}'", written.KeyPlace);
        string[] labels = [.. items.Select(ReadLabel)];
        var numbered = Dimension.Numbered(written.Key, labels.Length);
        if (labels.SequenceEqual(numbered.Labels))
        {
            return numbered;
        }

        HashSet<string> seen = [];
        foreach ((string label, TomlValue item) in labels.Zip(items))
        {
            if (!seen.Add(label))
            {
                throw new ScenarioException($"the label '{label}' is listed twice.", item.Place);
            }

            if (double.TryParse(label, CultureInfo.InvariantCulture, out double number) && number <= labels.Length)
            {
                throw new ScenarioException(
                    $"the label '{label}' could be mistaken for a position. Add a word, as in '{written.Key}_{label}'.",
                    item.Place
                );
            }
        }

        return new(written.Key, [.. labels]);
    }

    private static string ReadLabel(TomlValue item)
    {
        string text = item.Content is long number ? Invariant($"{number}") : item.Text();
        string label = Dimension.NormalizeLabel(text);
        if (label.Length == 0 || label.Any(char.IsControl) || label.AsSpan().ContainsAny(ForbiddenInLabels))
        {
            throw new ScenarioException(
                "a label must be printable text without square brackets, commas, '=' or double quotes.",
                item.Place
            );
        }

        return label;
    }
}
