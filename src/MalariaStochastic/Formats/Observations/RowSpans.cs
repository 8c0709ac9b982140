using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Observations;

/// <summary>
/// Works out the stretch of time over which each row counts incidence. A row covers its own span and no more, so its
/// count never reaches back over a missing row or a burn-in.
/// </summary>
internal static class RowSpans
{
    /// <summary>The keys that this class reads.</summary>
    public static readonly ImmutableArray<string> Keys = ["span", "marks"];

    // Times that differ by this share of a span are one time, rounded in two ways.
    private const double Rounding = 1e-9;

    // A span may pass its neighbour by this share, as where twelfths of a year are written to two decimals.
    private const double MaxOverlap = 0.1;

    /// <summary>Which end of its span a row's time is: the key 'marks'.</summary>
    private enum Marks
    {
        Start,
        End,
    }

    /// <summary>Each row's span. If the series reads no incidence, that is the instant at which it is read.</summary>
    public static Interval[] Of(
        ObservedData data,
        TomlValue entry,
        bool readsIncidence,
        string timeUnit,
        TomlValue? scenarioStart
    )
    {
        TomlTable keys = entry.Table();
        RowTime[] times = [.. data.Rows.Select(row => row.Time)];
        Marks? marks = keys["marks"]?.Choice<Marks>();
        if (!readsIncidence)
        {
            return [.. times.Select(time => Tidy(time.End, time.End))];
        }

        if (times[0].Kind == TimeKind.Date && marks is null)
        {
            throw new ScenarioException(
                $"'{entry.Key}' counts incidence, and a date does not tell which days a row covers. Add "
                    + "marks = \"start\" if each date begins its row's span, or marks = \"end\" if it ends it.",
                entry.KeyPlace
            );
        }

        Interval[]? spans = Given(data, keys, times, marks ?? Marks.End);
        if (spans is null && times is [{ Kind: TimeKind.Date }, _, ..] && (keys["start"] ?? scenarioStart) is { } start)
        {
            spans = WholeMonths(times, marks!.Value, DateKeys.ReadStart(start, timeUnit));
        }

        if (spans is null)
        {
            double gap = SmallestGap(times, entry);
            spans = [.. times.Select(time => Around(time.Start, gap, marks ?? Marks.End))];
        }

        return Abutting(spans, times);
    }

    /// <summary>The spans that the periods or the keys give, or null if they must follow from the spacing.</summary>
    private static Interval[]? Given(ObservedData data, TomlTable keys, RowTime[] times, Marks marks)
    {
        if (times[0].Kind == TimeKind.Period)
        {
            return (keys["span"] ?? keys["starts"]) is { } needless
                ? throw new ScenarioException(
                    $"the times are periods, and each covers itself. Remove '{needless.Key}'.",
                    needless.KeyPlace
                )
                : [.. times.Select(time => new Interval(time.Start, time.End))];
        }

        if (keys["starts"] is { } starts)
        {
            return (keys["span"] ?? keys["marks"]) is { } other
                ? throw new ScenarioException($"give either 'starts' or '{other.Key}', not both.", other.KeyPlace)
                : [.. data.Listed(starts).Zip(times, (start, time) => new Interval(start, time.End))];
        }

        if (keys["span"] is not { } span)
        {
            return null;
        }

        double[] lengths =
            span.Content is string heading && data.HasColumn(heading)
                ? data.Headed(new(heading, span.Place))
                : [.. Enumerable.Repeat(span.PositiveNumber(), times.Length)];
        return [.. times.Zip(lengths, (time, length) => Around(time.Start, length, marks))];
    }

    /// <summary>
    /// Dates that are whole months apart cover calendar months, whose lengths differ. Null for other dates, and if
    /// the months would pass the ends of the calendar.
    /// </summary>
    private static Interval[]? WholeMonths(RowTime[] times, Marks marks, ModelCalendar calendar)
    {
        DateTime[] dates = [.. times.Select(time => calendar.DateOf(time.Start) ?? DateTime.MaxValue)];
        if (dates[^1].Year == DateTime.MaxValue.Year)
        {
            return null;
        }

        // The last day of a month stands for the end of that month.
        if (marks == Marks.End && dates.All(date => date.Day == DateTime.DaysInMonth(date.Year, date.Month)))
        {
            dates = [.. dates.Select(date => date.AddDays(1))];
        }

        if (dates.Any(date => date.Day != dates[0].Day || date.TimeOfDay != dates[0].TimeOfDay))
        {
            return null;
        }

        int months = dates.Zip(dates.Skip(1), (a, b) => 12 * (b.Year - a.Year) + b.Month - a.Month).Min();
        (int before, int after) = marks == Marks.Start ? (0, months) : (months, 0);
        if (dates[0].Year - before / 12.0 < 1 || dates[^1].Year + after / 12.0 >= DateTime.MaxValue.Year)
        {
            return null;
        }

        return
        [
            .. dates.Select(date => new Interval(
                calendar.TimeOf(date.AddMonths(-before)),
                calendar.TimeOf(date.AddMonths(after))
            )),
        ];
    }

    private static double SmallestGap(RowTime[] times, TomlValue entry) =>
        times.Length > 1
            ? times.Zip(times.Skip(1), (a, b) => b.Start - a.Start).Min()
            : throw new ScenarioException(
                $"'{entry.Key}' has one row, so add 'span', the length of time over which it counts incidence.",
                entry.KeyPlace
            );

    private static Interval Around(double time, double length, Marks marks) =>
        marks == Marks.Start ? new(time, time + length) : new(time - length, time);

    /// <summary>Makes neighbours that differ by rounding meet exactly, and refuses spans that overlap.</summary>
    private static Interval[] Abutting(Interval[] spans, RowTime[] times)
    {
        var result = new Interval[spans.Length];
        for (int i = 0; i < spans.Length; i++)
        {
            // Only a row that is not observed can lack its length.
            if (double.IsNaN(spans[i].Width))
            {
                result[i] = Tidy(times[i].Start, times[i].Start);
                continue;
            }

            if (spans[i].Width is not (> 0 and < double.PositiveInfinity))
            {
                throw new ScenarioException("this row's span must be longer than 0, and finite.", times[i].Place);
            }

            double start = Math.Abs(spans[i].Low) <= Rounding * spans[i].Width ? 0 : spans[i].Low;
            double overlap = i > 0 ? result[i - 1].High - start : double.NegativeInfinity;
            if (overlap > MaxOverlap * spans[i].Width)
            {
                throw new ScenarioException(
                    Invariant($"this row covers the times {start:G10} to {spans[i].High:G10}, and the one before it ")
                        + Invariant($"goes on to {result[i - 1].High:G10}, so both would count the same events. ")
                        + "Shorten 'span'.",
                    times[i].Place
                );
            }

            result[i] = Tidy(overlap >= -Rounding * spans[i].Width ? result[i - 1].High : start, spans[i].High);
        }

        return result;
    }

    private static Interval Tidy(double start, double end) => new(DecimalTime.Tidy(start), DecimalTime.Tidy(end));
}
