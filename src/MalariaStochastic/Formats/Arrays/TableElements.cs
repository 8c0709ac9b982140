using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>Gives each element of an array of tables its own file, column, rows or listed points.</summary>
internal static class TableElements
{
    public static TomlValue Entry(DefinedElement element)
    {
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
            "times" or "values" when IsByElement(entry) => PickPoints(
                element.Line.Written.Table()[entry.Key]!,
                element
            ),
            "value" => Label(entry),
            "where" when entry.Content is TomlTable => entry.WithEachEntry(Label),
            "file" or "sheet" => Placeholders.Fill(entry),
            _ => entry,
        };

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
