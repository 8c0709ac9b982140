using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// The coefficients of Castillo-Chavez and Song (2004, theorem 4.1) at R0 = 1. With the null vectors scaled so that w's
/// infected entries sum to 1 and v . w = 1, a small infected total I follows dI/dt = (a / 2) I^2 + b (p - threshold) I.
/// Here b follows the disease-free state as it moves with p. The theorem needs a simple zero eigenvalue and a not 0.
/// </summary>
/// <param name="A">The sum of v_k w_i w_j times the second derivative of slope k by compartments i and j.</param>
/// <param name="B">The sum of v_k w_i times the second derivative of slope k by compartment i and the parameter.</param>
/// <param name="Direction">The right null vector w.</param>
internal sealed record CentreManifold(double A, double B, double[] Direction)
{
    // A sum below this share of its terms has cancelled to within the error of the null vectors.
    private const double Cancelled = 1e-9;

    public bool IsBackward => A > 0;

    public static Answer<CentreManifold> At(
        SteadySystem system,
        double value,
        double[] diseaseFree,
        NextGeneration generation
    )
    {
        VectorField field = system.Field;
        var notSimple = new NoAnswer(
            "The zero eigenvalue at the threshold is not simple: the disease-free state lies on a continuum, as in a model without births, or two parts of the model cross R0 = 1 together."
        );
        if (
            system.Describe(diseaseFree, value) is not { Spectrum.Zeros: <= 1 }
            || MMatrix.Projector(generation.Matrix, generation.R0) is not { } projector
            || projector.Trace() > 1.5
        )
        {
            return notSimple;
        }

        double[] v = new double[field.Size];
        Vector<double> left = projector.ColumnSums();
        for (int type = 0; type < left.Count; type++)
        {
            v[field.Model.Infected[type]] = left[type];
        }

        double[,] jacobian = system.Jacobian(diseaseFree, value);
        if (
            system.Solve(jacobian, _ => 0, v, 1) is not { } right
            || system.Solve(jacobian, i => -jacobian[i, field.Size], v) is not { } shift
        )
        {
            return notSimple;
        }

        double total = field.InfectedTotal(right);
        double[] w = [.. right.Select(entry => entry / total)];

        // Time is free once rates are frozen, and stands for the distance along w.
        Expr change = VectorField.Free - value;
        var move = new Rewriter(
            (node, _) =>
                node.Op == Op.State
                    ? diseaseFree[node.Index]
                        + w[node.Index] * Expr.Time
                        + (field.Model.Infected.Contains(node.Index) ? 0 : shift[node.Index]) * change
                    : null
        );
        double a = 0,
            b = 0,
            size = 0;
        foreach (int k in field.Model.Infected)
        {
            for (int j = 0; j < field.Rates.Length; j++)
            {
                if (total * v[k] * field.Model.Transitions[j].ChangeIn(k) is var weight && weight == 0)
                {
                    continue;
                }

                Expr along = move.Rewrite(field.Rates[j]).Derivative(Expr.Time);
                double term = weight * along.Derivative(Expr.Time).Evaluate(Invasion.Trace, parameters: [value]);
                (a, size) = (a + term, size + Math.Abs(term));
                b += weight * along.Derivative(VectorField.Free).Evaluate(Invasion.Trace, parameters: [value]);
            }
        }

        return !(Math.Abs(a) < 1e30 && double.IsFinite(b))
                ? new NoAnswer("The rates have no second derivatives at the disease-free state.")
            : Math.Abs(a) <= Cancelled * size || size < 1e-50
                ? new NoAnswer("The coefficient a is 0, so the quadratic terms do not decide the direction.")
            : new CentreManifold(a, b, w);
    }
}
