using System.Text.RegularExpressions;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Reads 'start', and the times that may be given as dates.</summary>
internal static partial class DateKeys
{
    public static ModelCalendar ReadStart(TomlValue start, string timeUnit)
    {
        CalendarSpan date = DateColumn.ParseUnambiguous(TextOf(start))
            ?? throw new ScenarioException("'start' must be a date written like 2024-01-31.", start.Place);
        return ModelCalendar.From(date.Start, timeUnit, start.Place);
    }

    /// <summary>The value with a date turned into the model's time. Any other value is left as it is.</summary>
    public static TomlValue InModelTime(TomlValue written, ModelCalendar? calendar)
    {
        string text = TextOf(written);
        return written.Content is TomlDate || LooksLikeDate(text, calendar)
            ? written with
            {
                Content = TimeOf(text, $"'{written.Key}'", calendar, written.Place),
            }
            : written;
    }

    /// <summary>True for text such as "2024-03-01", which must not be taken for a subtraction.</summary>
    public static bool LooksLikeDate(string text, ModelCalendar? calendar) =>
        FullDate().IsMatch(text) || (calendar is not null && OtherDate().IsMatch(text));

    /// <param name="text">The date.</param>
    /// <param name="role">The key or option that gives it.</param>
    /// <param name="calendar">The scenario's calendar, if it has one.</param>
    /// <param name="place">Where it was written.</param>
    public static double TimeOf(string text, string role, ModelCalendar? calendar, SourceSpan? place = null)
    {
        if (calendar is null)
        {
            throw new ScenarioException(
                $"{role} is a date, so the scenario needs 'start', the date at time 0, as in start = 2024-01-01.",
                place
            );
        }

        if (DateColumn.ParseUnambiguous(text.Trim()) is not { IsPeriod: false } date)
        {
            throw new ScenarioException($"{role} must be a time, or a date written like 2024-01-31.", place);
        }

        if (date.Start < calendar.Origin)
        {
            throw new ScenarioException(
                $"{role} is {text}, which is before the start, {ModelCalendar.Spell(calendar.Origin)}.",
                place
            );
        }

        return calendar.TimeOf(date.Start);
    }

    private static string TextOf(TomlValue written) =>
        (written.Content as TomlDate)?.Text ?? written.Content as string ?? "";

    [GeneratedRegex(@"^\s*[12][0-9]{3}-[0-9]{2}-[0-9]{2}([T ][0-9]+:[0-9:.]+)?\s*$")]
    private static partial Regex FullDate();

    [GeneratedRegex(
        @"^\s*([12][0-9]{3}(-[01][0-9]|([-/][0-9]{1,2}){2})|([0-9]{1,2}[-/]){2}[12][0-9]{3})\s*$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex OtherDate();
}
