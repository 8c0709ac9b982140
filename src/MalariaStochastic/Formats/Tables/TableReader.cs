using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Reads [tables.NAME], whose points are in a data file or listed in place.</summary>
internal static class TableReader
{
    /// <summary>The keys that only a table from a file has.</summary>
    public static readonly ImmutableArray<string> FileKeys = SeriesReader.Keys;

    private static readonly string[] ListKeys = ["times", "values", "time_format", .. CommonKeys];

    /// <summary>What to do about a row with no value: the key 'missing'.</summary>
    private enum MissingRule
    {
        Refuse,
        Interpolate,
    }

    private static string[] CommonKeys => ["interpolation", "period", "missing"];

    /// <param name="written">The table.</param>
    /// <param name="timeUnit">The model's unit of time.</param>
    /// <param name="scenarioStart">The scenario's own 'start', which applies where the table gives none.</param>
    public static TimeTable Read(TomlValue written, string timeUnit, TomlValue? scenarioStart = null)
    {
        TomlTable table = written.Table().Allowing($"in [tables.{written.Key}]", [.. FileKeys.Union(ListKeys)]);
        ImmutableArray<SeriesRow> rows = table["file"] is null
            ? Listed(written, new(table, timeUnit, scenarioStart))
            : FromFile(table, timeUnit, scenarioStart);
        if (rows.IsEmpty)
        {
            throw new ScenarioException($"the table '{written.Key}' has no points.", written.KeyPlace);
        }

        double? period = table["period"]?.PositiveNumber();
        RequireFitInPeriod(rows, period, written);
        Interpolation interpolation = table["interpolation"]?.Choice<Interpolation>() ?? Interpolation.Linear;
        List<SeriesRow> points = [.. rows.Where(row => row.Value is not null)];
        if (points.Count == 0)
        {
            throw new ScenarioException($"the table '{written.Key}' has a gap in every row.", rows[0].Place);
        }

        // A step holds its value to the end of its period, so a year of months covers the whole year.
        if (period is null && interpolation == Interpolation.Step && points[^1].Time is { Kind: TimeKind.Period } last)
        {
            points.Add(points[^1] with { Time = last with { Start = last.End } });
        }

        var read = new TimeTable(
            written.Key,
            [.. points.Select(point => point.Time.Start)],
            [.. points.Select(point => point.Value!.Value)],
            interpolation,
            period
        );
        bool bridgesGaps = table["missing"]?.Choice<MissingRule>() == MissingRule.Interpolate;
        return bridgesGaps ? read : WithGaps(read, rows);
    }

    /// <summary>Whether the table's times would be taken for codes if they were listed with no 'time_format'.</summary>
    public static bool LooksCoded(TimeTable table) =>
        (TimeCodes.Guess(table.Times) ?? TimeCodes.GuessPartOfYear(table.Times, table.Period)) is not null;

    private static ImmutableArray<SeriesRow> FromFile(TomlTable table, string timeUnit, TomlValue? scenarioStart)
    {
        if ((table["times"] ?? table["values"]) is { } listed)
        {
            throw new ScenarioException(
                $"a table has either a 'file' or '{listed.Key}', not both. "
                    + "The columns of a file are named by 'time' and 'value'.",
                listed.KeyPlace
            );
        }

        return SeriesReader.Read(table, timeUnit, scenarioStart).Rows;
    }

    private static void RequireFitInPeriod(ImmutableArray<SeriesRow> rows, double? period, TomlValue written)
    {
        TomlTable table = written.Table();
        double[] times = [.. rows.Select(row => row.Time.Start)];
        if (times[^1] - times[0] > period)
        {
            throw new ScenarioException(
                Invariant($"the table '{written.Key}' runs from {times[0]} to {times[^1]}, ")
                    + Invariant($"which is more than one period of {period}."),
                table["period"]!.Place
            );
        }

        bool isUnexplained = table["time_format"] is null && rows[0].Time.Kind == TimeKind.Number;
        if (isUnexplained && TimeCodes.GuessPartOfYear(times, period) is { } format)
        {
            string unit = TimeCodes.NameOf(format);
            throw new ScenarioException(
                Invariant($"the times {times[0]} to {times[^1]} look like {unit}s, but the period is {period}. ")
                    + $"Add time_format = \"{unit}\" to read them as the {unit}s of the year, numbered from 1, "
                    + "or time_format = \"number\" if they are the model's own time.",
                rows[0].Time.Place
            );
        }
    }

    // Missing rows at either end only shorten the table. Those within it are refused later, if a run reads them.
    private static TimeTable WithGaps(TimeTable table, ImmutableArray<SeriesRow> rows)
    {
        List<TableGap> gaps = [];
        for (int i = 0; i < rows.Length; i++)
        {
            double time = rows[i].Time.Start;
            bool startsGap = rows[i].Value is null && (i == 0 || rows[i - 1].Value is not null);
            if (startsGap && table.Period is not null)
            {
                throw new TableGap(time, rows[i].Place).Refusal(table.Name, "every period reads");
            }

            if (startsGap && time > table.Times[0] && time < table.Times[^1])
            {
                gaps.Add(new(time, rows[i].Place));
            }
        }

        return new(table.Name, table.Times, table.Values, table.Interpolation, table.Period) { Gaps = [.. gaps] };
    }

    private static ImmutableArray<SeriesRow> Listed(TomlValue written, TimeReader timeReader)
    {
        TomlTable table = written.Table();
        if (table["times"] is not { } timeList || table["values"] is not { } valueList)
        {
            throw new ScenarioException(
                $"the table '{written.Key}' needs a 'file', or both 'times' and 'values'.",
                written.KeyPlace
            );
        }

        table.Allowing("in a table that lists its points", [.. ListKeys, "start"]);
        var times = Numbers(timeList, allowsMissing: false);
        var values = Numbers(valueList, allowsMissing: true);
        Limits.Require(times.Count, Limits.TableRows, $"points in the table '{written.Key}'", written.KeyPlace);
        if (times.Count != values.Count)
        {
            throw new ScenarioException(
                Invariant($"there are {times.Count} times but {values.Count} values."),
                valueList.KeyPlace
            );
        }

        RowTime[] read = timeReader.Read([.. times.Select(t => t.Number!.Value)], "", [.. times.Select(t => t.Place)]);
        List<SeriesRow> rows =
        [
            .. read.Zip(values, (time, value) => new SeriesRow(time, value.Number, value.Place, null)),
        ];
        if (read.Zip(read.Skip(1)).All(pair => pair.Second.Start < pair.First.Start))
        {
            rows.Reverse();
        }

        for (int i = 1; i < rows.Count; i++)
        {
            RequireRising(rows[i - 1].Time, rows[i].Time);
        }

        return [.. rows];
    }

    public static void RequireRising(RowTime before, RowTime time)
    {
        if (time.Start > before.Start)
        {
            return;
        }

        string relation = time.Start == before.Start ? "the same as" : "before";
        string fault =
            time.Place == before.Place
                ? Invariant($"{time.Start} follows {before.Start}")
                : $"this one is {relation} the one at {before.Place}";
        throw new ScenarioException($"times must rise, but {fault}.", time.Place);
    }

    /// <summary>A list, or the same numbers and commas in quotes, where NA may stand for a missing value.</summary>
    public static List<(double? Number, SourceSpan Place)> Numbers(TomlValue list, bool allowsMissing)
    {
        if (list.Content is not string)
        {
            return [.. list.Items().Select(item => ((double?)item.Number(), item.Place))];
        }

        List<(double?, SourceSpan)> numbers = [];
        TokenReader tokens = list.Tokens();
        do
        {
            numbers.Add((TakeNumber(tokens, allowsMissing), list.KeyPlace));
        } while (tokens.TakeIf(","));

        if (tokens.Next.Kind != TokenKind.End)
        {
            throw tokens.Unexpected("','");
        }

        return numbers;
    }

    private static double? TakeNumber(TokenReader tokens, bool allowsMissing)
    {
        if (allowsMissing && tokens.Next.Text == "NA")
        {
            tokens.Take();
            return null;
        }

        double sign = tokens.TakeIf("-") ? -1 : 1;
        if (tokens.Next.Kind != TokenKind.Number)
        {
            throw tokens.Unexpected("a number");
        }

        return sign * tokens.Take().Number;
    }
}
