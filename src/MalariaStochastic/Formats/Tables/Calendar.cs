using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Turns dates into the model's time.</summary>
/// <param name="Origin">The date at time 0.</param>
/// <param name="Unit">The length of the model's unit of time.</param>
internal sealed record Calendar(DateTime Origin, TimeSpan Unit)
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

    public static Calendar From(DateTime origin, string timeUnit, SourceSpan place)
    {
        TimeSpan unit = LengthOf(timeUnit)
            ?? throw new ScenarioException(
                $"dates need a 'time_unit' of hour, day, week, month or year, not '{timeUnit}'.",
                place
            );
        return new(origin, unit);
    }

    /// <summary>Reads the value of a 'start' key.</summary>
    public static Calendar Read(TomlValue start, string timeUnit)
    {
        string text = (start.Content as TomlDate)?.Text ?? start.Content as string ?? "";
        CalendarSpan date = DateColumn.ParseUnambiguous(text)
            ?? throw new ScenarioException("'start' must be a date written like 2024-01-31.", start.Place);
        return From(date.Start, timeUnit, start.Place);
    }

    public double TimeOf(DateTime date) => (date - Origin) / Unit;
}
