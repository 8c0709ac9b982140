using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>One value of a series in time.</summary>
/// <param name="Time">When it applies.</param>
/// <param name="Value">Null where the cell is blank or marked as missing.</param>
/// <param name="Place">Where the value stands.</param>
/// <param name="Cells">The file's whole row, for its other columns. Null for a point listed in a scenario.</param>
internal sealed record SeriesRow(RowTime Time, double? Value, SourceSpan Place, DataRow? Cells);

/// <summary>A file's values in order of time, with no time repeated.</summary>
internal sealed record DataSeries(DataFile File, ImmutableArray<SeriesRow> Rows);

/// <summary>
/// Reads a series in time from a data file. The times run down one or more columns, or across the header, as where
/// each row is a year and each column a month.
/// </summary>
internal sealed class SeriesReader
{
    /// <summary>The keys that this class reads.</summary>
    public static readonly ImmutableArray<string> Keys =
    [
        .. DataFile.Keys,
        "time",
        "value",
        "start",
        "date_order",
        "time_format",
    ];

    // Fewer headings that read as times may be chance, as with a column named "MAR" or "SET".
    private const int MinTimesAcross = 3;

    private readonly TomlTable keys;
    private readonly TimeReader timeReader;
    private readonly Cell[] timeHeadings;
    private readonly Cell[] valueHeadings;

    private SeriesReader(TomlTable keys, TimeReader timeReader)
    {
        this.keys = keys;
        this.timeReader = timeReader;
        timeHeadings = HeadingsUnder("time");
        valueHeadings = HeadingsUnder("value");
    }

    /// <param name="keys">A table that has 'file' and any of the other <see cref="Keys"/>.</param>
    /// <param name="timeUnit">The model's unit of time.</param>
    /// <param name="scenarioStart">The scenario's own 'start', which applies where the keys give none.</param>
    public static DataSeries Read(TomlTable keys, string timeUnit, TomlValue? scenarioStart = null) =>
        new SeriesReader(keys, new(keys, timeUnit, scenarioStart)).Read();

    private DataSeries Read()
    {
        if (valueHeadings is [var value] && DataFile.Open(keys, HasNamedColumns) is { } file)
        {
            return InOrder(file, TimesDown(file, value));
        }

        DataFile wide = DataFile.Open(keys, HasTimesAcross) ?? throw NoHeader();
        return InOrder(wide, TimesAcross(wide));
    }

    private Cell[] HeadingsUnder(string key)
    {
        if (keys[key] is not { } written)
        {
            return [new(key, keys["file"]!.Place)];
        }

        Cell[] headings = [.. DataFile.ListOf(written).Select(item => new Cell(item.Text(), item.Place))];
        return headings.Length > 0 ? headings : throw new ScenarioException($"'{key}' lists no column.", written.Place);
    }

    private bool HasNamedColumns(Headings header) => timeHeadings.All(header.Has) && valueHeadings.All(header.Has);

    private bool HasTimesAcross(Headings header)
    {
        bool hasRowTimes = keys["time"] is null || timeHeadings.All(header.Has);
        return hasRowTimes && ColumnsOfTimes(header).Length >= Math.Min(MinTimesAcross, ListedAcross ?? int.MaxValue);
    }

    private int? ListedAcross => valueHeadings.Length > 1 ? valueHeadings.Length : null;

    private int[] ColumnsOfTimes(Headings header)
    {
        if (ListedAcross is not null)
        {
            return valueHeadings.All(header.Has) ? [.. valueHeadings.Select(header.IndexOf)] : [];
        }

        return [.. Enumerable.Range(0, header.Cells.Length).Where(i => DateColumn.IsDateOrMonth(header.Cells[i].Text))];
    }

    private List<SeriesRow> TimesDown(DataFile whole, Cell valueHeading)
    {
        DataFile file = WithoutNotes(whole, whole.Headings.IndexOf(valueHeading));
        Cell[] values = file.Column(valueHeading);
        Cell[][] timeColumns = [.. timeHeadings.Select(heading => Filled(file, heading))];
        Cell[] times =
            timeColumns.Length == 1 ? timeColumns[0] : DateParts.Join(timeHeadings, timeColumns, timeReader.Format);
        return ReadRows(file, times, values, file.Rows);
    }

    private List<SeriesRow> TimesAcross(DataFile whole)
    {
        int[] columns = ColumnsOfTimes(whole.Headings);
        DataFile file = WithoutNotes(RowsNamedByValue(whole), columns[0]);
        DataRow[] rows = [.. file.Rows.SelectMany(row => columns.Select(_ => row))];
        Cell[] values = [.. file.Rows.SelectMany(row => columns.Select(column => row[column]))];
        Cell[] times =
        [
            .. values.Select((cell, i) => cell with { Text = file.Header[columns[i % columns.Length]].Text }),
        ];
        if (keys["time"] is not null)
        {
            Cell[][] years =
            [
                .. timeHeadings.Select(heading =>
                    Filled(file, heading).SelectMany(year => columns.Select(_ => year)).ToArray()
                ),
            ];
            Cell month = file.Header[columns[0]] with { Text = "month" };
            times = DateParts.Join([.. timeHeadings, month], [.. years, times], null);
        }

        return ReadRows(file, times, values, rows);
    }

    /// <summary>With times across the header, a single 'value' names a row, as in NASA POWER's monthly files.</summary>
    private DataFile RowsNamedByValue(DataFile file)
    {
        if (keys["value"] is null || valueHeadings is not [var name])
        {
            return file;
        }

        string key = CellText.Key(name.Text);
        DataFile named = file.Only(file.Rows.Where(row => row.Any(cell => CellText.Key(cell.Text) == key)));
        if (named.Rows.Count == 0)
        {
            throw new ScenarioException(
                $"'{file.Name}' has its times across the header, and no row or column is named '{name.Text}'. "
                    + "Leave out 'value' to read every row, and pick rows with 'where'.",
                name.Place
            );
        }

        return named;
    }

    private List<SeriesRow> ReadRows(DataFile file, Cell[] times, Cell[] values, IReadOnlyList<DataRow> rows)
    {
        if (times.Length > Limits.TableRows)
        {
            throw new ScenarioException(
                Invariant($"the table has more than {Limits.TableRows:N0} rows, which is the limit."),
                times[Limits.TableRows].Place
            );
        }

        RowTime[] rowTimes = timeReader.Read(times, timeHeadings[0].Text, ReadTimesAsNumbers);
        double?[] numbers = file.Numbers(values, rowTimes is [{ Kind: TimeKind.Number }, ..] ? times : null);
        return [.. rowTimes.Select((time, i) => new SeriesRow(time, numbers[i], values[i].Place, rows[i]))];

        double[] ReadTimesAsNumbers() =>
            [.. file.Numbers(times, values).Select((time, i) => time ?? throw NoTime(timeHeadings[0], times[i]))];
    }

    /// <summary>Drops rows of units above the data, and notes and totals below.</summary>
    private DataFile WithoutNotes(DataFile file, int valueColumn)
    {
        int timeColumn = file.Headings.Has(timeHeadings[0]) ? file.Headings.IndexOf(timeHeadings[0]) : 0;
        List<DataRow> data = [];
        DataRow? footnote = null;
        foreach (DataRow row in file.Rows.SkipWhile(row => IsUnits(row[timeColumn].Text, row[valueColumn].Text)))
        {
            if (CellText.IsFootnote(row))
            {
                footnote ??= row;
            }
            else if (footnote is null)
            {
                data.Add(row);
            }
            else
            {
                throw new ScenarioException(
                    "this line interrupts the table. Remove it, or start it with '#'.",
                    footnote.PlaceOf(0)
                );
            }
        }

        return file.Only(data);
    }

    private static bool IsUnits(string time, string value) =>
        time.Length == 0 ? !NumberSpelling.IsNumber(value) : CellText.IsWords(time) && CellText.IsWords(value);

    private static Cell[] Filled(DataFile file, Cell heading)
    {
        Cell[] cells = file.Column(heading);
        return Array.Find(cells, cell => CellText.IsMissing(cell.Text)) is { } blank
            ? throw NoTime(heading, blank)
            : cells;
    }

    private static ScenarioException NoTime(Cell heading, Cell blank) =>
        new($"the column '{heading.Text}' has a gap here. Fill in the time, or delete the row.", blank.Place);

    private DataSeries InOrder(DataFile file, List<SeriesRow> rows)
    {
        ImmutableArray<SeriesRow> sorted = [.. rows.OrderBy(row => row.Time.Start)];
        for (int i = 1; i < sorted.Length; i++)
        {
            if (sorted[i].Time.Start == sorted[i - 1].Time.Start)
            {
                throw new ScenarioException(
                    $"times must rise, but this one is the same as the one at {sorted[i - 1].Time.Place}."
                        + AdviceOnRepeat(file, sorted[i - 1].Cells!, sorted[i].Cells!),
                    sorted[i].Time.Place
                );
            }
        }

        return new(file, sorted);
    }

    /// <summary>Names the column that most likely tells the two rows apart: the one with the fewest texts.</summary>
    private string AdviceOnRepeat(DataFile file, DataRow first, DataRow second)
    {
        HashSet<string> valueKeys = [.. valueHeadings.Select(heading => CellText.Key(heading.Text))];
        int column = Enumerable
            .Range(0, file.Header.Length)
            .Where(i => first[i].Text != second[i].Text && !valueKeys.Contains(CellText.Key(file.Header[i].Text)))
            .OrderBy(i => NumberSpelling.IsNumber(first[i].Text))
            .ThenBy(i => file.Rows.Select(row => row[i].Text).Distinct().Count())
            .FirstOrDefault(-1);
        if (column < 0)
        {
            return "";
        }

        string condition = $"{TomlText.Key(file.Header[column].Text)} = {TomlText.Quoted(first[column].Text)}";
        string advice = $" If the file holds several series, pick one, as in where = {{ {condition} }}.";
        return NumberSpelling.IsNumber(first[column].Text)
            ? $"{advice} If the date is in several columns, list them in 'time'."
            : advice;
    }

    private ScenarioException NoHeader()
    {
        SourceText text = DataSheet.Open(keys["file"]!, keys["sheet"]).Text;
        Cell[] wanted = [.. timeHeadings, .. valueHeadings];
        Headings? likeliest = CsvText
            .Candidates(text)
            .Where(line => !line.Cells.IsBlank)
            .Select(line => new Headings(line.Cells))
            .MaxBy(line => (line.Cells.Length > 1 && wanted.Any(line.Has), line.Cells.Count(c => c.Text.Length > 0)));
        if (likeliest is null)
        {
            return new($"'{text.Name}' is empty.", timeHeadings[0].Place);
        }

        Cell absent = wanted.First(heading => !likeliest.Has(heading));
        string advice = timeHeadings.Contains(absent)
            ? " Name the column with time = \"...\", or several with time = [\"...\", \"...\"]."
            : " Name the column with value = \"...\".";
        return likeliest.NoColumn(absent, advice);
    }
}
