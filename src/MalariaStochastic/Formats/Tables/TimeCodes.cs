using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>What the numbers in a column of times stand for: the key 'time_format'.</summary>
internal enum TimeFormat
{
    /// <summary>The model's own time.</summary>
    Number,

    /// <summary>2024.</summary>
    Year,

    /// <summary>202401, or 1 to 12.</summary>
    Month,

    /// <summary>202405, or 1 to 53.</summary>
    Week,

    /// <summary>2024031, or 1 to 366.</summary>
    DayOfYear,

    /// <summary>20240131.</summary>
    Date,

    /// <summary>Days since 30 December 1899.</summary>
    Spreadsheet,

    /// <summary>Since 1970.</summary>
    Seconds,

    /// <summary>Since 1970.</summary>
    Milliseconds,
}

/// <summary>Numbers that are codes for dates or periods. Read as the model's time, they give wrong answers.</summary>
internal static class TimeCodes
{
    private const int FirstLikelyYear = 1900;
    private const int LastLikelyYear = 2100;

    private static readonly OrderedDictionary<string, TimeFormat> Names = new()
    {
        ["number"] = TimeFormat.Number,
        ["year"] = TimeFormat.Year,
        ["month"] = TimeFormat.Month,
        ["week"] = TimeFormat.Week,
        ["day_of_year"] = TimeFormat.DayOfYear,
        ["date"] = TimeFormat.Date,
        ["spreadsheet"] = TimeFormat.Spreadsheet,
        ["seconds"] = TimeFormat.Seconds,
        ["milliseconds"] = TimeFormat.Milliseconds,
    };

    public static TimeFormat? ReadFormat(TomlValue? written)
    {
        if (written is null)
        {
            return null;
        }

        if (!Names.TryGetValue(written.Text().Trim().ToLowerInvariant(), out TimeFormat format))
        {
            throw new ScenarioException(
                $"'{written.Key}' must be one of {string.Join(", ", Names.Keys)}, not '{written.Text()}'.",
                written.Place
            );
        }

        return format;
    }

    public static string NameOf(TimeFormat format) => Names.First(pair => pair.Value == format).Key;

    /// <summary>The kind of code that all the numbers look like, or null if there is none.</summary>
    public static TimeFormat? Guess(IReadOnlyList<double> numbers)
    {
        // Seconds and milliseconds since 1970 pass the other codes in 1973, and each other in the year 5138.
        return numbers switch
        {
            [] => null,
            _ when numbers.All(number => IsCode(number, 1, 0, 0)) => TimeFormat.Year,
            _ when numbers.All(number => IsCode(number, 100, 1, 12)) => TimeFormat.Month,
            _ when numbers.All(number => IsCode(number, 100, 1, 53)) => TimeFormat.Week,
            _ when numbers.All(number => IsCode(number, 1000, 1, 366)) => TimeFormat.DayOfYear,
            _ when numbers.All(number => IsCode(number, 10_000, 101, 1231)) => TimeFormat.Date,
            _ when numbers.All(number => number is >= 1e8 and < 5e9) => TimeFormat.Seconds,
            _ when numbers.All(number => number is >= 1e11 and < 5e12) => TimeFormat.Milliseconds,
            _ => null,
        };
    }

    /// <summary>
    /// Month or Week if a yearly table's times count the months or weeks, and so fill only the start of its period.
    /// </summary>
    public static TimeFormat? GuessPartOfYear(IReadOnlyList<double> times, double? period)
    {
        bool counts = times is [0 or 1, ..] && times.Select((time, i) => time - i).All(first => first == times[0]);
        bool isYearInDays = period is >= 360 and <= 366;
        bool isYearInWeeks = period is >= 52 and <= 53;
        return times.Count switch
        {
            12 when counts && (isYearInDays || isYearInWeeks) => TimeFormat.Month,
            52 or 53 when counts && isYearInDays => TimeFormat.Week,
            _ => null,
        };
    }

    /// <summary>Whether the number is a month, week or day with no year.</summary>
    public static bool IsPartOfYear(double number, TimeFormat format) =>
        format is TimeFormat.Month or TimeFormat.Week or TimeFormat.DayOfYear && number < 1000;

    /// <summary>The date or period that a code stands for. A part of the year is placed in the given year.</summary>
    public static CalendarSpan Decode(double code, TimeFormat format, int year, SourceSpan place)
    {
        CalendarSpan? span = format switch
        {
            TimeFormat.Spreadsheet => After(new DateTime(1899, 12, 30), code * TimeSpan.SecondsPerDay),
            TimeFormat.Seconds => After(DateTime.UnixEpoch, code),
            TimeFormat.Milliseconds => After(DateTime.UnixEpoch, code / 1000),
            _ when !double.IsInteger(code) || code is < 1 or >= 1e8 => null,
            _ when IsPartOfYear(code, format) => InYear((int)code, format, year),
            _ => WithYear((int)code, format),
        };
        return span
            ?? throw new ScenarioException(
                Invariant($"{code} is not a valid time of the format \"{NameOf(format)}\"."),
                place
            );
    }

    private static bool IsCode(double number, int yearFactor, int lowest, int highest)
    {
        double part = number % yearFactor;
        return double.IsInteger(number)
            && Math.Floor(number / yearFactor) is >= FirstLikelyYear and <= LastLikelyYear
            && part >= lowest
            && part <= highest;
    }

    private static CalendarSpan? After(DateTime origin, double seconds) =>
        Math.Abs(seconds) < 1000 * ModelCalendar.Year.TotalSeconds
            ? CalendarSpan.At(origin.AddMilliseconds(Math.Round(1000 * seconds)))
            : null;

    // With no year, weeks are counted from 1 January, so that they repeat from year to year.
    private static CalendarSpan? InYear(int number, TimeFormat format, int year)
    {
        var newYear = new DateTime(year, 1, 1);
        return format switch
        {
            _ when year == DateTime.MaxValue.Year => null,
            TimeFormat.Month when number <= 12 => CalendarSpan.OfMonths(year, number, 1),
            TimeFormat.Week when number <= 53 => new(newYear.AddDays(7 * (number - 1)), newYear.AddDays(7 * number)),
            TimeFormat.DayOfYear when number <= 366 => CalendarSpan.At(newYear.AddDays(number - 1)),
            _ => null,
        };
    }

    private static CalendarSpan? WithYear(int code, TimeFormat format) =>
        format switch
        {
            TimeFormat.Year => code < DateTime.MaxValue.Year ? CalendarSpan.OfMonths(code, 1, 12) : null,
            TimeFormat.Month => CalendarSpan.Parse(Invariant($"{code / 100}-{code % 100}")),
            TimeFormat.Week => CalendarSpan.Parse(Invariant($"{code / 100}W{code % 100}")),
            TimeFormat.DayOfYear => CalendarSpan.Parse(Invariant($"{code / 1000}-{code % 1000:D3}")),
            _ => DateColumn.ParseUnambiguous(Invariant($"{code}")),
        };
}
