using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// An array's values, given as lists in the order of the labels or as tables by label, one level for each range.
/// </summary>
internal static class LabelledValues
{
    /// <summary>
    /// Refuses a list of the wrong length or an unknown label, and turns every list into a table by label.
    /// </summary>
    public static TomlValue Check(TomlValue values, IndexedKey key) => Check(values, key.Name, key.RangeDimensions);

    /// <summary>
    /// Drops the entries that are numbered past the size of their dimension. They are there for a larger size.
    /// </summary>
    public static TomlValue WithinSizes(TomlValue values, ImmutableArray<Dimension> dimensions)
    {
        if (dimensions.IsEmpty || values.Content is not TomlTable table)
        {
            return values;
        }

        var kept = new TomlTable();
        foreach (TomlValue entry in table.Entries.Where(entry => !IsPastSize(entry.Key, dimensions[0])))
        {
            kept.Add(WithinSizes(entry, dimensions[1..]));
        }

        return values with
        {
            Content = kept,
        };
    }

    /// <summary>One element's value. A value that stands for a whole row serves each element of it.</summary>
    public static TomlValue Pick(TomlValue values, IndexedKey key, KeyMatch match, string elementName)
    {
        if (values.Content is not TomlTable)
        {
            return values;
        }

        foreach ((int level, string label) in key.RangeLabels(match).Index())
        {
            if (values.Content is TomlTable byLabel)
            {
                values = byLabel[label]
                    ?? throw new ScenarioException(
                        $"the label '{label}' of '{key.RangeDimensions[level].Name}' has no value here, "
                            + $"and '{elementName}' needs one.",
                        values.Place
                    );
            }
        }

        return values;
    }

    public static ScenarioException UnknownLabel(string label, Dimension dimension, SourceSpan place)
    {
        string hint = dimension.IsNumbered ? "" : Spelling.Hint(label, dimension.Labels);
        string advice = hint.Length > 0 ? hint : $" Its labels are {dimension.DescribeLabels()}.";
        string shown = string.Concat(label.Select(sign => char.IsControl(sign) ? ' ' : sign));
        return new($"'{shown}' is not a label of '{dimension.Name}'.{advice}", place);
    }

    private static TomlValue Check(TomlValue values, string arrayName, ImmutableArray<Dimension> dimensions)
    {
        if (dimensions.IsEmpty || values.Content is not (TomlTable or List<TomlValue>))
        {
            return values;
        }

        var byLabel = new TomlTable();
        foreach ((string label, TomlValue value) in Labelled(values, arrayName, dimensions[0]))
        {
            byLabel.Add(Check(value, arrayName, dimensions[1..]) with { Key = label });
        }

        return values with
        {
            Content = byLabel,
        };
    }

    private static IEnumerable<(string, TomlValue)> Labelled(TomlValue values, string arrayName, Dimension dimension)
    {
        if (values.Content is TomlTable table)
        {
            return table.Entries.Select(entry => (KnownLabel(entry, dimension), entry));
        }

        if (values.Items().Count != dimension.Count)
        {
            throw new ScenarioException(
                Invariant($"this list for '{arrayName}' has a length of {values.Items().Count}, ")
                    + Invariant($"but '{dimension.Name}' has a size of {dimension.Count}."),
                values.Place
            );
        }

        return dimension.Labels.Zip(values.Items());
    }

    private static bool IsPastSize(string label, Dimension dimension) =>
        dimension.IsNumbered
        && int.TryParse(label, CultureInfo.InvariantCulture, out int position)
        && position > dimension.Count;

    private static string KnownLabel(TomlValue entry, Dimension dimension)
    {
        string label = Dimension.NormalizeLabel(entry.Key);
        return dimension.PositionOf(label) > 0 ? label : throw UnknownLabel(label, dimension, entry.KeyPlace);
    }
}
