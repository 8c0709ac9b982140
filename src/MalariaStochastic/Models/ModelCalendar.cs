using System.Globalization;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Models;

/// <summary>Turns dates into the model's time, and back.</summary>
/// <param name="Origin">The date at time 0.</param>
/// <param name="Unit">The length of the model's unit of time.</param>
internal sealed record ModelCalendar(DateTime Origin, TimeSpan Unit)
{
    public static readonly TimeSpan Year = TimeSpan.FromDays(365.25);

    /// <summary>The length of a unit of time, or null if it is not one of the calendar's.</summary>
    public static TimeSpan? LengthOf(string timeUnit) =>
        timeUnit.ToLowerInvariant().TrimEnd('s') switch
        {
            "hour" => TimeSpan.FromHours(1),
            "day" => TimeSpan.FromDays(1),
            "week" => TimeSpan.FromDays(7),
            "month" => Year / 12,
            "year" => Year,
            _ => null,
        };

    public static ModelCalendar From(DateTime origin, string timeUnit, SourceSpan? place)
    {
        TimeSpan unit = LengthOf(timeUnit)
            ?? throw new ScenarioException(
                $"dates need a 'time_unit' of hour, day, week, month or year, not '{timeUnit}'.",
                place
            );
        return new(origin, unit);
    }

    /// <summary>A date as in ISO 8601 and TOML, with its clock time unless that is midnight.</summary>
    public static string Spell(DateTime date) =>
        date.ToString(
            date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd'T'HH:mm:ss.FFFFFFF",
            CultureInfo.InvariantCulture
        );

    public double TimeOf(DateTime date) => (date - Origin) / Unit;

    /// <summary>The date at a time, to the second. It is null outside the years 1 to 9999.</summary>
    public DateTime? DateOf(double time)
    {
        double seconds = Math.Round(time * Unit.TotalSeconds);
        double ticks = Origin.Ticks + seconds * TimeSpan.TicksPerSecond;
        bool exists = ticks >= 0 && ticks < DateTime.MaxValue.Ticks - TimeSpan.TicksPerSecond;
        return exists ? Origin.AddTicks((long)seconds * TimeSpan.TicksPerSecond) : null;
    }
}
