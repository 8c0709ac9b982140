using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A weighted total that the ODE keeps. It fixes <paramref name="Dependent"/>, whose weight is 1, from the others.</summary>
internal sealed record ConservedTotal(int Dependent, double[] Weights)
{
    public double Of(double[] state) => Weights.Select((weight, i) => weight == 0 ? 0 : weight * state[i]).Sum();

    public Expr Of(IEnumerable<Expr> counts) => Expr.Sum(counts.Select((count, i) => Weights[i] * count));
}

/// <summary>
/// Finds the linear relations among the slopes by orthogonalising their values at random states. Unlike the null space
/// of the transitions' changes, this also finds totals kept only in the mean, where births balance deaths.
/// A leak slower than 1e-12 of the flows is missed.
/// </summary>
internal static class ConservedTotals
{
    // A combination of slopes below this share of the flows in it is rounding noise.
    private const double Cancelled = 1e-12;

    // Weights are nearly always whole, and are made so where that fits as well.
    private const double NearlyWhole = 1e-5;
    private const int SpareSamples = 40;

    /// <summary>The totals that are kept for every value of the free parameter from <paramref name="from"/> to <paramref name="to"/>.</summary>
    public static List<ConservedTotal> Find(VectorField field, double from, double to)
    {
        (Matrix<double> slopes, Vector<double> flows) = Sample(field, from, to);
        List<(Vector<double> Unit, Vector<double> Weights)> basis = [];
        List<ConservedTotal> totals = [];
        bool Vanishes(Vector<double> weights) =>
            (weights * slopes).L2Norm() <= Cancelled * weights.PointwiseAbs().DotProduct(flows);

        // The last of a total becomes its dependent. That should be a large class, as it is found by subtraction.
        foreach (
            int i in Enumerable
                .Range(0, field.Size)
                .OrderBy(i =>
                    !field.IsRead[i] ? 3
                    : field.Model.Infected.Contains(i) ? 0
                    : field.Model.Populations.Any(p => p.Members[0] == i) ? 2
                    : 1
                )
                .ThenByDescending(i => i)
        )
        {
            (Vector<double> rest, Vector<double> weights) = (
                slopes.Row(i),
                Vector<double>.Build.Dense(field.Size, k => k == i ? 1 : 0)
            );
            foreach ((Vector<double> unit, Vector<double> unitWeights) in basis.Concat(basis))
            {
                double along = rest.DotProduct(unit);
                (rest, weights) = (rest - along * unit, weights - along * unitWeights);
            }

            if (Vanishes(weights))
            {
                Vector<double> whole = weights.Map(weight =>
                    Math.Abs(weight - Math.Round(weight)) < NearlyWhole ? Math.Round(weight) : weight
                );
                totals.Add(new(i, [.. Vanishes(whole) ? whole : weights]));
            }
            else if (field.IsRead[i])
            {
                basis.Add((rest / rest.L2Norm(), weights / rest.L2Norm()));
            }
        }

        return totals;
    }

    // States of many sizes, so that rates which only act above or below some level are seen.
    private static (Matrix<double> Slopes, Vector<double> Flows) Sample(VectorField field, double from, double to)
    {
        var random = new RandomStream(1, 0);
        int wanted = field.Size + SpareSamples;
        (Matrix<double> slopes, Vector<double> flows) = (
            Matrix<double>.Build.Dense(field.Size, wanted),
            Vector<double>.Build.Dense(field.Size)
        );
        double[] slope = new double[field.Size],
            state = new double[field.Size];
        for (int taken = 0, tries = 0; taken < wanted; tries++)
        {
            if (tries > 100 * wanted)
            {
                throw new SimulationException(
                    "the rates are undefined at almost every state, so equilibria cannot be sought."
                );
            }

            double value = from + (to - from) * random.NextUniform();
            double largest = Math.Max(1, field.InitialAt(value).Max());
            double level = 1e-3 * Math.Pow(1e4 * largest, random.NextUniform());
            for (int i = 0; i < state.Length; i++)
            {
                state[i] = level * Math.Pow(100, random.NextUniform() - 0.5);
            }

            double[] gross = field.FlowsAt(state, value);
            field.Slope(state, value, slope);
            if (!slope.Concat(gross).All(double.IsFinite))
            {
                continue;
            }

            double unit = Math.Max(gross.Max(), 1e-200);
            for (int i = 0; i < state.Length; i++)
            {
                (slopes[i, taken], flows[i]) = (
                    slope[i] / unit,
                    Math.Max(flows[i], (gross[i] + gross[field.Size + i]) / unit)
                );
            }

            taken++;
        }

        return (slopes, flows);
    }
}
