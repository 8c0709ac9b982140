using System.Globalization;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures;

/// <summary>Ticks on the calendar's own boundaries, from hours to centuries, with their labels.</summary>
internal static class DateTicks
{
    private const int MonthsInYear = 12;
    private const int MaxTicks = 12;

    // Ticks keep this far from the ends of the calendar, so that no step leaves it.
    private static readonly DateTime Earliest = new(500, 1, 1);
    private static readonly DateTime Latest = new(9000, 1, 1);

    private static readonly int[] HourSteps = [1, 2, 3, 6, 12, 24, 48, 7 * 24, 14 * 24];
    private static readonly int[] MonthSteps = [1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000];

    /// <summary>
    /// The finest ticks that leave <paramref name="room"/> for each label, on an axis of so many pixels. Null if fewer
    /// than two fit, or if the times are beyond the calendar.
    /// </summary>
    public static SortedDictionary<double, string>? Choose(
        ModelCalendar calendar,
        AxisScale axis,
        double pixels,
        Func<string, double> room
    )
    {
        if (axis.Min < calendar.TimeOf(Earliest) || axis.Max > calendar.TimeOf(Latest))
        {
            return null;
        }

        DateTime first = calendar.Origin + axis.Min * calendar.Unit;
        DateTime last = calendar.Origin + axis.Max * calendar.Unit;
        foreach (IEnumerable<DateTime> steps in Steps(first))
        {
            DateTime[] dates =
            [
                .. steps
                    .TakeWhile(date => date <= last.AddSeconds(1))
                    .Where(date => axis.Contains(calendar.TimeOf(date)))
                    .Take(MaxTicks + 1),
            ];
            if (dates.Length is < 2 or > MaxTicks)
            {
                continue;
            }

            string[] labels = Labels(dates);
            double[] needed = [.. labels.Select(room)];
            double spacing = pixels * ((dates[1] - dates[0]) / (last - first));
            if (needed.Zip(needed.Skip(1)).All(pair => (pair.First + pair.Second) / 2 <= spacing))
            {
                return new(dates.Zip(labels).ToDictionary(tick => calendar.TimeOf(tick.First), tick => tick.Second));
            }
        }

        return null;
    }

    /// <summary>For each step, from fine to coarse, its dates from the last that is not after a date.</summary>
    private static IEnumerable<IEnumerable<DateTime>> Steps(DateTime from)
    {
        // DateTime counts from a Monday, so weeks start on one.
        foreach (TimeSpan step in HourSteps.Select(hours => TimeSpan.FromHours(hours)))
        {
            yield return Enumerable
                .InfiniteSequence(from.Ticks / step.Ticks * step.Ticks, step.Ticks)
                .Select(ticks => new DateTime(ticks));
        }

        int month = MonthsInYear * from.Year + from.Month - 1;
        foreach (int step in MonthSteps)
        {
            yield return Enumerable
                .InfiniteSequence(month / step * step, step)
                .Select(months => new DateTime(months / MonthsInYear, months % MonthsInYear + 1, 1));
        }
    }

    /// <summary>A label gives what changes at each tick, and under it the rest, wherever that is new.</summary>
    private static string[] Labels(DateTime[] dates)
    {
        (string upper, string? lower) = Formats(dates);
        string[] under = [.. dates.Select(date => lower is null ? "" : "\n" + Spell(date, lower))];
        return [.. dates.Select((date, i) => Spell(date, upper) + (i > 0 && under[i] == under[i - 1] ? "" : under[i]))];

        static string Spell(DateTime date, string format) => date.ToString(format, CultureInfo.InvariantCulture);
    }

    private static (string Upper, string? Lower) Formats(DateTime[] dates)
    {
        if (dates.Any(date => date.TimeOfDay != TimeSpan.Zero))
        {
            return ("HH:mm", "d MMM yyyy");
        }

        if (dates.Any(date => date.Day != 1))
        {
            return ("d MMM", "yyyy");
        }

        return dates.Any(date => date.Month != 1) ? ("MMM", "yyyy") : ("yyyy", null);
    }
}
