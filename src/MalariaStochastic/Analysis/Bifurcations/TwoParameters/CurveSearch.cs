using System.Collections.Immutable;
using MalariaStochastic.Numerics;
using static MalariaStochastic.Numerics.Vectors;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// The curves of bifurcations found so far. Each is followed both ways from a seed by <see cref="Continuation{T}"/>,
/// which also locates the special points on it.
/// </summary>
internal sealed class CurveSearch(PlaneSystem system, CancellationToken cancellation)
{
    /// <summary>Points this close in position may be one. A chord strays from its curve by a fifth of it.</summary>
    public const double Beside = 0.01;

    // Patches that tip one by one have more curves than can be drawn.
    private const int MaxCurves = 40;
    private const int MaxSpecialPerCurve = 50;
    private const int MaxIterations = 20;

    // Where a count or a frequency goes to 0 the equations degenerate, so the curve is left this far from its limit.
    private const double Asymptote = 1e-5;

    private readonly List<Followed> followed = [];
    private readonly List<BifurcationCurve> curves = [];
    private readonly List<SpecialPoint> specialPoints = [];
    private readonly List<CurveSeed> failures = [];
    private readonly List<(BifurcationCurve Curve, Position End)> breaks = [];

    public IReadOnlyList<SpecialPoint> SpecialPoints => specialPoints;

    /// <summary>Whether a curve was left out because there were too many.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>The curves, each joined to the special points that it stops just short of.</summary>
    public ImmutableArray<BifurcationCurve> Curves() => [.. curves.Select(Completed)];

    /// <summary>The bifurcations that a slice found and that lie on no curve.</summary>
    public IEnumerable<CurveSeed> Unfollowed() =>
        failures.Where(seed => !curves.Exists(curve => curve.DistanceTo(seed.Position) < Beside));

    /// <summary>Where a curve could not be followed further, although it meets neither another nor the frame.</summary>
    public IEnumerable<(CurveKind Kind, Position End)> Breaks() =>
        from loose in breaks
        where loose.End.DistanceTo(loose.End.OnFrame()) > Beside
        where !curves.Exists(other => other != loose.Curve && other.DistanceTo(loose.End) < Beside)
        select (loose.Curve.Kind, loose.End);

    /// <summary>The special points at which a curve must end, and none that was found does.</summary>
    public IEnumerable<SpecialPoint> WithoutTheirCurve() =>
        specialPoints.Where(point =>
            point.EndOf is { } kind
            && !curves.Exists(curve => curve.Kind == kind && curve.DistanceTo(point.Vertex.Position) < Beside)
        );

    /// <summary>Follows the curve through a seed, unless it is known.</summary>
    /// <param name="seed">A bifurcation on a slice.</param>
    /// <param name="heldAxis">The parameter that the slice holds, which therefore changes along the curve.</param>
    public void Add(CurveSeed seed, int heldAxis)
    {
        if (EquationsFor(seed) is not { } equations)
        {
            failures.Add(seed);
            return;
        }

        double[] extra = seed.Period is { } period ? [HopfEquations.UnknownFor(period)] : [];
        double[] guess = equations.PointAt(seed.State, seed.Position, extra);
        if (followed.Exists(known => known.Passes(equations, guess)))
        {
            return;
        }

        if (followed.Count >= MaxCurves)
        {
            IsPartial = true;
            return;
        }

        var solver = new CurveSolver(equations);
        double[] across = solver.Axis(^(2 - heldAxis));
        double[]? start = solver.Correct(guess, across, MaxIterations);
        bool isNear = start is not null && BifurcationEquations.PositionOf(start).DistanceTo(seed.Position) < Beside;
        if (!isNear || !Follow(equations, solver, start!, across))
        {
            failures.Add(seed);
        }
    }

    private BifurcationEquations? EquationsFor(CurveSeed seed) =>
        seed switch
        {
            { Kind: CurveKind.Fold, IsGradual: false } => KinkEquations.Through(system, seed.State, seed.Position),
            { IsGradual: false } => null,
            { Kind: CurveKind.Fold } => new FoldEquations(system, seed.State),
            { Kind: CurveKind.Hopf } => new HopfEquations(system, seed.State),
            { Invaders.Length: > 0 } => new InvasionEquations(system, seed.State, seed.Invaders),
            _ => null,
        };

    // False if the curve cannot be followed in either direction.
    private bool Follow(BifurcationEquations equations, CurveSolver solver, double[] start, double[] across)
    {
        if (equations.TestsAt(start) is not { } atStart)
        {
            return false;
        }

        var tests = new CurveTests<TestValues>(
            equations.TestsAt,
            values => (int)values.Signs,
            values => values.Product
        );
        var continuation = new Continuation<TestValues>(solver, 2, tests, cancellation)
        {
            Asymptote = Asymptote,
            LocatesTurns = false,
        };

        // Past its first change of regime a kink is no longer a fold.
        int maxChanges = equations is KinkEquations ? 1 : MaxSpecialPerCurve;
        List<CurvePoint<TestValues>> path = [new(start, across, atStart)];
        List<Position> stuck = [];
        foreach (double sign in (double[])[-1, 1])
        {
            path.Reverse();
            var (points, ending) = continuation.Follow(start, Scaled(across, sign), maxChanges);
            path.AddRange(points);
            if (ending == CurveEnding.Loop)
            {
                break;
            }

            if (ending == CurveEnding.Stuck || (ending == CurveEnding.Enough && maxChanges > 1))
            {
                stuck.Add(BifurcationEquations.PositionOf(path[^1].Point));
            }
        }

        if (path.Count < 2)
        {
            return false;
        }

        followed.Add(new(equations, [.. path.Select(point => point.Point)]));
        List<BifurcationCurve> parts = Parts(equations, path);
        curves.AddRange(parts);
        breaks.AddRange(stuck.Select(end => (parts.MinBy(part => part.DistanceTo(end))!, end)));
        foreach (CurvePoint<TestValues> point in path)
        {
            AddSpecialPoints(equations, point);
        }

        return true;
    }

    // A strain's threshold is the model's own only while no other strain can invade, so its curve is cut there.
    private List<BifurcationCurve> Parts(BifurcationEquations equations, List<CurvePoint<TestValues>> path)
    {
        int[] invaders = (equations as InvasionEquations)?.Invaders ?? [];
        List<BifurcationCurve> parts = [];
        int first = 0;
        for (int last = 1; last < path.Count; last++)
        {
            bool isCut = IsDiseaseFree(equations) && Flips(path[last], TestSigns.OtherGrowth);
            if (isCut || last == path.Count - 1)
            {
                List<CurvePoint<TestValues>> part = path[first..(last + 1)];
                CurveKind kind = KindOf(equations, part.Find(point => point.Change is null) ?? part[0]);
                parts.Add(new(kind, [.. part.Select(point => VertexOf(equations, point))], invaders));
                first = last;
            }
        }

        return parts;
    }

    private static bool Flips(CurvePoint<TestValues> point, TestSigns test) =>
        point.Change is { } change && ((TestSigns)(change.Before ^ change.After)).HasFlag(test);

    private bool IsDiseaseFree(BifurcationEquations equations) =>
        !equations.Support.Any(i => system.Layout.Field.IsInfected[i]);

    private CurveKind KindOf(BifurcationEquations equations, CurvePoint<TestValues> point)
    {
        if (equations is not InvasionEquations invasion)
        {
            return equations is HopfEquations ? CurveKind.Hopf : CurveKind.Fold;
        }

        bool isFirstInfection = IsDiseaseFree(equations) && !(point.Value.OtherGrowth > 0);
        return isFirstInfection && system.Layout.Field.IsInfected[invasion.Invaders[0]]
            ? CurveKind.Threshold
            : CurveKind.Exchange;
    }

    private CurveVertex VertexOf(BifurcationEquations equations, CurvePoint<TestValues> point)
    {
        double[] state = system.Layout.WithoutCounters(equations.StateAt(point.Point));
        bool hasDirection =
            equations is InvasionEquations && point.Value.Quadratic != 0 && !Flips(point, TestSigns.Quadratic);
        return new(BifurcationEquations.PositionOf(point.Point), state)
        {
            Period = equations is HopfEquations ? HopfEquations.PeriodAt(point.Point) : null,
            IsBackward = hasDirection ? point.Value.Quadratic > 0 : null,
        };
    }

    private void AddSpecialPoints(BifurcationEquations equations, CurvePoint<TestValues> point)
    {
        SpecialKind? kind = equations switch
        {
            FoldEquations when Flips(point, TestSigns.Quadratic) => SpecialKind.FoldCusp,
            FoldEquations when Flips(point, TestSigns.NullProduct) => SpecialKind.BogdanovTakens,
            InvasionEquations when Flips(point, TestSigns.Quadratic) => KindOf(equations, point) == CurveKind.Threshold
                ? SpecialKind.ThresholdCusp
                : SpecialKind.ExchangeCusp,
            _ => null,
        };

        // Identical patches have several curves in one place, and each finds the point.
        const double Same = 1e-6;
        Position position = BifurcationEquations.PositionOf(point.Point);
        bool IsSame(SpecialPoint known) => known.Kind == kind && known.Vertex.Position.DistanceTo(position) < Same;
        if (kind is not null && !specialPoints.Exists(IsSame))
        {
            specialPoints.Add(new(kind.Value, VertexOf(equations, point)));
        }
    }

    private BifurcationCurve Completed(BifurcationCurve curve)
    {
        CurveVertex[] Limit(CurveVertex end) =>
            [
                .. specialPoints
                    .Where(point => point.EndOf == curve.Kind)
                    .Select(point => point.Vertex)
                    .Where(vertex => vertex.Position.DistanceTo(end.Position) < Beside / 10)
                    .Take(1),
            ];
        return curve with { Vertices = [.. Limit(curve.Vertices[0]), .. curve.Vertices, .. Limit(curve.Vertices[^1])] };
    }

    /// <summary>A curve in all its unknowns, so that two curves that cross in the plane are told apart.</summary>
    private sealed record Followed(BifurcationEquations Equations, double[][] Points)
    {
        public bool Passes(BifurcationEquations other, double[] point) =>
            IsAlike(other) && Points.Zip(Points.Skip(1)).Any(ends => Gap(ends.First, ends.Second, point) < Beside);

        private static double Gap(double[] start, double[] end, double[] point)
        {
            double[] chord = Along(end, -1, start);
            double share = Dot(Along(point, -1, start), chord) / Dot(chord, chord);
            return Distance(Along(start, Math.Clamp(share, 0, 1), chord), point);
        }

        private bool IsAlike(BifurcationEquations other) =>
            other.GetType() == Equations.GetType()
            && other.Support.SequenceEqual(Equations.Support)
            && (other is not InvasionEquations invasion || invasion.Invaders.SequenceEqual(Invaders));

        private int[] Invaders => (Equations as InvasionEquations)?.Invaders ?? [];
    }
}
