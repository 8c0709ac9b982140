using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Finds when an event's condition first changes within a step, on the dense output. It follows the gap between the two
/// sides of every comparison, looking where a gap changes sign and where it turns back, so it also finds a condition
/// that holds only briefly. It can miss a gap that turns twice within an eighth of a step.
/// </summary>
internal sealed class TriggerSearch
{
    private const int Pieces = 8;

    // Each leaves two thirds, so these narrow a turning point to 1e-7 of a piece and its height to rounding.
    private const int Trisections = 40;

    private readonly ScalarKernel kernel;
    private readonly double[][] samples;
    private readonly double[] gaps;

    public TriggerSearch(Dynamics dynamics)
    {
        var comparisons = dynamics
            .Events.Select(e => e.When)
            .OfType<Expr>()
            .SelectMany(when => when.Parts())
            .Where(part => part.IsComparison && part.UsesState);
        kernel = new([.. comparisons.Select(comparison => comparison.Args[0] - comparison.Args[1]).Distinct()]);
        gaps = new double[kernel.Count];
        samples = [.. Enumerable.Range(0, Pieces + 1).Select(_ => new double[kernel.Count])];
    }

    /// <summary>The first time in (from, to] at which <paramref name="hasChanged"/> holds, or null.</summary>
    /// <param name="from">The start of the step.</param>
    /// <param name="to">Its end.</param>
    /// <param name="pathAt">Gives the time as conditions are to read it, and the state.</param>
    /// <param name="hasChanged">Whether any condition differs from what it was at the start.</param>
    public double? FirstChange(
        double from,
        double to,
        Func<double, (double Time, double[] State)> pathAt,
        Func<double, bool> hasChanged
    )
    {
        List<double> candidates = [];
        for (int k = 0; k <= Pieces; k++)
        {
            candidates.Add(TimeOf(k));
            Measure(TimeOf(k), samples[k]);
        }

        for (int gap = 0; gap < gaps.Length; gap++)
        {
            for (int k = 0; k <= Pieces; k++)
            {
                Examine(gap, k);
            }
        }

        candidates.Sort();
        for (int k = 1; k < candidates.Count; k++)
        {
            // A strict comparison holds between two crossings but at neither.
            foreach (double time in (ReadOnlySpan<double>)[(candidates[k - 1] + candidates[k]) / 2, candidates[k]])
            {
                if (time > from && hasChanged(time))
                {
                    return BreakPoints.FirstChange(hasChanged, candidates[k - 1], time);
                }
            }
        }

        return null;

        double TimeOf(int k) => k == Pieces ? to : from + (to - from) * k / Pieces;

        double[] Measure(double time, double[] into)
        {
            (double read, double[] state) = pathAt(time);
            kernel.Evaluate(read, state, into);
            return into;
        }

        void Examine(int gap, int k)
        {
            double side = samples[k][gap] < 0 ? -1 : 1;
            double Distance(double time) => side * Measure(time, gaps)[gap];
            (int before, int after) = (Math.Max(k - 1, 0), Math.Min(k + 1, Pieces));
            if (side * samples[after][gap] < 0 || (side < 0 && samples[after][gap] == 0))
            {
                candidates.Add(BreakPoints.FirstChange(time => Distance(time) <= 0, TimeOf(k), TimeOf(after)));
            }

            // A turn can reach 0 only if the nearest sample is no further from it than from its neighbours.
            double here = side * samples[k][gap];
            (double riseBefore, double riseAfter) = (
                side * samples[before][gap] - here,
                side * samples[after][gap] - here
            );
            if (riseBefore < 0 || riseAfter < 0 || !(here < riseBefore + riseAfter))
            {
                return;
            }

            (double low, double high) = (TimeOf(before), TimeOf(after));
            for (int i = 0; i < Trisections; i++)
            {
                double third = (high - low) / 3;
                (low, high) =
                    Distance(low + third) < Distance(high - third) ? (low, high - third) : (low + third, high);
            }

            candidates.Add(low);
        }
    }
}
