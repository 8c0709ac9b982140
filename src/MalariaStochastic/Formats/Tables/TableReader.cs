using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>One row of a table, and where its time was written.</summary>
internal readonly record struct TablePoint(double Time, double Value, SourceSpan Place);

/// <summary>Reads [tables.NAME], whose points are in a CSV file or listed in place.</summary>
internal static class TableReader
{
    public static TimeTable Read(TomlValue written, string timeUnit)
    {
        TomlTable table = written
            .Table()
            .Allowing(
                $"in [tables.{written.Key}]",
                "file",
                "time",
                "value",
                "start",
                "date_order",
                "times",
                "values",
                "interpolation",
                "period"
            );
        List<TablePoint> points = table["file"] is { } file ? FromFile(table, file, timeUnit) : Listed(table, written);
        if (points.Count == 0)
        {
            throw new ScenarioException($"the table '{written.Key}' has no points.", written.KeyPlace);
        }

        Limits.Require(points.Count, Limits.TableRows, $"points in the table '{written.Key}'", written.KeyPlace);
        if (points.Zip(points.Skip(1)).All(pair => pair.Second.Time < pair.First.Time))
        {
            points.Reverse();
        }

        foreach ((TablePoint before, TablePoint point) in points.Zip(points.Skip(1)))
        {
            if (point.Time <= before.Time)
            {
                throw new ScenarioException(
                    point.Place == before.Place
                        ? Invariant($"times must rise, but {point.Time} follows {before.Time}.")
                        : $"times must rise, but this one is {(point.Time == before.Time ? "the same as" : "before")} the one at {before.Place}.",
                    point.Place
                );
            }
        }

        double? period = table["period"]?.PositiveNumber();
        if (points[^1].Time - points[0].Time > period)
        {
            throw new ScenarioException(
                Invariant(
                    $"the table '{written.Key}' runs from {points[0].Time} to {points[^1].Time}, which is more than one period of {period}."
                ),
                table["period"]!.Place
            );
        }

        return new(
            written.Key,
            [.. points.Select(p => p.Time)],
            [.. points.Select(p => p.Value)],
            table["interpolation"]?.Choice<Interpolation>() ?? Interpolation.Linear,
            period
        );
    }

    private static List<TablePoint> FromFile(TomlTable table, TomlValue file, string timeUnit)
    {
        if ((table["times"] ?? table["values"]) is { } listed)
        {
            throw new ScenarioException(
                $"a table has either a 'file' or '{listed.Key}', not both. The columns of a file are named by 'time' and 'value'.",
                listed.KeyPlace
            );
        }

        SourceText text = InputFile.Read(InputFile.Beside(file.Place.Source, file.Text()), file.Place);
        var columns = CsvColumns.Read(text, Heading("time"), Heading("value"));
        TomlValue? start = table["start"];
        var numbers = new NumberSpelling(
            start is null ? columns.Values.Concat(columns.Times) : columns.Values,
            columns.Separator
        );
        if (
            start is null
            && columns.Times is [var first, ..]
            && DateColumn.IsDate(first.Text)
            && !first.Text.All(char.IsAsciiDigit)
        )
        {
            throw new ScenarioException(
                "the times are dates, so the table needs 'start', the date at time 0, as in start = 2024-01-01.",
                first.Place
            );
        }

        if (start is null && table["date_order"] is { } order)
        {
            throw new ScenarioException(
                "'date_order' applies only to a table of dates, which needs 'start'.",
                order.KeyPlace
            );
        }

        IEnumerable<double> times = start is null
            ? columns.Times.Select(numbers.Read)
            : Elapsed(DateColumn.Read(columns.Times, table["date_order"]?.Choice<DateOrder>()), start, timeUnit);
        return
        [
            .. times.Select(
                (time, row) => new TablePoint(time, numbers.Read(columns.Values[row]), columns.Times[row].Place)
            ),
        ];

        Cell Heading(string key) => table[key] is { } named ? new(named.Text(), named.Place) : new(key, file.Place);
    }

    private static IEnumerable<double> Elapsed(DateTime[] dates, TomlValue start, string timeUnit)
    {
        const double DaysPerYear = 365.25;
        DateTime origin = DateColumn.ParseUnambiguous(
            (start.Content as TomlDate)?.Text ?? start.Content as string ?? ""
        ) ?? throw new ScenarioException("'start' must be a date written like 2024-01-31.", start.Place);
        TimeSpan unit = timeUnit.ToLowerInvariant().TrimEnd('s') switch
        {
            "hour" => TimeSpan.FromHours(1),
            "day" => TimeSpan.FromDays(1),
            "week" => TimeSpan.FromDays(7),
            "month" => TimeSpan.FromDays(DaysPerYear / 12),
            "year" => TimeSpan.FromDays(DaysPerYear),
            _ => throw new ScenarioException(
                $"dates need a 'time_unit' of hour, day, week, month or year, not '{timeUnit}'.",
                start.Place
            ),
        };
        return dates.Select(date => (date - origin) / unit);
    }

    private static List<TablePoint> Listed(TomlTable table, TomlValue written)
    {
        if (table["times"] is not { } times || table["values"] is not { } values)
        {
            throw new ScenarioException(
                $"the table '{written.Key}' needs a 'file', or both 'times' and 'values'.",
                written.KeyPlace
            );
        }

        table.Allowing("in a table that lists its points", "times", "values", "interpolation", "period");
        (var when, var what) = (Numbers(times), Numbers(values));
        if (when.Count != what.Count)
        {
            throw new ScenarioException(
                Invariant($"there are {when.Count} times but {what.Count} values."),
                values.KeyPlace
            );
        }

        return [.. when.Zip(what, (time, value) => new TablePoint(time.Number, value.Number, time.Place))];
    }

    /// <summary>A list, or the same numbers and commas in quotes.</summary>
    private static List<(double Number, SourceSpan Place)> Numbers(TomlValue list)
    {
        if (list.Content is not string)
        {
            return [.. list.Items().Select(item => (item.Number(), item.Place))];
        }

        List<(double, SourceSpan)> numbers = [];
        TokenReader tokens = list.Tokens();
        do
        {
            double sign = tokens.TakeIf("-") ? -1 : 1;
            numbers.Add(
                (
                    tokens.Next.Kind == TokenKind.Number
                        ? sign * tokens.Take().Number
                        : throw tokens.Unexpected("a number"),
                    list.KeyPlace
                )
            );
        } while (tokens.TakeIf(","));
        return tokens.Next.Kind == TokenKind.End ? numbers : throw tokens.Unexpected("','");
    }
}
