using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// The coefficients of Castillo-Chavez and Song (2004, theorem 4.1) at a threshold. With the null vectors scaled so
/// that w's infected entries sum to 1 and v . w = 1, a small infected total I follows dI/dt = (a / 2) I^2 + b (p -
/// threshold) I. Here b follows the disease-free state as it moves with p. The theorem needs a simple zero eigenvalue
/// and a not 0. It does not need R0.
/// </summary>
/// <param name="A">The sum of v_k w_i w_j times the second derivative of slope k by compartments i and j.</param>
/// <param name="B">
/// The sum of v_k w_i times the second derivative of slope k by compartment i and the parameter.
/// </param>
internal sealed record CentreManifold(double A, double B)
{
    // A sum below this share of its terms has cancelled to within the error of the null vectors.
    private const double Cancelled = 1e-9;

    private const double NegativeNoise = 1e-6;

    // Where a rate has no second derivative, its value at a trace of infection is huge; where it has none at all, tiny.
    private const double Infinite = 1e30;
    private const double Absent = 1e-50;

    private static readonly NoAnswer NotSimple = new(
        "The zero eigenvalue at the threshold is not simple: the disease-free state lies on a continuum, as in a "
            + "model without births, or two parts of the model cross R0 = 1 together."
    );

    public bool IsBackward => A > 0;

    public static Answer<CentreManifold> At(SteadySystem system, double value, double[] diseaseFree)
    {
        VectorField field = system.Field;
        if (
            system.Describe(diseaseFree, value) is not { Spectrum.Zeros: <= 1 }
            || LeftNullVector(system, value, diseaseFree) is not { } left
        )
        {
            return NotSimple;
        }

        SparseMatrix jacobian = system.Jacobian(diseaseFree, value);
        if (
            system.Solve(jacobian, _ => 0, left, 1) is not { } right
            || system.Solve(jacobian, i => -jacobian[i, field.Size], left) is not { } shift
        )
        {
            return NotSimple;
        }

        double total = field.InfectedTotal(right);
        double[] v = Vectors.Scaled(left, total);
        double[] w = Vectors.Scaled(right, 1 / total);

        // Two weakly linked patches that cross together leave the null vector to rounding, which shows in its signs.
        if (field.Model.Infected.Any(i => w[i] < -NegativeNoise))
        {
            return NotSimple;
        }

        // Time is free once rates are frozen, and stands for the distance along w.
        Expr Moved(int i) =>
            diseaseFree[i] + w[i] * Expr.Time + (field.IsInfected[i] ? 0 : shift[i]) * (VectorField.Free - value);
        return Along(field, value, v, new((node, _) => node.Op == Op.State ? Moved(node.Index) : null));
    }

    // Only the infected feed the infected, so the vector is 0 elsewhere.
    private static double[]? LeftNullVector(SteadySystem system, double value, double[] diseaseFree)
    {
        VectorField field = system.Field;
        SparseMatrix infected = system.SlopeJacobian(diseaseFree, value).Block(field.Model.Infected);
        if (LeadingEigenvalue.Vector(infected.Transposed(), 0) is not { } byType)
        {
            return null;
        }

        double[] vector = new double[field.Size];
        foreach ((int compartment, double entry) in field.Model.Infected.Zip(byType))
        {
            vector[compartment] = entry;
        }

        return vector;
    }

    private static Answer<CentreManifold> Along(VectorField field, double value, double[] v, Rewriter move)
    {
        Rewriter byDistance = Derivatives.With(Expr.Time);
        Rewriter byParameter = Derivatives.With(VectorField.Free);
        double a = 0;
        double b = 0;
        double size = 0;
        for (int j = 0; j < field.Rates.Length; j++)
        {
            double[] weights = [.. field.Model.Transitions[j].NetChange().Select(t => t.Count * v[t.Compartment])];
            if (Array.TrueForAll(weights, weight => weight == 0))
            {
                continue;
            }

            Expr slope = byDistance.Rewrite(move.Rewrite(field.Rates[j]));
            var tape = new ExpressionTape([byDistance.Rewrite(slope), byParameter.Rewrite(slope)]);
            double[] second = tape.Evaluate(DiseaseFreeState.Trace, [], [value]);
            a += weights.Sum() * second[0];
            b += weights.Sum() * second[1];
            size += weights.Sum(Math.Abs) * Math.Abs(second[0]);
        }

        if (!(Math.Abs(a) < Infinite && double.IsFinite(b)))
        {
            return new NoAnswer("The rates have no second derivatives at the disease-free state.");
        }

        return Math.Abs(a) <= Cancelled * size || size < Absent
            ? new NoAnswer("The coefficient a is 0, so the quadratic terms do not decide the direction.")
            : new CentreManifold(a, b);
    }
}
