using System.Globalization;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Joins a date that is spread over several columns, such as YEAR, MO and DY, into one text.</summary>
internal static class DateParts
{
    private enum Part
    {
        Unknown,
        Year,
        Quarter,
        Month,
        Week,
        Day,
        DayOfYear,
        Hour,
        Minute,
    }

    /// <param name="headings">The columns' headings, which say what each holds.</param>
    /// <param name="columns">The cells of each column.</param>
    /// <param name="format">What the column after the year holds, if the scenario says so.</param>
    public static Cell[] Join(IReadOnlyList<Cell> headings, IReadOnlyList<Cell[]> columns, TimeFormat? format)
    {
        if (columns.Count == 2 && columns[1].All(cell => cell.Text.Contains(':', StringComparison.Ordinal)))
        {
            return [.. columns[0].Zip(columns[1], (date, clock) => date with { Text = $"{date.Text} {clock.Text}" })];
        }

        Part[] parts = PartsOf(headings, columns, format);
        var joined = new Cell[columns[0].Length];
        for (int row = 0; row < joined.Length; row++)
        {
            Dictionary<Part, int> numbers = [];
            for (int column = 0; column < parts.Length; column++)
            {
                numbers[parts[column]] = NumberIn(columns[column][row], parts[column]);
            }

            joined[row] = columns[0][row] with { Text = Spell(numbers) };
        }

        return joined;
    }

    /// <summary>What a heading says that its numbers are, if it names a part of the year.</summary>
    public static TimeFormat? FormatOf(string heading) =>
        PartOf(heading) switch
        {
            Part.Month => TimeFormat.Month,
            Part.Week => TimeFormat.Week,
            Part.DayOfYear => TimeFormat.DayOfYear,
            _ => null,
        };

    private static Part PartOf(string heading) =>
        string.Concat(MonthNames.WithoutAccents(heading).Where(char.IsLetter)) switch
        {
            "YEAR" or "YR" or "YYYY" or "ANNEE" or "AN" or "ANO" or "ISOYEAR" => Part.Year,
            "QUARTER" or "QTR" or "TRIMESTRE" => Part.Quarter,
            "MONTH" or "MO" or "MM" or "MON" or "MOIS" or "MES" => Part.Month,
            "WEEK" or "WK" or "ISOWEEK" or "SEMAINE" or "SEMANA" => Part.Week,
            "DAY" or "DY" or "DD" or "JOUR" or "DIA" => Part.Day,
            "DOY" or "YDAY" or "DAYOFYEAR" or "JDAY" or "JULIANDAY" => Part.DayOfYear,
            "HOUR" or "HR" or "HH" or "HEURE" or "HORA" => Part.Hour,
            "MINUTE" or "MIN" or "MINUTO" => Part.Minute,
            _ => Part.Unknown,
        };

    private static Part[] PartsOf(IReadOnlyList<Cell> headings, IReadOnlyList<Cell[]> columns, TimeFormat? format)
    {
        Part[] parts = [.. headings.Select(heading => PartOf(heading.Text))];
        Part[] byPosition = [Part.Year, Part.Month, Part.Day, Part.Hour, Part.Minute];
        if (parts.Length == 2)
        {
            bool namesMonths = columns[1].All(cell => MonthNames.Number(cell.Text) is not null);
            byPosition[1] = format switch
            {
                TimeFormat.Week => Part.Week,
                TimeFormat.DayOfYear => Part.DayOfYear,
                TimeFormat.Month => Part.Month,
                _ => namesMonths ? Part.Month : Part.Unknown,
            };
        }

        for (int i = 0; i < Math.Min(parts.Length, byPosition.Length); i++)
        {
            parts[i] = parts[i] == Part.Unknown ? byPosition[i] : parts[i];
        }

        // With no month, a day can only be a day of the year.
        if (!parts.Contains(Part.Month))
        {
            parts = [.. parts.Select(part => part == Part.Day ? Part.DayOfYear : part)];
        }

        RequireWholeDate(parts, headings[0].Place);
        return parts;
    }

    private static void RequireWholeDate(Part[] parts, SourceSpan place)
    {
        bool isDate =
            parts.Order().ToArray()
            is [Part.Year, Part.Quarter or Part.Month or Part.Week]
                or [Part.Year, Part.Month, Part.Day]
                or [Part.Year, Part.Month, Part.Day, Part.Hour]
                or [Part.Year, Part.Month, Part.Day, Part.Hour, Part.Minute]
                or [Part.Year, Part.DayOfYear];
        if (!isDate)
        {
            throw new ScenarioException(
                "the headings do not say how these columns make a date. List the year, month and day in that order, "
                    + "or list the year and one more column with time_format = \"month\", \"week\" or \"day_of_year\".",
                place
            );
        }
    }

    private static int NumberIn(Cell cell, Part part)
    {
        if (part == Part.Month && MonthNames.Number(cell.Text) is { } month)
        {
            return month;
        }

        string digits = part is Part.Week or Part.Quarter ? cell.Text.TrimStart('W', 'w', 'Q', 'q') : cell.Text;
        bool isNumber = decimal.TryParse(
            digits,
            NumberStyles.AllowDecimalPoint,
            CultureInfo.InvariantCulture,
            out decimal number
        );
        if (!isNumber || !decimal.IsInteger(number) || number > DateTime.MaxValue.Year)
        {
            throw new ScenarioException($"'{cell.Text}' cannot be part of a date.", cell.Place);
        }

        if (part == Part.Year && number < 1000)
        {
            throw new ScenarioException($"'{cell.Text}' is taken for the year, which needs four digits.", cell.Place);
        }

        return (int)number;
    }

    private static string Spell(Dictionary<Part, int> numbers) =>
        string.Concat(
            numbers
                .OrderBy(pair => pair.Key)
                .Select(pair =>
                    pair.Key switch
                    {
                        Part.Year => Digits(pair.Value, 4),
                        Part.Quarter => "Q" + Digits(pair.Value, 1),
                        Part.Week => "W" + Digits(pair.Value, 2),
                        Part.DayOfYear => "-" + Digits(pair.Value, 3),
                        Part.Hour => $" {Digits(pair.Value, 2)}:{Digits(numbers.GetValueOrDefault(Part.Minute), 2)}",
                        Part.Minute => "",
                        _ => "-" + Digits(pair.Value, 2),
                    }
                )
        );

    private static string Digits(int number, int count) =>
        number.ToString(CultureInfo.InvariantCulture).PadLeft(count, '0');
}
