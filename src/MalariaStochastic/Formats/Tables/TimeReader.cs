using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

internal enum TimeKind
{
    Number,
    Date,

    /// <summary>A week, month, quarter or year.</summary>
    Period,
}

/// <summary>When a row applies, in the model's time. Only a period ends later than it starts.</summary>
internal readonly record struct RowTime(double Start, double End, TimeKind Kind, SourceSpan Place);

/// <summary>Turns numbers, codes, dates and periods into the model's time.</summary>
/// <param name="keys">The table or observations, for 'start', 'time_format' and 'date_order'.</param>
/// <param name="timeUnit">The model's unit of time.</param>
/// <param name="scenarioStart">The scenario's own 'start', which applies where the keys give none.</param>
internal sealed class TimeReader(TomlTable keys, string timeUnit, TomlValue? scenarioStart)
{
    // Months and days with no year and no 'start' are placed in a year of 365 days that begins at time 0.
    private const int CommonYear = 2001;

    private readonly TomlValue? start = keys["start"] ?? scenarioStart;

    public TimeFormat? Format { get; } = TimeCodes.ReadFormat(keys["time_format"]);

    /// <param name="cells">A column of times, with no blanks.</param>
    /// <param name="heading">Its heading.</param>
    /// <param name="readNumbers">Reads the cells as numbers.</param>
    public RowTime[] Read(IReadOnlyList<Cell> cells, string heading, Func<double[]> readNumbers)
    {
        SourceSpan[] places = [.. cells.Select(cell => cell.Place)];
        if (cells.Count == 0)
        {
            return [];
        }

        if (MonthNames.Number(cells[0].Text) is not null)
        {
            return Decode([.. cells.Select(MonthOf)], TimeFormat.Month, places);
        }

        bool isText = !NumberSpelling.IsNumber(cells[0].Text);
        if (isText && (start is not null || DateColumn.IsDate(cells[0].Text)))
        {
            CalendarSpan[] dates = DateColumn.Read(cells, keys["date_order"]?.Choice<DateOrder>());
            return InModelTime(dates, RequireCalendar("the times are dates", "", places[0]), places);
        }

        if (keys["date_order"] is { } order && start is null)
        {
            throw new ScenarioException(
                "'date_order' applies only to a table of dates, which needs 'start'.",
                order.KeyPlace
            );
        }

        // Digits alone can be a date among dates that are written otherwise.
        if (start is not null && cells.Any(cell => !NumberSpelling.IsNumber(cell.Text) && DateColumn.IsDate(cell.Text)))
        {
            CalendarSpan[] dates = DateColumn.Read(cells, keys["date_order"]?.Choice<DateOrder>());
            return InModelTime(dates, DateKeys.ReadStart(start, timeUnit), places);
        }

        return Read(readNumbers(), heading, places);
    }

    /// <summary>Reads times that are written as numbers, which may be codes.</summary>
    public RowTime[] Read(double[] numbers, string heading, SourceSpan[] places)
    {
        TimeFormat format = Format ?? Guess(numbers, heading, places);
        return format == TimeFormat.Number
            ? [.. numbers.Zip(places, (time, place) => new RowTime(time, time, TimeKind.Number, place))]
            : Decode(numbers, format, places);
    }

    private static double MonthOf(Cell cell) =>
        MonthNames.Number(cell.Text)
        ?? throw new ScenarioException($"'{cell.Text}' is not the name of a month.", cell.Place);

    private static RowTime[] InModelTime(CalendarSpan[] spans, ModelCalendar calendar, SourceSpan[] places) =>
        [
            .. spans.Zip(places, (span, place) =>
                new RowTime(
                    calendar.TimeOf(span.Start),
                    calendar.TimeOf(span.End),
                    span.IsPeriod ? TimeKind.Period : TimeKind.Date,
                    place
                )
            ),
        ];

    private TimeFormat Guess(double[] numbers, string heading, SourceSpan[] places)
    {
        TimeFormat? guess = TimeCodes.Guess(numbers);

        // Years may be the model's own time, as in rain(2020 + t / 365).
        if (guess == TimeFormat.Year && start is null)
        {
            return TimeFormat.Number;
        }

        // 202401 to 202412 are months, unless the heading says otherwise.
        TimeFormat? named = DateParts.FormatOf(heading);
        if (guess == TimeFormat.Month && named == TimeFormat.Week)
        {
            return TimeFormat.Week;
        }

        if (guess is not null)
        {
            return guess.Value;
        }

        if (keys["start"] is null || numbers.Length == 0)
        {
            return TimeFormat.Number;
        }

        return named
            ?? throw new ScenarioException(
                Invariant($"'{numbers[0]}' is not a date, although the table has 'start'. ")
                    + "Remove 'start' if it is the model's time, or say what it is with "
                    + "time_format = \"spreadsheet\" (a day number), \"day_of_year\", \"week\" or \"month\".",
                places[0]
            );
    }

    private RowTime[] Decode(double[] codes, TimeFormat format, SourceSpan[] places)
    {
        if (codes.Length == 0)
        {
            return [];
        }

        bool hasNoYear = codes.All(code => TimeCodes.IsPartOfYear(code, format));
        bool isUndated = hasNoYear && start is null;
        ModelCalendar calendar = isUndated
            ? ModelCalendar.From(new DateTime(CommonYear, 1, 1), timeUnit, places[0])
            : RequireCalendar(
                Invariant($"times such as {codes[0]} are codes for dates ({TimeCodes.NameOf(format)})"),
                " If they are the model's own time, add time_format = \"number\".",
                places[0]
            );
        CalendarSpan[] spans =
        [
            .. codes.Select((code, i) => TimeCodes.Decode(code, format, calendar.Origin.Year, places[i])),
        ];

        // A model in months or years has twelve equal months.
        double month = ModelCalendar.Year / 12 / calendar.Unit;
        if (isUndated && format == TimeFormat.Month && month <= 1)
        {
            return
            [
                .. codes.Zip(places, (m, place) => new RowTime((m - 1) * month, m * month, TimeKind.Period, place)),
            ];
        }

        return InModelTime(spans, calendar, places);
    }

    private ModelCalendar RequireCalendar(string reason, string alternative, SourceSpan place)
    {
        if (start is null)
        {
            throw new ScenarioException(
                $"{reason}, so the table needs 'start', the date at time 0, as in start = 2024-01-01.{alternative}",
                place
            );
        }

        return DateKeys.ReadStart(start, timeUnit);
    }
}
