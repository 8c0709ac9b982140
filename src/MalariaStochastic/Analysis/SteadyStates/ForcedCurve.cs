using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The states that would be equilibria if the inflow to one compartment were multiplied by a factor. They form curves,
/// which pass through a true equilibrium wherever the factor is 1 (Branin 1972). Following one leads from a known
/// equilibrium over a tipping point to the next, however small its basin under Newton's method. A point is the
/// logarithms of the counts followed by that of the factor.
/// </summary>
internal sealed class ForcedCurve : ICurveEquations
{
    // Only the crossings are wanted, so steps are long and points are rough.
    private const double FirstStep = 0.1;
    private const double MaxStep = 2;
    private const double MinStep = 1e-3;
    private const double Tolerance = 1e-2;
    private const double Straight = 0.9;
    private const int MaxIterations = 4;
    private const int MaxAttempts = 150;

    // A curve is left where the factor's logarithm passes this, or has all but stopped while counts go to 0.
    private const double MaxForcing = 5;
    private const double Asymptote = 1e-4;

    private readonly LogEquilibriumSolver solver;
    private readonly CurveSolver curve;
    private readonly double value;
    private readonly int row;

    /// <param name="solver">The equations, without an axis.</param>
    /// <param name="forced">The compartment, which is among their positive ones.</param>
    /// <param name="value">The free parameter.</param>
    public ForcedCurve(LogEquilibriumSolver solver, int forced, double value)
    {
        this.solver = solver;
        this.value = value;
        row = solver.PlaceOf(forced);
        curve = new(this, Tolerance);
    }

    public SparsePattern Pattern => solver.Pattern;

    /// <summary>The equilibria along the curve through one, in both directions.</summary>
    public IEnumerable<double[]> Through(double[] equilibrium)
    {
        double[] start = solver.PointAt(equilibrium, 0);
        return Follow(start, curve.Axis(row)).Concat(Follow(start, Vectors.Scaled(curve.Axis(row), -1)));
    }

    /// <summary>
    /// The equilibria along the curve on which the forced compartment rises from its count in a rough state.
    /// </summary>
    public IEnumerable<double[]> RisingFrom(double[] guess)
    {
        const int MaxFirstIterations = 30;
        double[]? start = curve.Correct(solver.PointAt(guess, 0), curve.Axis(row), MaxFirstIterations);
        return start is null ? [] : Follow(start, curve.Axis(row));
    }

    public (double[] Residuals, double[] Jacobian)? Linearise(double[] point)
    {
        if (solver.Linearise([.. point[..^1], value]) is not { } linear)
        {
            return null;
        }

        linear.Residuals[row] += point[^1];
        linear.Jacobian[Pattern.SlotOf(row, point.Length - 1)] = 1;
        return linear;
    }

    public double SizeOf(double[] step) => solver.SizeOf(step);

    private IEnumerable<double[]> Follow(double[] start, double[] direction)
    {
        double[] point = start;
        double[]? tangent = curve.Tangent(point, direction);
        double step = FirstStep;
        for (int attempt = 0; attempt < MaxAttempts && tangent is not null && step > MinStep; attempt++)
        {
            double[]? next = curve.Correct(Vectors.Along(point, step, tangent), tangent, MaxIterations);
            double[]? nextTangent = next is null ? null : curve.Tangent(next, tangent);
            if (next is null || nextTangent is null || Vectors.Dot(nextTangent, tangent) < Straight)
            {
                step /= 2;
                continue;
            }

            foreach (double[] guess in Guesses(point, tangent, next, nextTangent))
            {
                if (solver.Solve(solver.StateAt(guess), value) is { } equilibrium)
                {
                    yield return equilibrium;
                }
            }

            bool isFlattening = Math.Abs(nextTangent[^1]) < Math.Min(Asymptote, 0.9 * Math.Abs(tangent[^1]));
            bool hasTurned = nextTangent[^1] * tangent[^1] < 0;
            if (Math.Abs(next[^1]) > MaxForcing || (isFlattening && !hasTurned && step == MaxStep))
            {
                yield break;
            }

            point = next;
            tangent = nextTangent;
            step = Math.Min(1.5 * step, MaxStep);
        }
    }

    // Where the factor passes 1 within a step. If it turns back near 1 it may have passed twice, once from each end.
    private static double[][] Guesses(double[] from, double[] fromTangent, double[] to, double[] toTangent)
    {
        if (from[^1] * to[^1] < 0)
        {
            return [Vectors.Along(from, from[^1] / (from[^1] - to[^1]), Vectors.Along(to, -1, from))];
        }

        bool turnsBack = from[^1] * fromTangent[^1] <= 0 && to[^1] * toTangent[^1] > 0;
        bool isNear = Math.Abs(from[^1]) < Vectors.Distance(from, to) * Math.Abs(fromTangent[^1]);
        return turnsBack && isNear ? [from, to] : [];
    }
}
