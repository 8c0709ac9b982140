using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>Gives each element of an array of tables or observations its own file, column, rows or points.</summary>
internal static class TableElements
{
    public static TomlValue Entry(DefinedElement element)
    {
        if (element.Entry.Content is false)
        {
            return element.Entry;
        }

        TomlValue table = element.Entry.WithEachEntry(entry => ForElement(entry, element));
        TomlTable own = table.Table();
        if (own["file"] is not { } file || own["value"] is not null || own["where"] is not null)
        {
            return table;
        }

        if (!Equals(file.Content, element.Line.Written.Table()["file"]!.Content))
        {
            return table;
        }

        // With nothing to tell the elements apart, each reads the column that its label heads.
        string heading = string.Join(',', element.Line.Key.RangeLabels(element.Match));
        return heading.Length == 0 ? table : table.WithEntry(file with { Key = "value", Content = heading });
    }

    private static TomlValue ForElement(TomlValue entry, DefinedElement element) =>
        entry.Key switch
        {
            "times" or "values" or "starts" when IsByElement(entry) => PickPoints(
                element.Line.Written.Table()[entry.Key]!,
                element
            ),
            "value" or "span" => Label(entry),
            "columns" when entry.Content is TomlTable => entry.WithEachEntry(column => Column(column, element)),
            "where" when entry.Content is TomlTable => entry.WithEachEntry(Label),
            "file" or "sheet" => Placeholders.Fill(entry),
            _ => entry,
        };

    private static TomlValue Column(TomlValue column, DefinedElement element)
    {
        if (!IsByElement(column))
        {
            return Label(column);
        }

        // A column may have the name of one of the other lists, such as 'times'.
        TomlValue written = element.Line.Written.Table()["columns"]!.Table()[column.Key]!;
        return PickPoints(written with { Key = $"columns.{column.Key}" }, element) with { Key = column.Key };
    }

    private static bool IsByElement(TomlValue points) =>
        points.Content is TomlTable || points.Content is List<TomlValue> and [{ Content: List<TomlValue> }, ..];

    private static TomlValue PickPoints(TomlValue points, DefinedElement element)
    {
        TomlValue byLabel = element.Line.Checked(points);
        return LabelledValues.Pick(byLabel, element.Line.Key, element.Match, element.Element.Name) with
        {
            Key = points.Key,
            KeyPlace = points.KeyPlace,
        };
    }

    // Here an index alone also stands for its label.
    private static TomlValue Label(TomlValue entry) =>
        entry.Content is string { Length: > 0 } text && entry.Indices?.Find(text) is { } index
            ? entry with
            {
                Content = index.Label,
            }
            : Placeholders.Fill(entry);
}
