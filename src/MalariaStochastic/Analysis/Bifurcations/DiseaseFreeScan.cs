using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>What a scan finds along the disease-free branch.</summary>
/// <param name="Grid">The values that were looked at, rising.</param>
/// <param name="Thresholds">Where infection starts or ceases to invade, rising.</param>
/// <param name="Crossings">The other changes of stability.</param>
/// <param name="BranchPoints">Where another branch may leave: the thresholds, and those of any further strain.</param>
/// <param name="Pieces">The branch, cut at each change of stability.</param>
internal sealed record DiseaseFreeFindings(
    double[] Grid,
    List<double> Thresholds,
    List<Crossing> Crossings,
    List<BranchPoint> BranchPoints,
    List<BranchPiece> Pieces
);

/// <summary>
/// Locates every change of stability along the disease-free branch. R0 gives the thresholds where it exists. The
/// eigenvalues give them where it does not, and give every other change. Each peak or dip of R0 on the grid is climbed,
/// in case it passes 1 between two grid values.
/// </summary>
internal sealed class DiseaseFreeScan
{
    private const int Intervals = 64;

    // Distances along the axis: how closely a change is located, and within which two changes are one.
    private const double Located = 1e-13;
    private const double Same = 1e-6;

    // The disease-free state is slow to find near the edge of where it exists, so that edge is located less closely.
    private const int EdgeHalvings = 20;

    // Isolated patches each have a threshold of their own. Those on an already unstable branch are located up to this
    // many.
    private const int MaxFurtherThresholds = 16;

    private readonly DiseaseFreeBranch branch;
    private readonly VectorField field;
    private readonly ParameterAxis axis;
    private readonly List<double> thresholds = [];
    private readonly List<Crossing> crossings = [];
    private readonly List<BranchPoint> furtherThresholds = [];

    private DiseaseFreeScan(DiseaseFreeBranch branch, VectorField field, ParameterAxis axis)
    {
        this.branch = branch;
        this.field = field;
        this.axis = axis;
    }

    public static DiseaseFreeFindings Run(
        DiseaseFreeBranch branch,
        VectorField field,
        ParameterAxis axis,
        IProgress<StageProgress>? progress
    ) => new DiseaseFreeScan(branch, field, axis).Run(progress);

    private DiseaseFreeFindings Run(IProgress<StageProgress>? progress)
    {
        double[] even =
        [
            .. Enumerable.Range(0, Intervals + 1).Select(k => axis.ValueAt(ParameterAxis.Length * k / Intervals)),
        ];

        // The branch keeps these points, which are most of the work.
        var meter = new ProgressMeter(progress, "Disease-free states", 0, even.Length);
        foreach (double value in even)
        {
            branch.R0(value);
            branch.PointAt(value);
            meter.Add(1);
        }

        IEnumerable<double?> peaks = Enumerable.Range(1, Intervals - 1).Select(k => BeyondPeak(even[(k - 1)..(k + 2)]));
        IEnumerable<double?> edges = even.Zip(even.Skip(1), EdgeOfExistence);
        double[] grid = [.. even.Union(peaks.Concat(edges).OfType<double>()).Order()];
        thresholds.AddRange(new R0Roots(branch.R0At).Within(grid));
        foreach ((double low, double high) in grid.Zip(grid.Skip(1)))
        {
            if (branch.PointAt(low) is { } first && branch.PointAt(high) is { } last)
            {
                LocateChanges(first, last);
            }
        }

        thresholds.Sort();
        List<BranchPoint> branchPoints = [.. thresholds.Select(branch.PointAt).OfType<BranchPoint>()];
        return new(grid, thresholds, crossings, [.. branchPoints, .. furtherThresholds], Pieces(grid));
    }

    // Positive where infection invades. R0 shows a distant peak better than the growth rate does.
    private double Excess(double value) =>
        branch.R0At(value) - 1 ?? branch.PointAt(value)?.Equilibrium.Spectrum.GrowthRate ?? double.NaN;

    // A value between three neighbours that is on the other side of the threshold from them, by golden-section search.
    private double? BeyondPeak(double[] neighbours)
    {
        const double Golden = 0.381966;
        const double Flat = 1e-9;
        const int Iterations = 30;
        (double near, double best, double far) = (neighbours[0], neighbours[1], neighbours[2]);
        double side = Excess(best) < 0 ? 1 : -1;
        double Height(double value) => side * Excess(value);
        bool isPeak = Height(best) >= Math.Max(Height(near), Height(far));
        if (!isPeak || !(Height(best) - Math.Min(Height(near), Height(far)) > Flat * Math.Abs(Height(best))))
        {
            return null;
        }

        for (int k = 0; k < Iterations; k++)
        {
            if (axis.Distance(best, near) > axis.Distance(best, far))
            {
                (near, far) = (far, near);
            }

            double trial = axis.Between(best, far, Golden);
            if (Height(trial) > 0)
            {
                return trial;
            }

            if (Height(trial) > Height(best))
            {
                near = best;
                best = trial;
            }
            else
            {
                far = trial;
            }
        }

        return null;
    }

    private double? EdgeOfExistence(double low, double high)
    {
        bool Exists(double value) => branch.StateAt(value).Exists;
        if (Exists(low) == Exists(high))
        {
            return null;
        }

        double inside = Exists(low) ? low : high;
        double outside = Exists(low) ? high : low;
        for (int k = 0; k < EdgeHalvings; k++)
        {
            double middle = (inside + outside) / 2;
            if (Exists(middle))
            {
                inside = middle;
            }
            else
            {
                outside = middle;
            }
        }

        return inside;
    }

    private void LocateChanges(BranchPoint low, BranchPoint high)
    {
        // On a continuum one eigenvalue is always 0, and its rounding must not count.
        bool hasZeros = low.Equilibrium.Spectrum.Zeros + high.Equilibrium.Spectrum.Zeros > 0;
        int Growing(BranchPoint point) =>
            hasZeros ? point.Equilibrium.Spectrum.ClearlyGrowing : point.Equilibrium.Spectrum.Growing;
        bool hasRoot = thresholds.Exists(threshold => low.Value <= threshold && threshold <= high.Value);
        if (hasRoot && Growing(low) + Growing(high) == 1)
        {
            return;
        }

        Bisect(low, high);

        void Bisect(BranchPoint before, BranchPoint after)
        {
            bool changesStability = Math.Min(Growing(before), Growing(after)) == 0;
            bool isWanted = changesStability || furtherThresholds.Count < MaxFurtherThresholds;
            if (Growing(before) == Growing(after) || !isWanted)
            {
                return;
            }

            double value = axis.Between(before.Value, after.Value);
            bool isOpen =
                axis.Distance(before.Value, after.Value) > Located && before.Value < value && value < after.Value;
            if (isOpen && branch.PointAt(value) is { } middle)
            {
                Bisect(before, middle);
                Bisect(middle, after);
            }
            else
            {
                Record(before, after, changesStability, Growing(after) > Growing(before));
            }
        }
    }

    private void Record(BranchPoint before, BranchPoint after, bool changesStability, bool growsAbove)
    {
        double[] known =
        [
            axis.From,
            axis.To,
            .. thresholds,
            .. crossings.Select(crossing => crossing.Point).Concat(furtherThresholds).Select(point => point.Value),
        ];
        if (known.Any(value => axis.Distance(value, after.Value) < Same))
        {
            return;
        }

        bool isGradual = before.Equilibrium.Spectrum.IsAtCrossing && after.Equilibrium.Spectrum.IsAtCrossing;
        bool isInvasion = isGradual && after.Equilibrium.Spectrum.Invaders.Any(i => field.IsInfected[i]);
        if (isInvasion && changesStability)
        {
            thresholds.Add(after.Value);
        }
        else if (isInvasion)
        {
            furtherThresholds.Add(after);
        }
        else if (changesStability)
        {
            Crossing crossing = isGradual ? Crossing.Of(after, CrossingKind.Exchange) : new(CrossingKind.Jump, after);
            crossings.Add(crossing with { GrowsAbove = growsAbove, ChangesStability = true });
        }
    }

    private List<BranchPiece> Pieces(double[] grid)
    {
        double[] cuts = [.. thresholds, .. crossings.Select(crossing => crossing.Point.Value)];
        List<BranchPiece> pieces = [];
        List<BranchPoint> points = [];
        foreach (double value in grid.Union(cuts).Order())
        {
            BranchPoint? point = branch.PointAt(value);
            if (point is not null)
            {
                points.Add(point);
            }

            if (point is null || cuts.Contains(value) || value == axis.To)
            {
                if (points.Count > 1)
                {
                    pieces.Add(new([.. points], IsEndemic: false, StabilityBetween(points)));
                }

                points.RemoveAll(earlier => !ReferenceEquals(earlier, point));
            }
        }

        return pieces;
    }

    // Stability is undecided at a threshold, and can differ at the very end of the range, so it is read in between.
    private bool? StabilityBetween(List<BranchPoint> points)
    {
        double middle = axis.Between(points[0].Value, points[^1].Value);
        return points.Count > 3
            ? points[1..^1].GroupBy(point => point.IsStable).MaxBy(votes => votes.Count())!.Key
            : branch.PointAt(middle)?.IsStable;
    }
}
