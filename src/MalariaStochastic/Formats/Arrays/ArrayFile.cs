using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>Reads an array's values from a data file, always by label and never by position.</summary>
internal sealed class ArrayFile
{
    private readonly TomlTable options;
    private readonly IndexedKey key;
    private readonly LabelMatcher[] dimensions;
    private readonly DataFile file;

    private ArrayFile(TomlTable options, IndexedKey key, LabelMatcher[] dimensions, DataFile file)
    {
        this.options = options;
        this.key = key;
        this.dimensions = dimensions;
        this.file = file;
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
            .Allowing($"in the file of '{key.Name}'", [.. DataFile.Keys, "labels", "value"]);
        LabelMatcher[] dimensions = [.. key.RangeDimensions.Select(dimension => new LabelMatcher(dimension))];
        SourceText text = DataSheet.Open(options["file"]!, options["sheet"]).Text;
        var header = ArrayFileHeader.Find(text, options, dimensions);
        var reader = new ArrayFile(options, key, dimensions, DataFile.Open(options, header.Is)!);
        List<Entry> entries = header.Layout switch
        {
            ArrayFileLayout.Grid => reader.GridEntries(),
            ArrayFileLayout.List => reader.ListEntries(reader.file.Rows, reader.LabelColumns()),
            _ => reader.ListEntries([header.Cells, .. reader.file.Rows], reader.LeadingColumns()),
        };
        return written with { Content = reader.ByLabel(entries), Place = header.Cells.PlaceOf(0) };
    }

    private static ScenarioException Repeated(string label, Cell again, Cell first) =>
        new($"'{label}' is given twice: here and at {first.Place}.", again.Place);

    private static bool IsNoValue(Cell cell) => CellText.IsMissing(cell.Text) || CellText.IsWords(cell.Text);

    private static Cell Heading(TomlValue name) => new(name.Text(), name.Place);

    private TomlTable ByLabel(List<Entry> entries)
    {
        double?[] numbers = file.Numbers([.. entries.Select(entry => entry.Value)]);
        var root = new TomlTable();
        foreach (((string[] labels, Cell start, Cell value), double? number) in entries.Zip(numbers))
        {
            TomlTable table = root;
            foreach (string label in labels[..^1])
            {
                if (table[label] is null)
                {
                    table.Add(new(label, start.Place, new TomlTable(), start.Place));
                }

                table = table[label]!.Table();
            }

            // A filter may leave a blank cell out, as on a diagonal. If it does not, the gap is refused by name.
            if (number is { } known)
            {
                table.Add(new(labels[^1], start.Place, known, value.Place));
            }
        }

        return root;
    }

    private List<Entry> GridEntries()
    {
        int[] labelColumns = [.. LeadingColumns().Take(dimensions.Length - 1)];
        Dictionary<string, int> columns = [];
        foreach (int column in OtherColumns(labelColumns).Where(column => !HoldsRemarks(column)))
        {
            string label = dimensions[^1].LabelOf(file.Header[column]);
            if (!columns.TryAdd(label, column))
            {
                throw Repeated(label, file.Header[column], file.Header[columns[label]]);
            }
        }

        SourceSpan start = file.Header[0].Place;
        Limits.Require((long)file.Rows.Count * columns.Count, Limits.ArrayFileCells, "values in this file", start);
        return
        [
            .. from row in LabelledRows(file.Rows, labelColumns)
            from column in columns
            select new Entry([.. row.Labels, column.Key], row.Cells[0], row.Cells[column.Value]),
        ];
    }

    private bool HoldsRemarks(int column) =>
        !dimensions[^1].Has(file.Header[column]) && file.Rows.All(row => IsNoValue(row[column]));

    private List<Entry> ListEntries(IReadOnlyList<DataRow> rows, int[] labelColumns)
    {
        int valueColumn = ValueColumn(labelColumns);
        return
        [
            .. LabelledRows(rows, labelColumns)
                .Select(row => new Entry(row.Labels, row.Cells[0], row.Cells[valueColumn])),
        ];
    }

    /// <summary>
    /// The rows of data with their labels. Refuses an unknown label, and a row that repeats another's.
    /// </summary>
    private IEnumerable<(string[] Labels, DataRow Cells)> LabelledRows(IReadOnlyList<DataRow> rows, int[] labelColumns)
    {
        Dictionary<string, Cell> seen = [];
        foreach (DataRow row in rows)
        {
            bool hasLabel = labelColumns.Length > 0 && dimensions[0].Has(row[labelColumns[0]]);
            bool isUnits = seen.Count == 0 && row.All(IsNoValue);
            if (!hasLabel && (isUnits || CellText.IsFootnote(row)))
            {
                continue;
            }

            string[] labels = [.. labelColumns.Zip(dimensions, (column, dimension) => dimension.LabelOf(row[column]))];
            string combination = labels.Length > 0 ? string.Join(", ", labels) : key.Name;
            if (!seen.TryAdd(combination, row[0]))
            {
                throw Repeated(combination, row[0], seen[combination]);
            }

            yield return (labels, row);
        }
    }

    /// <summary>
    /// The columns that 'labels' names, or those headed by the indices or the dimensions, or the first.
    /// </summary>
    private int[] LabelColumns()
    {
        if (options["labels"] is { } named)
        {
            int[] columns = [.. DataFile.ListOf(named).Select(name => file.Headings.IndexOf(Heading(name)))];
            return columns.Distinct().Count() == dimensions.Length && columns.Length == dimensions.Length
                ? columns
                : throw new ScenarioException(
                    Invariant($"'labels' must name one column for each index, so {dimensions.Length} in all."),
                    named.Place
                );
        }

        return ColumnsHeaded(key.RangeIndices)
            ?? ColumnsHeaded(dimensions.Select(matcher => matcher.Dimension.Name))
            ?? LeadingColumns();
    }

    /// <summary>The first columns that hold labels. R and pandas put a column of row numbers before them.</summary>
    private int[] LeadingColumns()
    {
        int[] holdingLabels =
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Except(ColumnsOfWhere())
                .SkipWhile(column => IsRowNumbers(column) || !HoldsLabels(column)),
        ];
        IEnumerable<int> columns = holdingLabels.Length > 0 ? holdingLabels : Enumerable.Range(0, file.Header.Length);
        return [.. columns.Take(dimensions.Length)];

        bool HoldsLabels(int column) => file.Rows.Any(row => dimensions[0].Has(row[column]));

        bool IsRowNumbers(int column) =>
            column == 0
            && file.Header[0].Text.Length == 0
            && file.Header.Length == dimensions.Length + 2
            && !dimensions[^1].Has(file.Header[1]);
    }

    private int ValueColumn(int[] labelColumns)
    {
        if (options["value"] is { } named)
        {
            return file.Headings.IndexOf(Heading(named));
        }

        int[] others = OtherColumns(labelColumns);
        int[]? column = others.Length == 1 ? others : ColumnsHeaded([key.Name]) ?? ColumnsHeaded(["value"]);
        if (column is null || labelColumns.Length < dimensions.Length)
        {
            throw new ScenarioException(
                $"it is not clear which column of '{file.Name}' holds '{key.Name}'. Its header seems to be "
                    + $"{CellText.List(file.Header.Select(cell => cell.Text))}. Name the column with value = \"...\".",
                options["file"]!.Place
            );
        }

        return column[0];
    }

    private int[] OtherColumns(int[] labelColumns) =>
        [
            .. Enumerable
                .Range(0, file.Header.Length)
                .Except(labelColumns.Concat(ColumnsOfWhere()))
                .Where(column => file.Header[column].Text.Length > 0),
        ];

    private IEnumerable<int> ColumnsOfWhere() =>
        options.Section("where").Select(condition => file.Headings.IndexOf(new(condition.Key, condition.KeyPlace)));

    /// <summary>Null unless each name heads a column of its own.</summary>
    private int[]? ColumnsHeaded(IEnumerable<string> names)
    {
        Cell[] wanted = [.. names.Select(name => new Cell(name, options["file"]!.Place))];
        if (!wanted.All(name => name.Text.Length > 0 && file.Headings.Has(name)))
        {
            return null;
        }

        int[] columns = [.. wanted.Select(file.Headings.IndexOf).Distinct()];
        return columns.Length == wanted.Length ? columns : null;
    }

    /// <summary>One value, with its labels and the start of its row.</summary>
    private sealed record Entry(string[] Labels, Cell RowStart, Cell Value);
}
