using CsCheck;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>Every reference is a closed form, worked out from the equations in the test's comment.</summary>
public class TwoParameterTests
{
    private const double Tolerance = 1e-8;
    private const string Closed = "populations = { N = ['S', 'I'] }";

    private static readonly StableStates DiseaseFree = new(true, 0, "", false);
    private static readonly StableStates Bistable = new(true, 1, "", false);
    private static readonly StableStates Endemic = new(false, 1, "", false);
    private static readonly StableStates NoneStable = new(false, 0, "", false);

    // The infected share x rests where beta (1 - x) = gamma + c / (1 + x / k), with gamma = k = 0.1.
    [Fact]
    public void A_clinic_that_saturates_has_its_threshold_and_fold_and_their_meeting()
    {
        static double Fold(double c) => Math.Pow((Math.Sqrt(0.1 * c) + Math.Sqrt(0.1 * c + 0.11)) / 1.1, 2);
        const double Meeting = 0.1 * 0.1 / 0.9;
        Model model = Sketch.Of(
            "I",
            "S = 100, I = 100",
            "S -> I @ beta * S * I / 200; I -> S @ 0.1 * I; I -> S @ c * I / (1 + I / 20)",
            "beta = 0.25, c = 0.2",
            Closed
        );
        TwoParameterDiagram found = Complete(model, new("beta", 0.05, 0.6), new("c", 0, 0.4));
        Assert.Equal([CurveKind.Threshold, CurveKind.Fold], found.Curves.Select(curve => curve.Kind).Order());
        OnCurves(found, CurveKind.Threshold, (beta, c) => beta - 0.1 - c);
        OnCurves(found, CurveKind.Fold, (beta, c) => beta - Fold(c));
        HasOnly(found, SpecialKind.ThresholdCusp, 0.1 + Meeting, Meeting);
        double[] along = [.. Points(found, CurveKind.Fold).Select(values => values[1])];
        Assert.Equal(Meeting, along.Min(), Tolerance);
        Assert.Equal(0.4, along.Max());
        Assert.All(
            found.Curves.SelectMany(curve => curve.Vertices).Where(vertex => vertex.IsBackward is not null),
            vertex => Assert.Equal(found.ValuesAt(vertex.Position)[1] > Meeting, vertex.IsBackward)
        );

        // The area between the curves, by the midpoint rule.
        const int Steps = 1000;
        double area = Enumerable
            .Range(0, Steps)
            .Select(k => double.Lerp(Meeting, 0.4, (k + 0.5) / Steps))
            .Average(c => (0.1 + c - Fold(c)) * (0.4 - Meeting));
        Assert.Equal(area / (0.55 * 0.4), found.Regions.Single(region => region.States == Bistable).Share, 1e-4);
        Assert.Equal([Endemic, DiseaseFree, Bistable], found.Regions.Select(region => region.States));
        Assert.Equal(Bistable, found.OwnStates);
    }

    // Carriers arise only by reinfection. At beta = 1 the null vectors are (S, I, R) = (-2, 1, 1) on the right and
    // (I, A) = (1, 1 / r) on the left, so the quadratic coefficient has the sign of 1 / r - 2.
    [Fact]
    public void Carriers_outside_the_first_cycle_of_infection_count_towards_the_direction()
    {
        Model model = Sketch.Of(
            "I A",
            "S = 0.9, I = 0.1, R = 0, A = 0",
            "S -> I @ beta * S * (I + A); I -> R @ I; R -> S @ R; R -> A @ beta * R * (I + A); A -> R @ r * A",
            "beta = 2, r = 0.5",
            "populations = { N = ['S', 'I', 'R', 'A'] }"
        );
        TwoParameterDiagram found = Complete(model, new("beta", 0.5, 1.5), new("r", 0.1, 0.8));
        HasOnly(found, SpecialKind.ThresholdCusp, 1, 0.5);
        Assert.True(found.Curves[0].Vertices.MinBy(vertex => vertex.Position.Y)!.IsBackward);
    }

    // Rosenzweig and MacArthur's model rests at S = m / (1 - m). The trace is 0 at K = 1 + 2 S, and the determinant is
    // m (1 - S / K) / (1 + S).
    [Fact]
    public void A_Hopf_curve_has_its_periods_and_bounds_a_region_without_a_stable_state()
    {
        Model model = Sketch.Of(
            "I",
            "S = 1, I = 1",
            "-> S @ S * (1 - S / K); S -> I @ S * I / (1 + S); I -> @ m * I",
            "K = 2, m = 0.5"
        );
        TwoParameterDiagram found = Complete(model, new("K", 0.5, 2.8), new("m", 0.4, 0.55));
        OnCurves(found, CurveKind.Threshold, (k, m) => k - m / (1 - m));
        OnCurves(found, CurveKind.Hopf, (k, m) => k - (1 + m) / (1 - m));
        foreach (CurveVertex vertex in found.Curves.Single(curve => curve.Kind == CurveKind.Hopf).Vertices)
        {
            double m = found.ValuesAt(vertex.Position)[1];
            Close.To(Math.Tau / Math.Sqrt(m * (1 - m) / (1 + m)), vertex.Period, Tolerance);
        }

        Assert.Equal([Endemic, DiseaseFree, NoneStable], found.Regions.Select(region => region.States));
    }

    // Gray and Scott's model folds where F = 4 (F + k)^2. Its trace is 0 where (F + k)^2 = F sqrt(k), and both hold at
    // F = k = 1/16.
    [Fact]
    public void A_Hopf_curve_ends_on_a_fold()
    {
        Model model = Sketch.Of(
            "I",
            "S = 1, I = 0.1",
            "-> S @ F; S -> @ F * S; S -> I @ S * I^2; I -> @ (F + k) * I",
            "F = 0.05, k = 0.05"
        );
        TwoParameterDiagram found = Complete(model, new("k", 0.04, 0.07), new("F", 0.02, 0.1));
        OnCurves(found, CurveKind.Fold, (k, f) => f - 4 * (f + k) * (f + k));
        OnCurves(found, CurveKind.Hopf, (k, f) => (f + k) * (f + k) - f * Math.Sqrt(k));
        HasOnly(found, SpecialKind.BogdanovTakens, 0.0625, 0.0625);
        Assert.Equal(0.0625, Points(found, CurveKind.Hopf).Max(values => values[1]), Tolerance);
    }

    // With u = I - 1 the slope is (a - b + 2) + (3 - b) u - u^3, whose discriminant is 0 on the folds.
    [Fact]
    public void Two_folds_meet_in_a_cusp()
    {
        Model model = Sketch.Of("I", "I = 1", "-> I @ a + 3 * I^2; I -> @ b * I + I^3", "a = 0.5, b = 2.4");
        TwoParameterDiagram found = Complete(model, new("a", 0.2, 1.3), new("b", 2, 3.4));
        OnCurves(found, CurveKind.Fold, (a, b) => 4 * Math.Pow(3 - b, 3) - 27 * Math.Pow(a - b + 2, 2));
        HasOnly(found, SpecialKind.FoldCusp, 1, 3);
        Assert.Equal([1, 2], found.Regions.Select(region => region.States!.Endemic));
    }

    // The share x rests where 8 exp(-u^2 - v^2) x (1 - x) = 1, which has roots inside the circle u^2 + v^2 = log(2).
    [Fact]
    public void A_closed_fold_curve_is_followed_once_around_its_isolas()
    {
        Model model = Sketch.Of(
            "I",
            "S = 0.5, I = 0.5",
            "S -> I @ 8 * exp(-u^2 - v^2) * S * I^2; I -> S @ I",
            "u = 0, v = 0",
            Closed
        );
        TwoParameterDiagram found = Complete(model, new("u", -2, 2), new("v", -1, 3));
        Assert.Single(found.Curves);
        OnCurves(found, CurveKind.Fold, (u, v) => u * u + v * v - Math.Log(2));
        Assert.Equal([DiseaseFree, Bistable], found.Regions.Select(region => region.States));
        Assert.Equal(Math.PI * Math.Log(2) / 16, found.Regions[1].Share, 1e-3);
    }

    // The share x rests where beta (1 - x) = 1 + min(2, k / x). The branch turns at the kink, x = k / 2, and again
    // where (beta - 1)^2 = 4 beta k. R0 does not depend on k.
    [Fact]
    public void A_fold_on_a_kink_is_followed()
    {
        Model model = Sketch.Of(
            "I",
            "S = 0.5, I = 0.5",
            "S -> I @ beta * S * I; I -> S @ I + min(2 * I, k)",
            "beta = 2, k = 0.2",
            Closed
        );
        TwoParameterDiagram found = Complete(model, new("beta", 1, 6), new("k", 0.05, 1));
        OnCurves(found, CurveKind.Threshold, (beta, _) => beta - 3);
        OnCurves(found, CurveKind.Fold, (beta, k) => (beta * (1 - k / 2) - 3) * (Math.Pow(beta - 1, 2) - 4 * beta * k));
        Assert.Equal(0.8, Points(found, CurveKind.Fold).Max(values => values[1]), 1e-5);
        Assert.Contains(new StableStates(false, 2, "", false), found.Regions.Select(region => region.States));
    }

    // Strain A takes over B's hosts. Alone, each has R0 = a or b. A invades B where a / b + (1 - 1 / b) / 2 = 1, and B
    // invades A where b / a - (1 - 1 / a) / 2 = 1.
    [Fact]
    public void The_threshold_curve_is_that_of_the_strain_that_invades_first()
    {
        Model model = Sketch.Of(
            "A B",
            "S = 0.8, A = 0.1, B = 0.1",
            "S -> A @ a * S * A; S -> B @ b * S * B; A -> S @ A; B -> S @ B; B -> A @ A * B / 2",
            "a = 2, b = 2",
            "populations = { N = ['S', 'A', 'B'] }"
        );
        TwoParameterDiagram found = Complete(model, new("a", 0.2, 3), new("b", 0.3, 4));
        OnCurves(found, CurveKind.Threshold, (a, b) => Math.Max(a, b) - 1);
        OnCurves(found, CurveKind.Exchange, (a, b) => (a - 1) * (b - 1) * (2 * a - b - 1) * (2 * b - 3 * a + 1));
        Assert.Equal(
            [DiseaseFree, Endemic, Endemic with { Carriers = "A" }, Endemic with { Carriers = "B" }],
            found.Regions.Select(region => region.States!).Distinct().OrderBy(s => (s.Endemic, s.Carriers))
        );
    }

    [Fact]
    public void A_region_that_a_jump_divides_is_unresolved_and_says_so()
    {
        Model model = Sketch.Of(
            "I",
            "S = 0.9, I = 0.1",
            "S -> I @ if(T > 18, beta, 0) * S * I; I -> S @ I",
            "beta = 2, T = 20"
        );
        var found = TwoParameterDiagram.Of(model, new("T", 10, 30), new("beta", 2, 3), new Workload());
        Assert.Null(Assert.Single(found.Regions).States);
        Assert.Contains(found.Notes, note => note.Contains("a boundary is missing", StringComparison.Ordinal));
    }

    [Fact]
    public void Two_points_share_a_region_just_if_no_straight_line_parts_them()
    {
        // Ends on a coarse grid give lines that are upright, that coincide, and that cross three at a time.
        Gen<Chord> line = Gen.Select(Gen.Int[0, 1], Gen.Int[1, 9], Gen.Int[1, 9], (axis, from, to) =>
            new Chord(Position.Of(axis, 0, from), Position.Of(axis, 10, to))
        );
        Gen<Position> point = Gen.Select(Gen.Int[1, 996], Gen.Int[1, 990], (x, y) => new Position(x / 99.7, y / 99.1));
        Gen.Select(line.Array[0, 6], point.Array[8]).Check(200, drawn => Check(drawn.Item1, drawn.Item2));

        static void Check(Chord[] lines, Position[] points)
        {
            var partition = PlanePartition.Of(lines.Select(chord => new[] { chord.Start, chord.End }));
            Assert.Equal(100, partition.Regions.Sum(parts => parts.Sum(part => part.Area)), 1e-6);
            IEnumerable<bool> Sides(Position p) =>
                lines.Select(c =>
                    (c.End.X - c.Start.X) * (p.Y - c.Start.Y) > (c.End.Y - c.Start.Y) * (p.X - c.Start.X)
                );
            Position[] clear = Array.FindAll(points, p => partition.Clearance(p) > 1e-3);
            foreach ((Position a, Position b) in clear.Zip(clear.Skip(1)))
            {
                Assert.Equal(Sides(a).SequenceEqual(Sides(b)), partition.RegionAt(a) == partition.RegionAt(b));
            }
        }
    }

    // A diagram that has passed its own checks.
    private static TwoParameterDiagram Complete(Model model, PlaneAxis x, PlaneAxis y)
    {
        var found = TwoParameterDiagram.Of(model, x, y, new Workload());
        Assert.Empty(found.Notes);
        return found;
    }

    private static IEnumerable<double[]> Points(TwoParameterDiagram found, CurveKind kind) =>
        found.Curves.Where(curve => curve.Kind == kind).SelectMany(curve => curve.Positions).Select(found.ValuesAt);

    private static void OnCurves(TwoParameterDiagram found, CurveKind kind, Func<double, double, double> residual)
    {
        Assert.NotEmpty(Points(found, kind));
        Assert.All(Points(found, kind), values => Assert.Equal(0, residual(values[0], values[1]), Tolerance));
    }

    private static void HasOnly(TwoParameterDiagram found, SpecialKind kind, double x, double y)
    {
        SpecialPoint point = Assert.Single(found.SpecialPoints);
        Assert.Equal(kind, point.Kind);
        Assert.Equal(x, found.ValuesAt(point.Vertex.Position)[0], Tolerance);
        Assert.Equal(y, found.ValuesAt(point.Vertex.Position)[1], Tolerance);
    }
}
