using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds observations whose rows probably cover other times than their author thinks.</summary>
internal static class ObservationChecks
{
    // Lengths that differ by less than this share of a span count as equal.
    private const double Slack = 0.02;

    // A spreadsheet's numbers for the first days of 1970 and 2100.
    private const double FirstDayNumber = 25_569;
    private const double LastDayNumber = 73_051;

    public static IEnumerable<string> Of(Model model) =>
        [
            .. model.Observations.Where(series => series.ReadsIncidence).SelectMany(UnevenRows),
            .. model.Observations.Where(_ => model.Start is not null).SelectMany(DayNumbers),
        ];

    private static IEnumerable<string> DayNumbers(ObservationSeries series)
    {
        if (series.Rows.All(row => row.Time is >= FirstDayNumber and <= LastDayNumber))
        {
            yield return At(
                series.Place,
                Invariant($"the times of '{series.Name}' begin at {series.Rows[0].Time:G10}. ")
                    + "If they are a spreadsheet's day numbers, add time_format = \"spreadsheet\"."
            );
        }
    }

    // A missing row leaves a whole span uncounted. Part of one is the sign of months or years of unequal length.
    private static IEnumerable<string> UnevenRows(ObservationSeries series)
    {
        double span = series.Rows[0].Time - series.Rows[0].Start;
        double[] holes = [.. series.Rows.Zip(series.Rows.Skip(1), (before, row) => (row.Start - before.Time) / span)];
        bool areAlike = series.Rows.All(row => Math.Abs(row.Time - row.Start - span) <= Slack * span);
        int odd = Array.FindIndex(holes, hole => Math.Abs(hole - Math.Round(hole)) > Slack);
        if (areAlike && holes.Contains(0) && odd >= 0)
        {
            yield return At(
                series.Place,
                Invariant($"the rows of '{series.Name}' are unevenly spaced, and each covers a span of {span:G6}, so ")
                    + Invariant($"none counts the incidence from time {series.Rows[odd].Time:G10} ")
                    + Invariant($"to {series.Rows[odd + 1].Start:G10}. If their lengths differ, put those in a column ")
                    + "and name it with span = \"...\"."
            );
        }
    }
}
