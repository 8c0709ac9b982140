using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Tables;

/// <summary>
/// The rows of a CSV file or a workbook's sheet that a scenario asks for, under their header.
/// <see cref="SeriesReader"/> adds times to it.
/// </summary>
internal sealed class DataFile
{
    /// <summary>The keys that this class reads.</summary>
    public static readonly ImmutableArray<string> Keys = ["file", "sheet", "where", "decimal", "missing_codes"];

    private readonly DataBlock block;
    private readonly TomlTable keys;

    private DataFile(DataBlock block, TomlTable keys, IReadOnlyList<DataRow> rows)
    {
        this.block = block;
        this.keys = keys;
        Rows = rows;
    }

    public string Name => Header[0].Place.Source.Name;

    public Headings Headings => block.Headings;

    public ImmutableArray<Cell> Header => Headings.Cells;

    /// <summary>The rows that 'where' picks, each as wide as the header.</summary>
    public IReadOnlyList<DataRow> Rows { get; }

    /// <summary>Opens a file at the first line that passes a test, or gives null if none does.</summary>
    public static DataFile? Open(TomlTable keys, Func<Headings, bool> isHeader)
    {
        DataBlock? block = DataSheet.Open(keys["file"]!, keys["sheet"]).Below(isHeader);
        return block is null ? null : Filtered(block, keys);
    }

    public Cell[] Column(Cell heading)
    {
        int column = Headings.IndexOf(heading);
        return [.. Rows.Select(row => row[column])];
    }

    /// <summary>The cells' numbers, with null for each that is blank, "NA" or one of the 'missing_codes'.</summary>
    /// <param name="cells">The cells to read.</param>
    /// <param name="witnesses">Other cells that may show which decimal mark the file uses.</param>
    public double?[] Numbers(IReadOnlyList<Cell> cells, IEnumerable<Cell>? witnesses = null)
    {
        var spelling = new NumberSpelling(cells.Concat(witnesses ?? []), block.Separator, keys["decimal"]);
        double[] codes = [.. ListOf(keys["missing_codes"]).Select(code => code.Number())];
        var numbers = new double?[cells.Count];
        for (int i = 0; i < numbers.Length; i++)
        {
            if (!CellText.IsMissing(cells[i].Text))
            {
                double number = spelling.Read(cells[i]);
                numbers[i] = codes.Contains(number) ? null : number;
            }
        }

        return numbers;
    }

    public DataFile Only(IEnumerable<DataRow> rows) => new(block, keys, [.. rows]);

    /// <summary>The items of a list, or a single value as a list of one.</summary>
    public static IReadOnlyList<TomlValue> ListOf(TomlValue? value) =>
        value switch
        {
            null => [],
            { Content: List<TomlValue> items } => items,
            _ => [value],
        };

    /// <summary>What a cell must hold to meet a condition of 'where', which may be a number without quotes.</summary>
    public static string TextOf(TomlValue condition) =>
        condition.Content is long or double
            ? Convert.ToString(condition.Content, CultureInfo.InvariantCulture)!
            : condition.Text();

    private static DataFile Filtered(DataBlock block, TomlTable keys)
    {
        IReadOnlyList<DataRow>? rows = null;
        foreach (TomlValue condition in keys.Section("where"))
        {
            int column = block.Headings.IndexOf(new(condition.Key, condition.KeyPlace));
            string text = TextOf(condition);
            IEnumerable<DataRow> matching = block.GroupedBy(column)[CellText.Key(text)];
            DataRow[] picked = [.. rows is null ? matching : rows.Intersect(matching)];
            if (picked.Length == 0)
            {
                string[] present = [.. (rows ?? block.Rows).Select(row => row[column].Text).Distinct()];
                string hint = Spelling.Hint(text, present);
                string help = hint.Length > 0 ? hint : $" It has {CellText.List(present)}.";
                throw new ScenarioException(
                    $"no row has '{text}' in the column '{condition.Key}'.{help}",
                    condition.Place
                );
            }

            rows = picked;
        }

        return new(block, keys, rows ?? block.Rows);
    }
}
