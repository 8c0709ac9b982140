using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// The equations of equilibrium with two free parameters, and their exact first and second derivatives. A gradient has
/// an entry for each compartment and then one for each parameter.
/// </summary>
internal sealed class PlaneSystem
{
    private readonly SparseJacobian balances;
    private readonly SparseJacobian alongDirection;

    /// <param name="model">A model with constant rates.</param>
    /// <param name="axes">The two parameters or initial counts.</param>
    /// <param name="cancellation">Stops the work.</param>
    public PlaneSystem(Model model, ImmutableArray<PlaneAxis> axes, CancellationToken cancellation)
    {
        Axes = axes;
        Layout = LayoutOf(model, axes, cancellation);
        Expr? Free(string name) =>
            name == axes[0].Name || name == axes[1].Name ? Expr.Parameter(name == axes[0].Name ? 0 : 1, name) : null;
        Rewriter fold = model.Folding(p => Free(model.Parameters[p].Name));
        Rates = [.. model.Transitions.Select(transition => fold.Rewrite(transition.Rate))];
        Expr[] initial = [.. model.Compartments.Select(c => Free(c.Name) ?? fold.Rewrite(c.Initial))];
        Expr[] equations = SteadySystem.EquationsOf(VectorField.SlopesOf(model, Rates), initial, Layout.Totals);
        balances = new(VectorField.GainsAndLosses(equations), Size, axes.Length);

        // Time is free once rates are frozen, and stands for the distance along a direction. The direction's entries
        // are further parameters.
        var move = new Rewriter(
            (node, _) => node.Op == Op.State ? node + Expr.Time * Expr.Parameter(axes.Length + node.Index, "") : null
        );
        Rewriter byDistance = Derivatives.With(Expr.Time);
        alongDirection = new(equations.Select(e => byDistance.Rewrite(move.Rewrite(e))), Size, axes.Length);
    }

    public ImmutableArray<PlaneAxis> Axes { get; }

    /// <summary>Says which compartments are unknowns and which totals are conserved, throughout the plane.</summary>
    public SteadySystem Layout { get; }

    public ImmutableArray<Expr> Rates { get; }

    public int Size => Layout.Field.Size;

    public double[] ValuesAt(Position position) => [Axes[0].ValueAt(position.X), Axes[1].ValueAt(position.Y)];

    public Balances BalancesAt(double[] state, double[] values)
    {
        double[] sides = new double[2 * Size];
        return new(sides, balances.At(0, state, values, sides));
    }

    /// <summary>The terms of the gradient of left . Jacobian right, with both vectors held constant.</summary>
    public IEnumerable<MatrixEntry> GradientTerms(double[] state, double[] values, double[] left, double[] right) =>
        alongDirection
            .At(0, state, [.. values, .. right])
            .Entries()
            .Where(entry => left[entry.Row] != 0)
            .Select(entry => entry with { Value = left[entry.Row] * entry.Value });

    /// <summary>The sum of <see cref="GradientTerms"/>.</summary>
    public double[] Gradient(double[] state, double[] values, double[] left, double[] right)
    {
        double[] gradient = new double[Size + Axes.Length];
        foreach (MatrixEntry term in GradientTerms(state, values, left, right))
        {
            gradient[term.Column] += term.Value;
        }

        return gradient;
    }

    /// <summary>The second derivative of left . equations along right, or 0 where its terms cancel.</summary>
    public double Curvature(double[] state, double[] values, double[] left, double[] right)
    {
        const double Cancelled = 1e-13;
        double[] terms =
        [
            .. GradientTerms(state, values, left, right)
                .Where(term => term.Column < Size && right[term.Column] != 0)
                .Select(term => term.Value * right[term.Column]),
        ];
        double sum = terms.Sum();
        return Math.Abs(sum) > Cancelled * terms.Sum(Math.Abs) ? sum : 0;
    }

    // A total may be kept at each value of one parameter only with weights that depend on it. That is no total here.
    private static SteadySystem LayoutOf(Model model, ImmutableArray<PlaneAxis> axes, CancellationToken cancellation)
    {
        const double Irregular = 0.618 * PlaneAxis.Length;
        SteadySystem Along(PlaneAxis free, PlaneAxis held) =>
            new(new(model.With(held.Name, held.ValueAt(Irregular)), free.Name), free.From, free.To, cancellation);
        SteadySystem first = Along(axes[0], axes[1]);
        SteadySystem second = Along(axes[1], axes[0]);
        return second.Totals.Count < first.Totals.Count ? second : first;
    }
}

/// <summary>Each equation's gain and then each one's loss, at one point, with their gradients.</summary>
internal sealed record Balances(double[] Sides, SparseMatrix Gradients)
{
    private int Size => Sides.Length / 2;

    public double Gain(int equation) => Sides[equation];

    public double Loss(int equation) => Sides[Size + equation];

    /// <summary>The derivative of a compartment's loss by its own count.</summary>
    public double LossPerHead(int compartment) => Gradients[Size + compartment, compartment];

    /// <summary>
    /// The gradient of a weighted gain less a weighted loss, as terms to be added. They have the same places at every
    /// point, so some may be 0.
    /// </summary>
    public IEnumerable<MatrixEntry> Terms(int equation, double gainWeight = 1, double lossWeight = 1)
    {
        SparsePattern pattern = Gradients.Pattern;
        foreach (int side in (int[])[equation, Size + equation])
        {
            double weight = side == equation ? gainWeight : -lossWeight;
            for (int slot = pattern.RowStarts[side]; slot < pattern.RowStarts[side + 1]; slot++)
            {
                yield return new(equation, pattern.Columns[slot], weight * Gradients.Values[slot]);
            }
        }
    }

    /// <summary>The Jacobian of the equations by the compartments, with its undefined entries left out.</summary>
    public SparseMatrix Jacobian() =>
        SparseMatrix.Of(
            Size,
            Size,
            Enumerable
                .Range(0, Size)
                .SelectMany(equation => Terms(equation))
                .Where(term => term.Column < Size && double.IsFinite(term.Value))
        );
}
