using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// Reads an array's values from a data file, always by label. The file is either a grid, whose header holds the labels
/// of the last dimension, or a list with a column of labels for each dimension and a column of values.
/// </summary>
internal sealed class ArrayFile
{
    private const string Separators = ",;\t|";

    private readonly TomlTable options;
    private readonly IndexedKey key;
    private readonly ImmutableArray<Dimension> dimensions;
    private readonly SourceText file;
    private readonly char separator;
    private readonly List<Cell> header;
    private readonly List<List<Cell>> rows;

    private ArrayFile(TomlTable options, IndexedKey key, SourceText file, char separator, List<List<Cell>> lines)
    {
        this.options = options;
        this.key = key;
        this.file = file;
        this.separator = separator;
        dimensions = key.RangeDimensions;
        header = lines[0];
        rows = lines[1..];
    }

    /// <summary>True for { file = "x.csv" }, unless 'file' is a label.</summary>
    public static bool IsNamedBy(TomlValue written, IndexedKey key) =>
        written.Content is TomlTable table
        && table["file"] is not null
        && key.RangeDimensions is [var first, ..]
        && first.PositionOf("file") == 0;

    /// <summary>The values as nested tables by label, each with its place in the file.</summary>
    public static TomlValue Read(TomlValue written, IndexedKey key)
    {
        TomlTable options = written
            .Table()
            .Allowing($"in the file of '{key.Name}'", "file", "labels", "value", "sheet", "where", "decimal");
        TomlValue path = options["file"]!;
        SourceText file = DataSheet.Open(path, options["sheet"]).Text;
        int start = StartOfData(file.Text);
        char separator = FindSeparator(file, start, key.RangeDimensions);
        List<List<Cell>> lines = [];
        foreach (List<Cell> row in Rows(file, start, file.Text.Length, separator).Where(HoldsData))
        {
            lines.Add(row);
            Limits.Require(lines.Count - 1, Limits.TableRows, $"rows or more in '{file.Name}'", path.Place);
        }

        if (lines.Count == 0)
        {
            throw new ScenarioException($"'{file.Name}' is empty.", path.Place);
        }

        var array = new ArrayFile(options, key, file, separator, lines);
        array.KeepChosenRows();
        return array.ReadValues(written);
    }

    private static IEnumerable<List<Cell>> Rows(SourceText file, int from, int to, char separator) =>
        CsvText.Split(file, from, to, separator).Select(row => row.ToList());

    private void KeepChosenRows()
    {
        foreach (TomlValue condition in options.Section("where"))
        {
            int column = RequiredColumn(condition with { Content = condition.Key, Place = condition.KeyPlace });
            string wanted = CellText.Key(DataFile.TextOf(condition));
            rows.RemoveAll(row => column >= row.Count || CellText.Key(row[column].Text) != wanted);
        }
    }

    private static int StartOfData(string text)
    {
        int start = 0;
        while (start < text.Length)
        {
            int end = EndOfLine(text, start);
            if (text.AsSpan(start..end).Trim() is [not '#', ..])
            {
                break;
            }

            start = end + 1;
        }

        return Math.Min(start, text.Length);
    }

    private static int EndOfLine(string text, int start) =>
        text.IndexOf('\n', start) is >= 0 and int end ? end : text.Length;

    // The one that lays bare the most labels, as commas may also be decimal marks or stand in headings.
    private static char FindSeparator(SourceText file, int start, ImmutableArray<Dimension> dimensions)
    {
        int firstEnd = EndOfLine(file.Text, start);
        int secondEnd = EndOfLine(file.Text, Math.Min(firstEnd + 1, file.Text.Length));
        return Separators.MaxBy(separator =>
        {
            List<List<Cell>> top = [.. Rows(file, start, secondEnd, separator)];
            int columns = top.FirstOrDefault()?.Count ?? 0;
            int labels = top.SelectMany(row => row).Count(cell => dimensions.Any(d => IsLabel(cell, d)));
            return (columns > 1, labels, columns);
        });
    }

    private static bool HoldsData(List<Cell> row) =>
        row.Exists(cell => cell.Text.Length > 0) && !row[0].Text.StartsWith("# ", StringComparison.Ordinal);

    private static string LabelIn(Cell cell) => Dimension.NormalizeLabel(cell.Text);

    private static bool IsLabel(Cell cell, Dimension dimension) => dimension.PositionOf(LabelIn(cell)) > 0;

    private static bool IsBlank(Cell cell) => cell.Text.ToUpperInvariant() is "" or "NA" or "NAN" or "-";

    private TomlValue ReadValues(TomlValue written)
    {
        List<(Cell[] Labels, Cell Value)> entries = IsGrid() ? GridEntries() : ListEntries();
        var numbers = new NumberSpelling(entries.Select(entry => entry.Value), separator, options["decimal"]);
        var root = new TomlTable();
        Dictionary<string, Cell> seen = [];
        foreach ((Cell[] labels, Cell value) in entries)
        {
            string[] known = [.. labels.Zip(dimensions, KnownLabel)];
            string combination = string.Join("', '", known);
            if (!seen.TryAdd(combination, labels[0]))
            {
                throw Repeated(combination, labels[0], seen[combination]);
            }

            TomlTable table = root;
            for (int level = 0; level < known.Length - 1; level++)
            {
                if (table[known[level]] is null)
                {
                    table.Add(new(known[level], labels[level].Place, new TomlTable(), labels[level].Place));
                }

                table = table[known[level]]!.Table();
            }

            // A filter may leave the cell out, as on a diagonal. If it does not, the gap is refused by name.
            if (!IsBlank(value))
            {
                table.Add(new(known[^1], labels[^1].Place, numbers.Read(value), value.Place));
            }
        }

        return written with
        {
            Content = root,
            Place = header[0].Place,
        };
    }

    private bool IsGrid()
    {
        if (options["value"] is not null || options["labels"] is not null)
        {
            return false;
        }

        bool headerHasLabels = header.Skip(1).Any(cell => IsLabel(cell, dimensions[^1]));
        if (dimensions.Length == 1)
        {
            return headerHasLabels && rows.Count == 1 && !HasNoHeader();
        }

        // A grid whose headings are all wrong should be refused for those, and not as a list.
        bool hasLabelColumns = rows.Exists(row => row.Count > dimensions.Length && row.Skip(1).Any(IsLastLabel));
        return headerHasLabels || !hasLabelColumns;

        bool IsLastLabel(Cell cell) => IsLabel(cell, dimensions[^1]);
    }

    // "Pemba,0.5" as the first line, and another label to start each of the others.
    private bool HasNoHeader() =>
        dimensions.Length == 1
        && header.Count == 2
        && IsLabel(header[0], dimensions[0])
        && rows.TrueForAll(row => IsLabel(row[0], dimensions[0]));

    private List<(Cell[] Labels, Cell Value)> GridEntries()
    {
        int labelColumns = dimensions.Length - 1;

        // R's write.table leaves out the corner.
        bool hasCorner = labelColumns != 1 || !IsCornerless();
        List<Cell> columns = hasCorner ? [.. header.Skip(labelColumns)] : [.. header];
        while (columns is [.., { Text: "" }])
        {
            columns.RemoveAt(columns.Count - 1);
        }

        Dictionary<string, Cell> seen = [];
        foreach (Cell column in columns)
        {
            string label = KnownLabel(column, dimensions[^1]);
            if (!seen.TryAdd(label, column))
            {
                throw Repeated(label, column, seen[label]);
            }
        }

        List<(Cell[], Cell)> entries = [];
        HashSet<string> rowLabels = [];
        foreach (List<Cell> row in rows)
        {
            RequireWidth(row, labelColumns + columns.Count);
            string rowLabel = string.Join("', '", row.Take(labelColumns).Select(LabelIn));
            if (!rowLabels.Add(rowLabel))
            {
                throw new ScenarioException($"'{rowLabel}' has more than one row.", row[0].Place);
            }

            Limits.Require(entries.Count + columns.Count, Limits.ArrayFileCells, "values or more", row[0].Place);
            entries.AddRange(
                columns.Select((column, i) => ((Cell[])[.. row.Take(labelColumns), column], row[labelColumns + i]))
            );
        }

        return entries;
    }

    private bool IsCornerless() =>
        IsLabel(header[0], dimensions[^1])
        && rows.Count > 0
        && rows.TrueForAll(row => row.Count == header.Count + 1 && row[^1].Text.Length > 0);

    private List<(Cell[] Labels, Cell Value)> ListEntries()
    {
        bool hasNoHeader = (options["labels"] ?? options["value"] ?? options["where"]) is null && HasNoHeader();
        int[] labelColumns = hasNoHeader ? [0] : LabelColumns();
        int valueColumn = hasNoHeader ? 1 : ValueColumn(labelColumns);
        List<(Cell[], Cell)> entries = [];
        foreach (List<Cell> row in hasNoHeader ? rows.Prepend(header) : rows)
        {
            RequireWidth(row, header.Count);
            entries.Add(([.. labelColumns.Select(column => row[column])], row[valueColumn]));
        }

        return entries;
    }

    private int[] LabelColumns()
    {
        if (options["labels"] is { } named)
        {
            IReadOnlyList<TomlValue> headings = named.Content is string ? [named] : named.Items();
            return headings.Count == dimensions.Length
                ? [.. headings.Select(RequiredColumn)]
                : throw new ScenarioException(
                    Invariant($"'labels' must name one column for each dimension, so {dimensions.Length}."),
                    named.Place
                );
        }

        int[] byDimension = [.. dimensions.Select(dimension => Column(dimension.Name))];
        int[] byIndex = [.. key.RangeIndices.Select(index => index.Length > 0 ? Column(index) : -1)];
        int[] leading = [.. Enumerable.Range(0, Math.Min(dimensions.Length, header.Count))];
        return ((int[][])[byIndex, byDimension]).FirstOrDefault(AreAllFound, leading);

        static bool AreAllFound(int[] columns) => !columns.Contains(-1) && columns.Distinct().Count() == columns.Length;
    }

    private int ValueColumn(int[] labelColumns)
    {
        if (options["value"] is { } named)
        {
            return RequiredColumn(named);
        }

        int[] others =
        [
            .. Enumerable.Range(0, header.Count).Except(labelColumns).Where(column => header[column].Text.Length > 0),
        ];
        if (others.Length == 1)
        {
            return others[0];
        }

        int column = ((int[])[Column(key.Name), Column("value")]).FirstOrDefault(others.Contains, -1);
        return column >= 0
            ? column
            : throw new ScenarioException(
                $"it is not clear which column holds '{key.Name}'. {Headings()} Name it with value = \"...\".",
                options["file"]!.Place
            );
    }

    private int RequiredColumn(TomlValue heading) =>
        Column(heading.Text()) is >= 0 and int column
            ? column
            : throw new ScenarioException($"there is no column '{heading.Text()}'. {Headings()}", heading.Place);

    private int Column(string heading)
    {
        string wanted = Dimension.NormalizeLabel(heading);
        List<Cell> matches = header.FindAll(cell => LabelIn(cell) == wanted);
        if (matches.Count == 0)
        {
            matches = header.FindAll(cell => LabelIn(cell).Equals(wanted, StringComparison.OrdinalIgnoreCase));
        }

        return matches switch
        {
            [] => -1,
            [var only] => header.IndexOf(only),
            _ => throw new ScenarioException($"two columns are headed '{heading}'. Rename one.", matches[1].Place),
        };
    }

    private string Headings()
    {
        const int MaxShown = 12;
        IEnumerable<string> shown = header.Take(MaxShown).Select(cell => $"'{cell.Text}'");
        return $"The header of '{file.Name}' has {string.Join(", ", shown)}{(header.Count > MaxShown ? ", ..." : ".")}";
    }

    private void RequireWidth(List<Cell> row, int width)
    {
        if (row.Count < width)
        {
            throw new ScenarioException("this row has fewer cells than the header.", row[^1].Place);
        }

        if (row.Skip(width).FirstOrDefault(cell => cell.Text.Length > 0) is { } extra)
        {
            string advice = separator == ',' ? " A number with a comma in it needs quotes, or a decimal point." : "";
            throw new ScenarioException($"this row has more cells than the header.{advice}", extra.Place);
        }
    }

    private static string KnownLabel(Cell cell, Dimension dimension) =>
        IsLabel(cell, dimension) ? LabelIn(cell) : throw LabelledValues.UnknownLabel(cell.Text, dimension, cell.Place);

    private static ScenarioException Repeated(string label, Cell again, Cell first) =>
        new($"'{label}' is given twice: here and at {first.Place}.", again.Place);
}
