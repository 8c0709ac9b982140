using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis;

/// <summary>
/// A model's ODE with time frozen at 0, as a function of the state and of at most one free parameter.
/// Methods take that parameter's value, and ignore it where there is none.
/// </summary>
internal sealed class VectorField
{
    public static readonly Expr Free = Expr.Parameter(0, "");

    private readonly Lazy<ScalarKernel> slopeKernel,
        flowKernel;

    /// <param name="model">The model as written.</param>
    /// <param name="free">The name of a parameter or of a compartment whose initial count is free.</param>
    public VectorField(Model model, string? free = null)
    {
        Model = model = free is null ? model.Frozen() : model.Frozen().Unrounded();
        (int parameter, int compartment) = free is null
            ? (-1, -1)
            : (model.ParameterIndex(free), model.CompartmentIndex(free));
        Rewriter fold = model.Folding(p => p == parameter ? Free : null);
        Rates = [.. model.Transitions.Select(transition => fold.Rewrite(transition.Rate))];
        Initial = [.. model.Compartments.Select((c, i) => i == compartment ? Free : fold.Rewrite(c.Initial))];
        List<Expr>[] terms = [.. model.Compartments.Select(_ => new List<Expr>())];
        for (int j = 0; j < Rates.Length; j++)
        {
            foreach (Term term in model.Transitions[j].NetChange())
            {
                terms[term.Compartment].Add(term.Count * Rates[j]);
            }
        }

        Slopes = [.. terms.Select(Expr.Sum)];
        var parts = new SignedParts();
        Flows = [.. Slopes.Select(slope => parts.Of(slope).Gain), .. Slopes.Select(slope => parts.Of(slope).Loss)];
        IsRead = new bool[Size];
        foreach (int i in Expr.Sum(Rates).StateIndices().Concat(model.Infected))
        {
            IsRead[i] = true;
        }

        (slopeKernel, flowKernel) = (new(() => new(Slopes)), new(() => new(Flows)));
    }

    public Model Model { get; }

    public int Size => Model.Compartments.Length;

    public ImmutableArray<Expr> Rates { get; }

    public ImmutableArray<Expr> Initial { get; }

    public ImmutableArray<Expr> Slopes { get; }

    /// <summary>Each compartment's inflow, then each one's outflow.</summary>
    public ImmutableArray<Expr> Flows { get; }

    /// <summary>False for a compartment that only keeps count: it is not infected and no rate depends on it.</summary>
    public bool[] IsRead { get; }

    public string NameOf(int compartment) => Model.Compartments[compartment].Name;

    public double[] InitialAt(double value) => [.. Initial.Select(count => count.Evaluate(parameters: [value]))];

    public void Slope(ReadOnlySpan<double> state, double value, Span<double> slope) =>
        slopeKernel.Value.Evaluate(0, state, [value], slope);

    public double[] FlowsAt(ReadOnlySpan<double> state, double value)
    {
        double[] flows = new double[2 * Size];
        flowKernel.Value.Evaluate(0, state, [value], flows);
        return flows;
    }

    /// <summary>Each compartment's net flow as a share of its gross flow: 0 at rest, to within rounding.</summary>
    public double[] Imbalances(ReadOnlySpan<double> state, double value)
    {
        (double[] flows, double[] shares) = (FlowsAt(state, value), new double[Size]);
        Slope(state, value, shares);
        for (int i = 0; i < Size; i++)
        {
            shares[i] = Arithmetic.Divide(Math.Abs(shares[i]), Math.Abs(flows[i]) + Math.Abs(flows[Size + i]));
        }

        return shares;
    }

    public double InfectedTotal(double[] state) => Model.Infected.Sum(i => state[i]);
}
