using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds tables with missing data, or that may be read outside their times.</summary>
internal static class TableChecks
{
    // A table is regular if three quarters of its steps are near the median. Months differ by a tenth; a missing row
    // doubles a step.
    private const double RegularShare = 0.75;
    private const double StepSpread = 0.15;
    private const double GapRatio = 1.7;

    private static readonly double[] CodesForMissing =
    [
        -99,
        -99.9,
        -99.99,
        -999,
        -999.9,
        -999.99,
        -9999,
        -9999.9,
        -99999,
    ];

    public static IEnumerable<string>[] Of(Model model, HashSet<Expr> parts) =>
        [
            model.Tables.SelectMany(Gaps),
            model.Tables.SelectMany(CodedGaps),
            model.Tables.SelectMany(OddPeriod),
            TablesOfState(parts),
        ];

    // Both are signs of times in another unit, such as weeks or a spreadsheet's day numbers.
    private static IEnumerable<string> OddPeriod(TimeTable table)
    {
        const int FewPeriods = 5;
        const int ManyPoints = 4;
        const double SmallShare = 0.2;
        double first = table.Times[0];
        double last = table.Times[^1];
        bool isFarOff = Math.Abs(first) > FewPeriods * table.Period;
        bool isBunched =
            table.Times.Length >= ManyPoints
            && last - first < SmallShare * table.Period
            && table.Values[^1] != table.Values[0];
        if (isFarOff || isBunched)
        {
            yield return Invariant($"the table '{table.Name}' repeats every {table.Period}, ")
                + Invariant($"but its times run from {first:G10} to {last:G10}. ")
                + "If they are not in the model's unit of time, say what they are with 'time_format'.";
        }
    }

    private static IEnumerable<string> CodedGaps(TimeTable table) =>
        Enumerable
            .Range(0, table.Values.Length)
            .Where(i => CodesForMissing.Contains(table.Values[i]))
            .Take(1)
            .Select(i =>
                Invariant($"the table '{table.Name}' has {table.Values[i]} at time {table.Times[i]:G10}, ")
                + "and it is used as a number. "
                + Invariant($"If it stands for a missing value, add missing_codes = [{table.Values[i]}].")
            );

    private static IEnumerable<string> Gaps(TimeTable table)
    {
        double[] steps = [.. table.Times.Zip(table.Times.Skip(1), (from, to) => to - from)];
        double usual = steps.Order().ElementAtOrDefault(steps.Length / 2);
        if (steps.Count(step => Math.Abs(step - usual) <= StepSpread * usual) < RegularShare * steps.Length)
        {
            return [];
        }

        return Enumerable
            .Range(0, steps.Length)
            .Where(i => steps[i] > GapRatio * usual)
            .Where(i => !table.Gaps.Any(gap => table.SpanOf(gap).High == table.Times[i + 1]))
            .Select(i =>
                Invariant($"the table '{table.Name}' has a gap from time {table.Times[i]:G10} to ")
                + Invariant($"{table.Times[i + 1]:G10}, where its usual step is {usual:G4}. It is bridged ")
                + Invariant(
                    $"{(table.Interpolation == Interpolation.Step ? "by the earlier value" : "by a straight line")}."
                )
            );
    }

    private static IEnumerable<string> TablesOfState(HashSet<Expr> parts) =>
        parts
            .Where(part => part.Table is { Period: null } && part.UsesState)
            .Select(part => part.Name)
            .Distinct()
            .Select(name =>
                $"the table '{name}' is read at a value that depends on the state. "
                + "Outside its times it gives its first or last value."
            );
}
