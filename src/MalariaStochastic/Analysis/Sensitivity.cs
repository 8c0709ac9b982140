using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis;

/// <summary>
/// The normalised sensitivity index (p / R0) dR0/dp of Chitnis, Hyman and Cushing (2008), from exact derivatives and the
/// perturbation of an eigenvalue. The disease-free state, and parameters defined from p, move with p. There is no index
/// where p splits a repeated dominant eigenvalue, or where any change in p destroys the disease-free state.
/// </summary>
internal sealed class Sensitivity
{
    // Indices are near 1 and the projector is good to about this, so a smaller one is a cancellation.
    private const double Negligible = 1e-11;

    // A relative step that balances the fourth-order truncation error against the error of a settled state.
    private const double Step = 1e-2;

    // The time variable is free once rates are frozen, and stands for the relative change in the parameter.
    private static readonly Expr Change = Expr.Time;

    private readonly Model model,
        uninfected;
    private readonly double[] diseaseFree,
        values;
    private readonly bool[] isRead;
    private readonly NextGeneration generation;
    private readonly Gradients perCapita;
    private readonly Matrix<double>? projector;

    public Sensitivity(Model written, double[] diseaseFree, NextGeneration generation)
    {
        (model, this.diseaseFree, this.generation) = (written.Frozen().Unrounded(), diseaseFree, generation);
        (values, isRead) = (model.ParameterValues(), new VectorField(written).IsRead);
        perCapita = new(
            [.. model.Transitions.Select(transition => transition.Rate)],
            [.. model.Infected.Select(i => Expr.State(i))]
        );
        projector = generation.R0 > 0 ? MMatrix.Projector(generation.Matrix, generation.R0) : null;
        Rewriter clear = Invasion.Clearing(model);
        Expr[] start = Invasion.WithoutInfection(model, model.Compartments.Select(c => c.Initial));
        uninfected = model with
        {
            Transitions = [.. model.Transitions.Select(t => t with { Rate = clear.Rewrite(t.Rate) })],
            Compartments = [.. model.Compartments.Select((c, i) => c with { Initial = start[i] })],
        };
    }

    public Answer<double> Index(int parameter)
    {
        if (projector is null)
        {
            return new NoAnswer(
                generation.R0 == 0
                    ? "R0 is 0, so it has no relative change."
                    : "Linked parts of the model share the same R0, so it has no derivative."
            );
        }

        return values[parameter] == 0 ? 0 : Shift(parameter).Then(shift => Index(parameter, shift, projector));
    }

    private Answer<double> Index(int parameter, double[] shift, Matrix<double> dominant)
    {
        double[,] rates = new double[model.Transitions.Length, model.Infected.Length];
        Rewriter fold = model.Folding(p => p == parameter ? values[p] * (1 + Change) : null),
            byChange = Derivatives.With(Change);
        foreach (var column in perCapita.Entries.GroupBy(entry => entry.Column))
        {
            var move = new Rewriter(
                (node, _) =>
                    node.Op switch
                    {
                        Op.State => node.Index == model.Infected[column.Key]
                            ? Invasion.Trace
                            : diseaseFree[node.Index] + shift[node.Index] * Change,
                        Op.Parameter => fold.Rewrite(node),
                        _ => null,
                    }
            );
            foreach ((int transition, int type, Expr rate) in column)
            {
                rates[transition, type] = byChange.Rewrite(move.Rewrite(rate)).Evaluate();
            }
        }

        // The eigenvalues of this are the indices of the dominant eigenvalues, which agree only if their variance is 0.
        (Matrix<double> f, Matrix<double> v) = NextGeneration.Split(model, rates);
        Matrix<double> moved = dominant * (f - generation.Matrix * v) * generation.Durations / generation.R0;
        double index = moved.Trace() / dominant.Trace(),
            variance = (moved * moved).Trace() / dominant.Trace() - index * index;
        return !double.IsFinite(index) ? new NoAnswer("A rate has no derivative by it at the disease-free state.")
            : dominant.Trace() > 1.5 && Math.Abs(variance) > Negligible * (1 + index * index)
                ? new NoAnswer(
                    "Separate parts of the model share the same R0 and it moves them apart, so a rise and a fall have different effects."
                )
            : Math.Abs(index) < Negligible ? 0
            : index;
    }

    // The disease-free state's derivative by the relative change in the parameter.
    private Answer<double[]> Shift(int parameter)
    {
        var field = new VectorField(uninfected, model.Parameters[parameter].Name);
        double value = values[parameter];
        if (!field.Slopes.Concat(field.Initial).Any(e => e.UsesParameters))
        {
            return new double[field.Size];
        }

        var system = new SteadySystem(field, value * (1 - Step), value * (1 + Step));
        double[,] jacobian = system.Jacobian(diseaseFree, value);
        bool isIsolated =
            system.Describe(diseaseFree, value) is { Spectrum.Zeros: 0 }
            && Enumerable.Range(0, field.Size).All(i => !isRead[i] || system.Unknowns.Contains(i));
        return isIsolated && system.Solve(jacobian, i => -value * jacobian[i, field.Size]) is { } exact
            ? exact
            : ShiftAlongContinuum(parameter);
    }

    // On a continuum the state depends on the whole path to it, so no local derivative gives its shift.
    private Answer<double[]> ShiftAlongContinuum(int parameter)
    {
        var invasion = new Invasion(new(model, model.Parameters[parameter].Name));
        double[]?[] near =
        [
            .. ((double[])[-2, -1, 1, 2]).Select(steps =>
                invasion.DiseaseFree(values[parameter] * (1 + steps * Step)).Value
            ),
        ];
        const double Jump = 0.5;
        return
            near is [{ } a, { } b, { } c, { } d]
            && !diseaseFree
                .Where(
                    (count, i) =>
                        isRead[i]
                        && Math.Abs(b[i] + c[i] - 2 * count) > Jump * Math.Abs(c[i] - b[i]) + Step * Step * count
                )
                .Any()
            ? (double[])[.. diseaseFree.Select((_, i) => (a[i] - 8 * b[i] + 8 * c[i] - d[i]) / (12 * Step))]
            : new NoAnswer(
                "Changing it alone upsets a balance, such as births against deaths, on which the disease-free state rests."
            );
    }
}
