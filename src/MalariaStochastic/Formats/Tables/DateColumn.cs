using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>The order of day, month and year in a date such as 01/02/2024.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>
/// Reads a column of dates or periods. Day and month are told apart only by what the whole column rules out, never
/// by a locale.
/// </summary>
internal static partial class DateColumn
{
    private static readonly string[] Clocks =
    [
        "",
        " H:mm",
        " H:mm:ss.FFFFFFF",
        " h:mm tt",
        " h:mm:ss tt",
        "'T'H:mm",
        "'T'H:mm:ss.FFFFFFF",
    ];

    // No country writes the month first with dots.
    private static readonly string[] Unambiguous = WithClocks(
        "yyyy-M-d",
        "yyyy/M/d",
        "yyyy.M.d",
        "yyyy_M_d",
        "yyyyMMdd",
        "d.M.yyyy",
        "d MMM yyyy",
        "d-MMM-yyyy",
        "d/MMM/yyyy",
        "dMMMyyyy",
        "MMM d, yyyy",
        "MMM d yyyy"
    );

    // A month with a clock time is the first moment of that month.
    private static readonly string[] MonthWithClock = WithClocks("yyyy-M", "yyyy/M", "M/yyyy", "MMM yyyy", "MMM-yyyy");
    private static readonly string[] DayFirst = WithClocks("d/M/yyyy", "d-M-yyyy");
    private static readonly string[] MonthFirst = WithClocks("M/d/yyyy", "M-d-yyyy");

    public static bool IsDate(string text) =>
        (ParseUnambiguous(text) ?? Parse(text, DayFirst) ?? Parse(text, MonthFirst)) is not null;

    public static bool IsDateOrMonth(string text) => MonthNames.Number(text) is not null || IsDate(text);

    public static CalendarSpan? ParseUnambiguous(string text)
    {
        string english = MonthNames.InEnglish(text);
        return Parse(english, Unambiguous) ?? CalendarSpan.Parse(english) ?? Parse(english, MonthWithClock);
    }

    public static CalendarSpan[] Read(IReadOnlyList<Cell> cells, DateOrder? order)
    {
        var dayFirst = new CalendarSpan?[cells.Count];
        var monthFirst = new CalendarSpan?[cells.Count];
        for (int i = 0; i < cells.Count; i++)
        {
            CalendarSpan? plain = ParseUnambiguous(cells[i].Text);
            dayFirst[i] = plain ?? Parse(cells[i].Text, DayFirst);
            monthFirst[i] = plain ?? Parse(cells[i].Text, MonthFirst);
            if (dayFirst[i] is null && monthFirst[i] is null)
            {
                throw NotADate(cells[i]);
            }
        }

        int notDayFirst = Array.IndexOf(dayFirst, null);
        int notMonthFirst = Array.IndexOf(monthFirst, null);
        bool isSettled = order is not null || notDayFirst >= 0 || notMonthFirst >= 0;
        if (!isSettled && cells.Where((_, i) => dayFirst[i] != monthFirst[i]).FirstOrDefault() is { } either)
        {
            throw new ScenarioException(
                $"the date '{either.Text}' is ambiguous: its day or its month may come first. "
                    + "Add date_order = \"dmy\" or \"mdy\" to the table, or write dates like 2024-01-31.",
                either.Place
            );
        }

        bool isDayFirst = order is null ? notDayFirst < 0 : order == DateOrder.Dmy;
        int misfit = isDayFirst ? notDayFirst : notMonthFirst;
        if (misfit >= 0)
        {
            string first = isDayFirst ? "month" : "day";
            string reason = order is null
                ? $"'{cells[notDayFirst].Text}' at {cells[notDayFirst].Place}"
                : "'date_order'";
            throw new ScenarioException(
                $"'{cells[misfit].Text}' has its {first} first, which disagrees with {reason}.",
                cells[misfit].Place
            );
        }

        return [.. (isDayFirst ? dayFirst : monthFirst).Select(date => date!.Value)];
    }

    private static ScenarioException NotADate(Cell cell)
    {
        string fault = ShortYear().IsMatch(cell.Text)
            ? "is ambiguous, because its year has two digits"
            : "is not a date or a period of the calendar";
        return new($"'{cell.Text}' {fault}. Write dates like 2024-01-31, 2024-01 or 2024W05.", cell.Place);
    }

    private static string[] WithClocks(params string[] dates) =>
        [.. Clocks.SelectMany(clock => dates.Select(date => date + clock))];

    // A time zone is dropped: the clock time as written is what the recorder meant by the day.
    private static CalendarSpan? Parse(string text, string[] formats)
    {
        string local = Zone().Replace(text, "");
        const DateTimeStyles Styles = DateTimeStyles.AllowWhiteSpaces;
        bool fits = DateTime.TryParseExact(local, formats, CultureInfo.InvariantCulture, Styles, out DateTime date);
        return fits ? CalendarSpan.At(date) : null;
    }

    [GeneratedRegex(@"(?<=:[0-9]{2}(\.[0-9]{1,7})?) ?(Z|UTC|[-+][0-9]{2}(:?[0-9]{2})?)$")]
    private static partial Regex Zone();

    [GeneratedRegex(@"^([0-9]{1,2}[-/. ])?([0-9]{1,2}|[A-Za-z]{3})[-/ ][0-9]{2}$|^[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}$")]
    private static partial Regex ShortYear();
}
