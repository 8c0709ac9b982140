using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>A period of the calendar, or a date, whose end is then its start.</summary>
internal readonly partial record struct CalendarSpan(DateTime Start, DateTime End)
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
    private const string Year = "(?<year>[12][0-9]{3})";
    private const string Week = "(W|WEEK ?)(?<number>[0-9]{1,2})";
    private const string FirstDay = "(?<first>Sun|Wed|Thu|Sat)?";

    private static readonly string[] MonthFormats =
    [
        "yyyy-M",
        "yyyy/M",
        "M/yyyy",
        "M-yyyy",
        "yyyy'M'M",
        "MMM yyyy",
        "MMM, yyyy",
        "MMM-yyyy",
        "MMM/yyyy",
        "yyyy MMM",
        "yyyy-MMM",
    ];

    public bool IsPeriod => End > Start;

    public static CalendarSpan At(DateTime date) => new(date, date);

    public static CalendarSpan OfMonths(int year, int firstMonth, int count)
    {
        var start = new DateTime(year, firstMonth, 1);
        return new(start, start.AddMonths(count));
    }

    /// <summary>Reads a week, month, quarter or day of the year, as in "2024W05" or "Jan 2024".</summary>
    public static CalendarSpan? Parse(string text)
    {
        if (WeekCode().Match(text) is { Success: true } week)
        {
            return OfWeek(Part(week, "year"), Part(week, "number"), FirstDayOf(week));
        }

        if (QuarterCode().Match(text) is { Success: true } quarter)
        {
            return OfMonths(Part(quarter, "year"), 3 * Part(quarter, "number") - 2, 3);
        }

        if (DayOfYearCode().Match(text) is { Success: true } day)
        {
            return OfDay(Part(day, "year"), Part(day, "number"));
        }

        const DateTimeStyles Styles = DateTimeStyles.AllowWhiteSpaces;
        bool isMonth = DateTime.TryParseExact(text, MonthFormats, CultureInfo.InvariantCulture, Styles, out var month);
        return isMonth && month.Year < DateTime.MaxValue.Year ? OfMonths(month.Year, month.Month, 1) : null;
    }

    /// <summary>Week 1 holds 4 January, as in ISO 8601 and in the weeks of DHIS2 that start on other days.</summary>
    private static CalendarSpan? OfWeek(int year, int number, DayOfWeek firstDay)
    {
        DateTime start = WeekOne(year).AddDays(7 * (number - 1));
        return number >= 1 && start < WeekOne(year + 1) ? new(start, start.AddDays(7)) : null;

        DateTime WeekOne(int of)
        {
            var fourth = new DateTime(of, 1, 4);
            return fourth.AddDays(-((fourth.DayOfWeek - firstDay + 7) % 7));
        }
    }

    private static CalendarSpan? OfDay(int year, int number)
    {
        DateTime date = new DateTime(year, 1, 1).AddDays(number - 1);
        return date.Year == year ? At(date) : null;
    }

    private static int Part(Match match, string name) =>
        int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture);

    private static DayOfWeek FirstDayOf(Match week) =>
        week.Groups["first"].Value.ToUpperInvariant() switch
        {
            "SUN" => DayOfWeek.Sunday,
            "WED" => DayOfWeek.Wednesday,
            "THU" => DayOfWeek.Thursday,
            "SAT" => DayOfWeek.Saturday,
            _ => DayOfWeek.Monday,
        };

    [GeneratedRegex($@"^({Year}{FirstDay}[- ]?{Week}|{Week},?[- /]{Year}{FirstDay}( \k<year>)?)$", AnyCase)]
    private static partial Regex WeekCode();

    [GeneratedRegex($"^({Year}[- ]?Q(?<number>[1-4])|[QT](?<number>[1-4])[- /]{Year})$", AnyCase)]
    private static partial Regex QuarterCode();

    [GeneratedRegex($"^{Year}-(?<number>[0-9]{{3}})$")]
    private static partial Regex DayOfYearCode();
}
