using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Numerics;
using Vertex = (
    MalariaStochastic.Analysis.Bifurcations.BranchPoint Point,
    MalariaStochastic.Analysis.Bifurcations.Crossing? Crossing
);

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// The endemic branches found so far. Each is followed both ways from a seed, joined to the branches on which it ends,
/// and cut into pieces at its crossings.
/// </summary>
/// <param name="system">The equations.</param>
/// <param name="axis">The range.</param>
/// <param name="diseaseFreeEnds">The disease-free points at which a branch may end.</param>
/// <param name="progress">Hears how much of the range a branch has crossed.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class EndemicBranches(
    SteadySystem system,
    ParameterAxis axis,
    IReadOnlyList<BranchPoint> diseaseFreeEnds,
    IProgress<StageProgress>? progress,
    CancellationToken cancellation
)
{
    /// <summary>
    /// Points this close on the parameter's axis may be one. An asymptote stops about 1e-7 short of its limit.
    /// </summary>
    public const double Beside = 1e-4;

    // Patches that tip one by one have more branches and crossings than can be drawn, and each costs more in a larger
    // model. Past these limits only stable stretches are followed, and those up to twice the number of branches.
    private readonly int maxBranches = Math.Clamp(2000 / system.Field.Size, 4, 64);
    private readonly int maxCrossings = Math.Clamp(2500 / system.Field.Size, 8, 500);
    private int followed;

    public List<BranchPiece> Pieces { get; } = [];

    public List<Crossing> Crossings { get; } = [];

    /// <summary>The values past which a branch could not be followed.</summary>
    public List<double> Breaks { get; } = [];

    /// <summary>Whether a branch was left out or cut short because there were too many.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>Follows the branch through an equilibrium, unless it is known or is no isolated endemic one.</summary>
    public void Add(Seed seed)
    {
        if (system.Field.InfectedTotal(seed.State) == 0 || IsKnown(seed.State, seed.Value))
        {
            return;
        }

        if (system.Describe(seed.State, seed.Value) is not { Spectrum.Zeros: 0 } equilibrium)
        {
            return;
        }

        bool isSpent = followed >= maxBranches || Crossings.Count >= maxCrossings;
        if (isSpent && (equilibrium.IsStable != true || followed >= 2 * maxBranches))
        {
            IsPartial = true;
            return;
        }

        followed++;
        Cut(Follow(new(seed.Value, equilibrium)));
    }

    private bool IsKnown(double[] state, double value) => Pieces.Exists(piece => Passes(piece, state, value));

    private bool Passes(BranchPiece piece, double[] state, double value)
    {
        bool hasSameFace = system.Unknowns.All(i =>
            (state[i] > 0) == (piece.Points[piece.Points.Length / 2].State[i] > 0)
        );
        return hasSameFace
            && PieceStates.At(system, piece, value) is { } known
            && EquilibriumSearch.AreSame(known, state);
    }

    private List<Vertex> Follow(BranchPoint seed)
    {
        var solver = LogEquilibriumSolver.Of(system, seed.State, axis);
        BranchPoint? Describe(double[] point) =>
            system.Describe(solver.StateAt(point), solver.ValueAt(point)) is { } equilibrium
                ? new(solver.ValueAt(point), equilibrium)
                : null;
        var tests = new CurveTests<BranchPoint>(
            Describe,
            point => point.Equilibrium.Spectrum.Growing,
            point => point.Equilibrium.Spectrum.Critical.Real
        );
        double[] start = solver.PointAt(seed.State, seed.Value);
        var continuation = new Continuation<BranchPoint>(solver.Curve, 1, tests, cancellation)
        {
            OnStep = ProgressFrom(start[^1]),
        };
        List<Vertex> path = [(seed, null)];
        foreach (double sign in (double[])[-1, 1])
        {
            path.Reverse();
            int maxChanges = Math.Max(1, maxCrossings - Crossings.Count - path.Count(v => v.Crossing is not null));
            var (points, ending) = continuation.Follow(start, Vectors.Scaled(solver.AlongParameter, sign), maxChanges);
            path.AddRange(points.Select(point => (point.Value, Classify(point))));
            if (ending == CurveEnding.Loop)
            {
                // Starting at a crossing keeps the seed from cutting a piece in two.
                int first = Math.Max(0, path.FindIndex(vertex => vertex.Crossing is not null));
                return [.. path[first..], .. path.Take(first).Skip(1), (path[first].Point, null)];
            }

            IsPartial |= ending == CurveEnding.Enough;
            if (ending is CurveEnding.RangeEnd or CurveEnding.Enough)
            {
                continue;
            }

            IEnumerable<int> falling = points.Count > 0 ? solver.Falling(points[^1].Tangent) : [];
            if (Limit(path, falling) is { } limit)
            {
                path.Add((limit, null));
            }
            else if (ending == CurveEnding.Stuck)
            {
                Breaks.Add(path[^1].Point.Value);
            }
        }

        return path;
    }

    // A branch's length is not known beforehand, so its progress is the share of the range that it has crossed.
    private Action<double[]> ProgressFrom(double start)
    {
        const int Total = 100;
        string stage = FormattableString.Invariant($"Following branch {followed}");
        double lowest = start;
        double highest = start;
        return point =>
        {
            lowest = Math.Min(lowest, point[^1]);
            highest = Math.Max(highest, point[^1]);
            progress?.Report(new(stage, (long)((Total - 1) * (highest - lowest) / ParameterAxis.Length), Total));
        };
    }

    private static Crossing? Classify(CurvePoint<BranchPoint> at)
    {
        if (at.Change is not { } change)
        {
            return null;
        }

        // Of a large matrix only one growing direction is counted, so the count tells less.
        Spectrum spectrum = at.Value.Equilibrium.Spectrum;
        int gained = change.After - change.Before;
        bool mayBePair = gained != 0 && (gained % 2 == 0 || (!spectrum.IsComplete && spectrum.IsAtCrossing));
        bool isInvasion = gained != 0 && spectrum.IsAtCrossing && spectrum.Invaders.Length > 0;
        bool isFold = change.Turns && !isInvasion && (gained != 0 || !spectrum.IsComplete);
        CrossingKind ifReal = isFold ? CrossingKind.Fold : CrossingKind.Exchange;
        Crossing crossing = mayBePair ? Crossing.Of(at.Value, ifReal) : new(ifReal, at.Value);
        return crossing with
        {
            GrowsAbove = (gained > 0) == change.Rises,
            ChangesStability = gained != 0 && Math.Min(change.Before, change.After) == 0,
        };
    }

    // Logarithms never reach a count of 0, so the point at which a branch meets an emptier one is put in by hand.
    private BranchPoint? Limit(List<Vertex> path, IEnumerable<int> falling)
    {
        const double Vanishing = 0.01;
        BranchPoint last = path[^1].Point;
        double[] emptied = last.Equilibrium.Counts;
        int[] vanishing =
        [
            .. falling.Where(i => last.State[i] < Vanishing * path.Max(vertex => vertex.Point.State[i])),
        ];
        Array.ForEach(vanishing, i => emptied[i] = 0);
        if (vanishing.Length > 0 && Meeting(emptied, last.Value) is { } meeting)
        {
            return meeting;
        }

        // A parameter of 0 can empty a compartment too.
        double end = axis.Distance(last.Value, axis.From) < Beside ? axis.From : axis.To;
        if (axis.Distance(last.Value, end) >= Beside || system.Newton(last.State, end) is not { } state)
        {
            return null;
        }

        return system.Describe(state, end) is { } equilibrium ? new(end, equilibrium) : null;
    }

    private BranchPoint? Meeting(double[] emptied, double value)
    {
        if (system.Field.InfectedTotal(emptied) == 0)
        {
            return diseaseFreeEnds
                .Where(end => axis.Distance(end.Value, value) < Beside)
                .MinBy(end => axis.Distance(end.Value, value));
        }

        // The emptier branch has a zero eigenvalue at the meeting, so it is seeded a little way off.
        const double Off = 1e-3;
        double position = axis.PositionOf(value);
        double nearby = axis.ValueAt(position + (position < ParameterAxis.Length / 2 ? Off : -Off));
        if (LogEquilibriumSolver.Of(system, emptied).Solve(emptied, nearby) is { } state)
        {
            Add(new(state, nearby));
        }

        return Crossings
            .Where(crossing => crossing.Kind == CrossingKind.Exchange && IsAt(crossing.Point, emptied, value))
            .MinBy(crossing => axis.Distance(crossing.Point.Value, value))
            ?.Point;
    }

    private bool IsAt(BranchPoint point, double[] state, double value)
    {
        const double Near = 1e-2;
        return axis.Distance(point.Value, value) < Beside
            && system.Unknowns.All(i => Math.Abs(point.State[i] - state[i]) <= Near * state[i]);
    }

    private void Cut(List<Vertex> path)
    {
        int first = 0;
        for (int last = 1; last < path.Count; last++)
        {
            if (path[last].Crossing is not null || last == path.Count - 1)
            {
                AddPiece(path[first..(last + 1)]);
                first = last;
            }
        }

        foreach (Crossing crossing in path.Select(vertex => vertex.Crossing).OfType<Crossing>())
        {
            // Where two branches cross, each finds the point.
            if (!Crossings.Exists(known => IsSame(known, crossing)))
            {
                Crossings.Add(crossing);
            }
        }
    }

    private bool IsSame(Crossing a, Crossing b) => a.Kind == b.Kind && IsAt(a.Point, b.Point.State, b.Point.Value);

    private void AddPiece(List<Vertex> stretch)
    {
        // Beside its ends an eigenvalue is too small to trust, so the points vote.
        bool? isStable = stretch
            .Where(vertex => vertex.Crossing is null && vertex.Point.Equilibrium.IsEndemic)
            .Select(vertex => vertex.Point.IsStable)
            .Where(vote => vote is not null)
            .GroupBy(vote => vote)
            .MaxBy(votes => votes.Count())
            ?.Key;
        var piece = new BranchPiece([.. stretch.Select(v => v.Point).OrderBy(p => p.Value)], IsEndemic: true, isStable);

        // A seed beside a bifurcation can be known too roughly to be recognised, and its branch is then followed twice.
        BranchPoint middle = piece.Points.MinBy(point => Math.Abs(point.Value - (piece.From + piece.To) / 2))!;
        bool Repeats(BranchPiece known) =>
            axis.Distance(known.From, piece.From) < Beside
            && axis.Distance(known.To, piece.To) < Beside
            && Passes(known, middle.State, middle.Value);
        if (!Pieces.Exists(Repeats))
        {
            Pieces.Add(piece);
        }
    }
}
