using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>The order of day, month and year in a date such as 01/02/2024.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>Reads a column of dates. Day and month are told apart only by what the whole column rules out, never by a locale.</summary>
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
        "yyyyMMdd",
        "yyyy-M",
        "yyyy/M",
        "M/yyyy",
        "d.M.yyyy",
        "d MMM yyyy",
        "d-MMM-yyyy",
        "d MMMM yyyy",
        "MMM d, yyyy",
        "MMMM d, yyyy",
        "MMM d yyyy",
        "MMMM d yyyy",
        "MMM yyyy",
        "MMM-yyyy",
        "MMMM yyyy"
    );

    private static readonly string[] DayFirst = WithClocks("d/M/yyyy", "d-M-yyyy");
    private static readonly string[] MonthFirst = WithClocks("M/d/yyyy", "M-d-yyyy");

    public static bool IsDate(string text) =>
        (ParseUnambiguous(text) ?? Parse(text, DayFirst) ?? Parse(text, MonthFirst)) is not null;

    public static DateTime? ParseUnambiguous(string text) => Parse(text, Unambiguous);

    public static DateTime[] Read(List<Cell> cells, DateOrder? order)
    {
        DateTime?[] plain = [.. cells.Select(cell => ParseUnambiguous(cell.Text))];
        DateTime?[] dayFirst = [.. cells.Select((cell, i) => plain[i] ?? Parse(cell.Text, DayFirst))];
        DateTime?[] monthFirst = [.. cells.Select((cell, i) => plain[i] ?? Parse(cell.Text, MonthFirst))];
        if (cells.Where((_, i) => (dayFirst[i] ?? monthFirst[i]) is null).FirstOrDefault() is { } stray)
        {
            string fault =
                ShortYear().IsMatch(stray.Text) ? "is ambiguous, because its year has two digits"
                : stray.Text.All(char.IsAsciiDigit)
                    ? "is not a date, although the table has 'start'. It may be a spreadsheet's day number"
                : "is not a date";
            throw new ScenarioException($"'{stray.Text}' {fault}. Write dates like 2024-01-31.", stray.Place);
        }

        (int notDayFirst, int notMonthFirst) = (Array.IndexOf(dayFirst, null), Array.IndexOf(monthFirst, null));
        if (
            order is null
            && notDayFirst < 0
            && notMonthFirst < 0
            && cells.Where((_, i) => dayFirst[i] != monthFirst[i]).FirstOrDefault() is { } either
        )
        {
            throw new ScenarioException(
                $"the date '{either.Text}' is ambiguous: its day or its month may come first. Add date_order = \"dmy\" or \"mdy\" to the table, or write dates like 2024-01-31.",
                either.Place
            );
        }

        bool isDayFirst = order is null ? notDayFirst < 0 : order == DateOrder.Dmy;
        if ((isDayFirst ? notDayFirst : notMonthFirst) is >= 0 and int misfit)
        {
            string reason = order is null
                ? $"'{cells[notDayFirst].Text}' at {cells[notDayFirst].Place}"
                : "'date_order'";
            throw new ScenarioException(
                $"'{cells[misfit].Text}' has its {(isDayFirst ? "month" : "day")} first, which disagrees with {reason}.",
                cells[misfit].Place
            );
        }

        return [.. (isDayFirst ? dayFirst : monthFirst).Select(date => date!.Value)];
    }

    private static string[] WithClocks(params string[] dates) =>
        [.. Clocks.SelectMany(clock => dates.Select(date => date + clock))];

    // A time zone is dropped: the clock time as written is what the recorder meant by the day.
    private static DateTime? Parse(string text, string[] formats) =>
        DateTime.TryParseExact(
            Zone().Replace(text, ""),
            formats,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AllowWhiteSpaces,
            out DateTime date
        )
            ? date
            : null;

    [GeneratedRegex(@"(?<=:[0-9]{2}(\.[0-9]{1,7})?) ?(Z|UTC|[-+][0-9]{2}(:?[0-9]{2})?)$")]
    private static partial Regex Zone();

    [GeneratedRegex(@"^([0-9]{1,2}[-/. ])?([0-9]{1,2}|[A-Za-z]{3})[-/ ][0-9]{2}$|^[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}$")]
    private static partial Regex ShortYear();
}
