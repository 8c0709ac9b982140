using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>A line with an indexed key, in one of the scenario's sections.</summary>
internal sealed class ArrayLine(string section, TomlValue written, ArrayDeclarations declarations)
{
    private static readonly string[] SectionsWithoutValuesByLabel =
    [
        "populations",
        "incidence",
        "tables",
        "observations",
    ];

    private readonly Dictionary<string, TomlValue> checkedParts = [];
    private TomlValue? values;

    public string Section => section;

    public TomlValue Written => written;

    public IndexedKey Key { get; } = new(written.KeyAsText(), declarations);

    /// <summary>What was read from a data file, by label, or null if the line names no such file.</summary>
    public TomlValue? FileValues { get; private set; }

    /// <summary>The entry that a scenario without arrays would have for one element.</summary>
    public TomlValue Entry(string elementName, KeyMatch match)
    {
        TomlValue value = SectionsWithoutValuesByLabel.Contains(section)
            ? written
            : LabelledValues.Pick(Values(), Key, match, elementName);
        return value.ForElement(elementName, match.Indices) with { Key = elementName, KeyPlace = written.KeyPlace };
    }

    /// <summary>A table's times or values for each element, by label. Like its file, it may have spare ones.</summary>
    public TomlValue Checked(TomlValue part)
    {
        if (!checkedParts.TryGetValue(part.Key, out TomlValue? byLabel))
        {
            byLabel = LabelledValues.Check(LabelledValues.WithinSizes(part, Key.RangeDimensions), Key);
            checkedParts[part.Key] = byLabel;
        }

        return byLabel;
    }

    private TomlValue Values()
    {
        if (values is null)
        {
            FileValues = ArrayFile.IsNamedBy(written, Key) ? ArrayFile.Read(written, Key) : null;
            values = LabelledValues.Check(FileValues ?? written, Key);
        }

        return values;
    }
}

/// <summary>One element, and the line that defines it.</summary>
internal sealed record DefinedElement(ArrayElement Element, ArrayLine Line, KeyMatch Match)
{
    public TomlValue Entry { get; } = Line.Entry(Element.Name, Match);
}
