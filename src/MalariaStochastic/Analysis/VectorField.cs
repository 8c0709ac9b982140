using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis;

/// <summary>
/// A model's ODE with time frozen at 0, as a function of the state and of at most one free parameter.
/// Methods take that parameter's value, and ignore it where there is none.
/// </summary>
internal sealed class VectorField
{
    public static readonly Expr Free = Expr.Parameter(0, "");

    private readonly Lazy<ScalarKernel> slopeKernel;
    private readonly Lazy<ExpressionTape> slopeTape;
    private readonly Lazy<ExpressionTape> flowTape;
    private readonly Lazy<SparseJacobian> jacobian;
    private readonly Lazy<SwitchesAtZero> switches;

    /// <param name="model">The model as written.</param>
    /// <param name="free">The name of a parameter or of a compartment whose initial count is free.</param>
    public VectorField(Model model, string? free = null)
    {
        Model = free is null ? model.Frozen() : model.Frozen().Unrounded();
        int parameter = free is null ? -1 : Model.ParameterIndex(free);
        int compartment = free is null ? -1 : Model.CompartmentIndex(free);
        Rewriter fold = Model.Folding(p => p == parameter ? Free : null);
        Rates = [.. Model.Transitions.Select(transition => fold.Rewrite(transition.Rate))];
        Initial = [.. Model.Compartments.Select((c, i) => i == compartment ? Free : fold.Rewrite(c.Initial))];
        Slopes = SlopesOf(Model, Rates);
        IsInfected = Marked(Model.Infected);
        IsRead = Marked(Expr.Sum(Rates).StateIndices().Concat(Model.Infected));
        slopeKernel = new(() => new(Slopes));
        slopeTape = new(() => new(Slopes));
        flowTape = new(() => new(GainsAndLosses(Slopes)));
        jacobian = new(() => new(Slopes, Size));
        switches = new(() => new(this));
    }

    public Model Model { get; }

    public int Size => Model.Compartments.Length;

    /// <summary>Whether dense matrices and compiled code would cost more than they give.</summary>
    public bool IsLarge => Size > Eigenvalues.MaxDenseSize;

    public ImmutableArray<Expr> Rates { get; }

    public ImmutableArray<Expr> Initial { get; }

    public ImmutableArray<Expr> Slopes { get; }

    public bool[] IsInfected { get; }

    /// <summary>False for a compartment that only keeps count: it is not infected and no rate depends on it.</summary>
    public bool[] IsRead { get; }

    public SwitchesAtZero Switches => switches.Value;

    /// <summary>Each expression's positive terms, and then each one's negative terms without their sign.</summary>
    public static Expr[] GainsAndLosses(IReadOnlyList<Expr> expressions)
    {
        var parts = new SignedParts();
        return [.. expressions.Select(e => parts.Of(e).Gain), .. expressions.Select(e => parts.Of(e).Loss)];
    }

    public string NameOf(int compartment) => Model.Compartments[compartment].Name;

    public double[] InitialAt(double value) => [.. Initial.Select(count => count.Evaluate(parameters: [value]))];

    public void Slope(ReadOnlySpan<double> state, double value, Span<double> slope)
    {
        if (IsLarge)
        {
            slopeTape.Value.Evaluate(0, state, [value], slope);
        }
        else
        {
            slopeKernel.Value.Evaluate(0, state, [value], slope);
        }
    }

    public double[] SlopeAt(ReadOnlySpan<double> state, double value)
    {
        double[] slope = new double[Size];
        Slope(state, value, slope);
        return slope;
    }

    /// <summary>The derivatives of the slopes by the compartments.</summary>
    public SparseMatrix JacobianAt(ReadOnlySpan<double> state, double value) => jacobian.Value.At(0, state, [value]);

    /// <summary>Each compartment's inflow, then each one's outflow.</summary>
    public double[] FlowsAt(ReadOnlySpan<double> state, double value) => flowTape.Value.Evaluate(0, state, [value]);

    /// <summary>Each compartment's net flow as a share of its gross flow: 0 at rest, to within rounding.</summary>
    public double[] Imbalances(ReadOnlySpan<double> state, double value)
    {
        double[] flows = FlowsAt(state, value);
        double[] shares = SlopeAt(state, value);
        for (int i = 0; i < Size; i++)
        {
            shares[i] = Arithmetic.Divide(Math.Abs(shares[i]), Math.Abs(flows[i]) + Math.Abs(flows[Size + i]));
        }

        return shares;
    }

    public double InfectedTotal(double[] state) => Model.Infected.Sum(i => state[i]);

    /// <summary>A flag for each compartment, set for the given ones.</summary>
    public bool[] Marked(IEnumerable<int> compartments)
    {
        bool[] flags = new bool[Size];
        foreach (int i in compartments)
        {
            flags[i] = true;
        }

        return flags;
    }

    /// <summary>Each compartment's slope, given the rate of each of the model's transitions.</summary>
    public static ImmutableArray<Expr> SlopesOf(Model model, ImmutableArray<Expr> rates)
    {
        List<Expr>[] terms = [.. model.Compartments.Select(_ => new List<Expr>())];
        for (int j = 0; j < rates.Length; j++)
        {
            foreach (Term term in model.Transitions[j].NetChange())
            {
                terms[term.Compartment].Add(term.Count * rates[j]);
            }
        }

        return [.. terms.Select(Expr.Sum)];
    }
}
