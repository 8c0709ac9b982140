using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Models;
using MathNet.Numerics.RootFinding;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// The values of a parameter at which the periodic R0 is 1, which is where the Floquet multiplier is. They are found by
/// Brent's method between the points of a grid, and a peak or trough of the grid is searched for a pair between two
/// points.
/// </summary>
/// <param name="Values">Those in the range in ascending order, or else the nearest outside it.</param>
/// <param name="IsInRange">Whether they are in the range.</param>
/// <param name="IsRising">Whether the periodic R0 rises through 1 at the first.</param>
/// <param name="Notes">What was assumed.</param>
internal sealed record PeriodicThreshold(
    ImmutableArray<double> Values,
    bool IsInRange,
    bool IsRising,
    ImmutableArray<string> Notes
)
{
    private const int Intervals = 24;

    // Outside the range it is sought up to 2^12 times further.
    private const int MaxDoublings = 12;

    /// <summary>Null if nothing in the model changes with time, anywhere in the range.</summary>
    public static Answer<PeriodicThreshold>? Find(
        Model written,
        string name,
        double from,
        double to,
        CancellationToken cancellation = default
    )
    {
        // In the middle of the range no season is switched off by chance, as with an amplitude of 0.
        const double IrrationalShare = 0.381966;
        Model model = written.Unrounded().With(name, double.Lerp(from, to, IrrationalShare));
        if (model.Infected.IsEmpty || !(model.ChangesWithTime() || model.Period is not null))
        {
            return null;
        }

        var search = new Search(model, name, cancellation);
        List<(double Value, bool IsRising)> roots = search.Within(from, to);
        bool isInRange = roots.Count > 0;
        roots = isInRange ? roots : search.Beyond(from, to);
        if (roots.Count == 0)
        {
            return (Answer<PeriodicThreshold>)new NoAnswer(search.WhyNone());
        }

        return (Answer<PeriodicThreshold>)
            new PeriodicThreshold(
                [.. roots.Select(root => root.Value)],
                isInRange,
                roots[0].IsRising,
                [.. search.Notes]
            );
    }

    private sealed class Search(Model model, string name, CancellationToken cancellation)
    {
        private readonly PeriodicSolver solver = new(model, InfectionFlows.Of(model).All);
        private readonly SortedDictionary<double, double> growthRates = [];
        private string? reason;
        private bool hasGaps;

        public List<string> Notes { get; } = [];

        public List<(double Value, bool IsRising)> Within(double from, double to)
        {
            const double MaxLinearRatio = 20;
            bool isLogarithmic = from > 0 && to > MaxLinearRatio * from;
            double[] grid =
            [
                .. Enumerable
                    .Range(0, Intervals + 1)
                    .Select(k => (double)k / Intervals)
                    .Select(share =>
                        isLogarithmic ? from * PortableMath.Pow(to / from, share) : double.Lerp(from, to, share)
                    ),
            ];
            double[] rates = Array.ConvertAll(grid, GrowthRate);
            hasGaps = Array.Exists(rates, double.IsNaN);
            if (hasGaps)
            {
                Notes.Add($"Part of the range has no periodic R0, and a threshold there would be missed. {reason}");
            }

            for (int k = 1; k < Intervals; k++)
            {
                RefineExtremum(grid[k - 1], grid[k], grid[k + 1]);
            }

            double[] tried = [.. growthRates.Keys];
            return [.. tried.Zip(tried.Skip(1), Root).OfType<(double, bool)>().Distinct()];
        }

        public List<(double Value, bool IsRising)> Beyond(double from, double to)
        {
            double[] edges = [to, from];
            for (int k = 0; k < 2 * MaxDoublings; k++)
            {
                double edge = edges[k % 2];
                bool isOutwardUp = k % 2 == 0;
                double next = edge > 0 == isOutwardUp ? 2 * edge : edge / 2;
                if (double.IsNaN(GrowthRate(edge)))
                {
                    continue;
                }

                if (Root(Math.Min(edge, next), Math.Max(edge, next)) is { } root)
                {
                    return [root];
                }

                edges[k % 2] = next;
            }

            return [];
        }

        public string WhyNone()
        {
            double[] known = [.. growthRates.Values.Where(rate => !double.IsNaN(rate))];
            if (known.Length == 0)
            {
                return reason!;
            }

            if (known.Any(rate => rate > 0) && known.Any(rate => rate < 0))
            {
                return $"The periodic R0 is on both sides of 1, but was not found to equal it. {reason}".TrimEnd();
            }

            string side = known.Any(rate => rate > 0) ? "above" : "below";
            return $"The periodic R0 stays {side} 1 for every value of '{name}'{(hasGaps ? " that has one" : "")}.";
        }

        // Narrows in on a point that is nearer to the threshold than both its neighbours, until it crosses.
        private void RefineExtremum(double low, double middle, double high)
        {
            const int Refinements = 12;
            const double MinRelativeDip = 1e-6;
            int side = GrowthRate(middle) > 0 ? 1 : -1;
            double Gap(double value) => side * GrowthRate(value);

            bool isExtremum = Gap(middle) < (1 - MinRelativeDip) * Math.Min(Gap(low), Gap(high));
            for (int k = 0; isExtremum && k < Refinements && Gap(middle) > 0; k++)
            {
                double[] points = [low, (low + middle) / 2, middle, (middle + high) / 2, high];
                int best = Enumerable
                    .Range(1, 3)
                    .MinBy(i => double.IsNaN(Gap(points[i])) ? double.MaxValue : Gap(points[i]));
                low = points[best - 1];
                middle = points[best];
                high = points[best + 1];
            }
        }

        private (double Value, bool IsRising)? Root(double low, double high)
        {
            const double Accuracy = 1e-11;
            const double MaxResidual = 1e-5;
            double rise = GrowthRate(high) - GrowthRate(low);
            if (!(GrowthRate(low) * GrowthRate(high) <= 0) || rise == 0)
            {
                return null;
            }

            // In shares of the interval and of the rise, as MathNet's tolerance is absolute.
            double Scaled(double share) => GrowthRate(double.Lerp(low, high, share)) / rise;

            Brent.TryFindRoot(Scaled, 0, 1, Accuracy, 60, out double found);
            return double.IsFinite(found) && Math.Abs(Scaled(found)) < MaxResidual
                ? (double.Lerp(low, high, found), rise > 0)
                : null;
        }

        // The logarithm of the Floquet multiplier, which has the sign of R0 - 1. It is NaN where there is none.
        private double GrowthRate(double value)
        {
            // No infection at all may survive a period, and the search needs a finite number for that.
            const double Lowest = -1e4;
            if (growthRates.TryGetValue(value, out double known))
            {
                return known;
            }

            Answer<PeriodicRegime> regime = solver.Regime(model.With(name, value), cancellation);
            double rate = Math.Max(Lowest, regime.Value?.LogMultiplier(1) ?? double.NaN);
            if (double.IsNaN(rate))
            {
                string cause = regime.Exists ? regime.Value.Failure.Reason : regime.Reason;
                reason ??= cause;
            }

            if (regime.Value?.Repetition.Assumption is { } assumption && !Notes.Contains(assumption))
            {
                Notes.Add(assumption);
            }

            growthRates[value] = rate;
            return rate;
        }
    }
}
