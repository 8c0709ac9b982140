using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Observations;

/// <summary>The rows of a series of observations with their other columns, from a file or listed in place.</summary>
internal sealed class ObservedData
{
    /// <summary>The keys that only a series listed in place has.</summary>
    public static readonly ImmutableArray<string> ListKeys = ["times", "values", "starts"];

    /// <summary>The keys that this class reads.</summary>
    public static readonly ImmutableArray<string> Keys = [.. SeriesReader.Keys, "columns", .. ListKeys];

    private readonly TomlTable keys;
    private readonly DataFile? file;

    private ObservedData(TomlTable keys, DataFile? file, ImmutableArray<SeriesRow> rows)
    {
        this.keys = keys;
        this.file = file;
        Rows = rows;
    }

    public ImmutableArray<SeriesRow> Rows { get; }

    /// <summary>The entries of 'columns', or null if columns go by their headings.</summary>
    public IReadOnlyList<TomlValue>? DeclaredColumns => keys["columns"]?.Table().Entries;

    public static ObservedData Read(TomlValue entry, string timeUnit, TomlValue? scenarioStart)
    {
        TomlTable keys = entry.Table();
        ObservedData data = keys["file"] is null
            ? new(keys, null, Listed(entry, new(keys, timeUnit, scenarioStart)))
            : FromFile(keys, timeUnit, scenarioStart);
        return data.Rows.IsEmpty ? throw new ScenarioException($"'{entry.Key}' has no rows.", entry.KeyPlace) : data;
    }

    /// <summary>Whether the file has such a column, in any letter case, apart from that of the values.</summary>
    public bool HasColumn(string name) =>
        file is not null && file.Headings.Has(new(name, keys["file"]!.Place)) && !IsNamedBy("value", name);

    /// <summary>Whether a column other than those of the times and values has exactly this heading.</summary>
    public bool HasOtherColumnHeaded(string name) =>
        HasColumn(name) && !IsNamedBy("time", name) && file!.Header.Any(heading => heading.Text == name);

    /// <summary>The numbers of a column that the distribution reads.</summary>
    public double[] Column(string name)
    {
        TomlValue? declared = keys["columns"]?.Table()[name];
        return file is null
            ? Listed(declared!)
            : Headed(new(declared?.Text() ?? name, (declared ?? keys["distribution"]!).Place));
    }

    /// <summary>The numbers under a heading of the file. An unobserved row may have none, and gets NaN.</summary>
    public double[] Headed(Cell heading)
    {
        int column = file!.Headings.IndexOf(heading);
        Cell[] cells = [.. Rows.Select(row => row.Cells![column])];
        return Filled(heading.Text, [.. file.Numbers(cells).Zip(cells, (number, cell) => (number, cell.Place))]);
    }

    /// <summary>A list that has a number for each row, in the same way.</summary>
    public double[] Listed(TomlValue list)
    {
        var numbers = TableReader.Numbers(list, allowsMissing: true);
        RequireSameLength(Rows.Length, numbers.Count, list);
        return Filled(list.Key, numbers);
    }

    private static ObservedData FromFile(TomlTable keys, string timeUnit, TomlValue? scenarioStart)
    {
        if (keys.Entries.FirstOrDefault(entry => ListKeys.Contains(entry.Key)) is { } listed)
        {
            throw new ScenarioException(
                $"observations have either a 'file' or '{listed.Key}', not both. "
                    + "The columns of a file are named by 'time' and 'value'.",
                listed.KeyPlace
            );
        }

        DataSeries series = SeriesReader.Read(keys, timeUnit, scenarioStart);
        return new(keys, series.File, series.Rows);
    }

    private static ImmutableArray<SeriesRow> Listed(TomlValue entry, TimeReader timeReader)
    {
        TomlTable keys = entry.Table();
        if (keys["times"] is not { } timeList || keys["values"] is not { } valueList)
        {
            throw new ScenarioException($"'{entry.Key}' needs a 'file', or both 'times' and 'values'.", entry.KeyPlace);
        }

        string[] allowed = ["distribution", "columns", "time_format", "start", .. ListKeys, .. RowSpans.Keys];
        keys.Allowing("in observations that are listed", allowed);
        var times = TableReader.Numbers(timeList, allowsMissing: false);
        var values = TableReader.Numbers(valueList, allowsMissing: true);
        RequireSameLength(times.Count, values.Count, valueList);
        RowTime[] read = timeReader.Read([.. times.Select(t => t.Number!.Value)], "", [.. times.Select(t => t.Place)]);
        for (int i = 1; i < read.Length; i++)
        {
            TableReader.RequireRising(read[i - 1], read[i]);
        }

        return [.. read.Zip(values, (time, value) => new SeriesRow(time, value.Number, value.Place, null))];
    }

    private static void RequireSameLength(int times, int others, TomlValue list)
    {
        if (times != others)
        {
            throw new ScenarioException(
                Invariant($"there are {times} times, but '{list.Key}' lists {others} numbers."),
                list.KeyPlace
            );
        }
    }

    private bool IsNamedBy(string key, string heading)
    {
        IEnumerable<string> named = keys[key] is { } written ? DataFile.ListOf(written).Select(n => n.Text()) : [key];
        return named.Any(name => CellText.Key(name) == CellText.Key(heading));
    }

    private double[] Filled(string name, List<(double? Number, SourceSpan Place)> cells)
    {
        foreach ((SeriesRow row, (double? number, SourceSpan place)) in Rows.Zip(cells))
        {
            if (row.Value is not null && number is null)
            {
                throw new ScenarioException(
                    $"this row has a value but no '{name}'. Fill it in, or leave the value blank too.",
                    place
                );
            }
        }

        return [.. cells.Select(cell => cell.Number ?? double.NaN)];
    }
}
