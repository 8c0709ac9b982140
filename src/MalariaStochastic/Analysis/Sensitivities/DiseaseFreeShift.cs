using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// How a function of the disease-free state changes as that state moves with each parameter, by the adjoint method: one
/// linear system serves all parameters. With J the Jacobian without infection and g the function's gradient, it splits
/// g into h - J'm with J'h = 0. Then h weighs the totals that the initial state fixes, and m weighs the slopes. It
/// fails for a parameter under which h is not conserved, as the state then depends on the whole path to it.
/// </summary>
internal sealed class DiseaseFreeShift
{
    // J is singular where a total is conserved, so it is shifted by this share of its fastest rate, and the solution is
    // refined. Far slower rates count as 0.
    private const double Shift = 1e-11;
    private const int Refinements = 8;

    // A sum below this share of its terms has cancelled.
    private const double Cancelled = 1e-9;

    private readonly Model model;
    private readonly ParameterChain chain;
    private readonly SparseMatrix changes;
    private readonly SparseMatrix ratesAtRest;
    private readonly SparseMatrix ratesElsewhere;
    private readonly double[] flowsElsewhere;
    private readonly SparseMatrix initial;
    private readonly SparseMatrix transposed;
    private readonly SparseLu<double> factors;
    private readonly double shift;

    public DiseaseFreeShift(Model model, ParameterChain chain, double[] diseaseFree)
    {
        this.model = model;
        this.chain = chain;
        int size = model.Compartments.Length;
        Rewriter clear = DiseaseFreeState.Clearing(model);
        var rates = new SparseJacobian(
            model.WithLimits().Transitions.Select(t => clear.Rewrite(t.Rate)),
            size,
            chain.Values.Length
        );
        ratesAtRest = rates.At(
            0,
            Array.ConvertAll(diseaseFree, n => n == 0 ? DiseaseFreeState.Trace : n),
            chain.Values
        );
        flowsElsewhere = new double[model.Transitions.Length];
        ratesElsewhere = rates.At(0, Elsewhere(diseaseFree), chain.Values, flowsElsewhere);
        Expr[] start = DiseaseFreeState.WithoutInfection(model, model.Compartments.Select(c => c.Initial));
        initial = new SparseJacobian(start, size, chain.Values.Length).At(0, [], chain.Values);
        changes = SparseMatrix.Of(
            model.Transitions.Length,
            size,
            model.Transitions.SelectMany(
                (t, j) => t.NetChange().Select(c => new MatrixEntry(j, c.Compartment, c.Count))
            )
        );
        transposed = SparseMatrix.Of(size, size, TransposedJacobian());
        double fastest = Vectors.MaxMagnitude([.. Enumerable.Range(0, size).Select(i => transposed[i, i])]);
        shift = fastest > 0 ? Shift * fastest : 1;
        factors = SparseLu.Shifted(transposed, shift);
    }

    /// <summary>The function's change per relative change in each parameter, and NaN where the method fails.</summary>
    /// <param name="gradient">Its derivatives by the compartments.</param>
    public double[] Effects(double[] gradient)
    {
        (double[] totals, double[] slopes, bool hasConverged) = Split(gradient);
        double[] drift = changes.Times(totals);
        double[] effects = chain.PerRelativeChange(
            Vectors.Along(Weighted(initial, totals), 1, Weighted(ratesAtRest, changes.Times(slopes)))
        );

        // The totals must be conserved away from the disease-free state too, and at nearby values of the parameter.
        double gross = changes.Entries().Sum(e => Math.Abs(e.Value * totals[e.Column] * flowsElsewhere[e.Row]));
        double[] leaks = chain.PerRelativeChange(Weighted(ratesElsewhere, drift));
        bool isConserved = hasConverged && !(Math.Abs(Vectors.Dot(drift, flowsElsewhere)) > Cancelled * gross);
        if (!isConserved)
        {
            double[] anyEffect = Vectors.Along(
                Weighted(initial, Vectors.Irregular(initial.RowCount)),
                1,
                Weighted(ratesElsewhere, Vectors.Irregular(ratesElsewhere.RowCount))
            );
            return Array.ConvertAll(chain.PerRelativeChange(anyEffect), effect => effect == 0 ? 0 : double.NaN);
        }

        return [.. effects.Zip(leaks, (effect, leak) => Math.Abs(leak) > Cancelled * gross ? double.NaN : effect)];
    }

    // The sum of the matrix's rows, each times its weight. A weight of 0 wins over an undefined entry.
    private static double[] Weighted(SparseMatrix matrix, double[] weights)
    {
        double[] sum = new double[matrix.ColumnCount];
        foreach (MatrixEntry entry in matrix.Entries().Where(entry => weights[entry.Row] != 0))
        {
            sum[entry.Column] += weights[entry.Row] * entry.Value;
        }

        return sum;
    }

    // A state that the path may pass: halfway to the start, more or less, and with no special ratios.
    private double[] Elsewhere(double[] diseaseFree)
    {
        double[] start = DiseaseFreeState.WithoutInfection(model, model.InitialCounts());
        double[] shares = Vectors.Irregular(start.Length);
        return
        [
            .. start.Select((count, i) => shares[i] * (count + (double.IsNaN(diseaseFree[i]) ? 0 : diseaseFree[i]))),
        ];
    }

    private IEnumerable<MatrixEntry> TransposedJacobian() =>
        from change in changes.Entries()
        from slope in ratesAtRest.Row(change.Row)
        where slope.Column < model.Compartments.Length
        select new MatrixEntry(slope.Column, change.Column, change.Value * slope.Value);

    private (double[] Totals, double[] Slopes, bool HasConverged) Split(double[] gradient)
    {
        // Each solution multiplies all but the conserved part by the shift over a rate.
        const int Projections = 4;
        double[] totals = new double[gradient.Length];
        double[] slopes = new double[gradient.Length];
        double[] residual = gradient;
        for (int refinement = 0; refinement < Refinements; refinement++)
        {
            double[] conserved = [.. residual];
            for (int k = 0; k < Projections; k++)
            {
                factors.Solve(conserved);
                conserved = Vectors.Scaled(conserved, shift);
            }

            double[] rest = Vectors.Along(residual, -1, conserved);
            factors.Solve(rest);
            Vectors.AddMultiple(totals, 1, conserved);
            Vectors.AddMultiple(slopes, 1, rest);
            residual = Vectors.Along(Vectors.Along(gradient, -1, totals), 1, transposed.Times(slopes));
        }

        // What the projections leave of the other parts is far below this.
        double noise = Cancelled * Cancelled * Vectors.MaxMagnitude(gradient);
        return (
            Array.ConvertAll(totals, weight => Math.Abs(weight) <= noise ? 0 : weight),
            slopes,
            Vectors.MaxMagnitude(residual) <= Cancelled * Vectors.MaxMagnitude(gradient)
        );
    }
}
