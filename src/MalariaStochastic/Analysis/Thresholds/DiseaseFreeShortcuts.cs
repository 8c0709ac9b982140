using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// The disease-free state at many values of some inputs, in two common cases that need no integration. The start
/// without its infection may already be at rest, as in a closed population. Or the ODE without infection may be linear,
/// x' = b - M x, as with constant births. If M is then a non-singular M-matrix, every start tends to M^-1 b (Berman and
/// Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6). Any number of threads may use one.
/// </summary>
internal sealed class DiseaseFreeShortcuts
{
    // Net flow over gross flow at rest: a few hundred roundings.
    private const double AtRest = 1e-13;

    // A pivot that has cancelled to this share of its diagonal entry stands for a conserved total.
    private const double Cancelled = 1e-9;

    private const double Agreement = 1e-8;

    // The uninfected compartments that some rate reads. The expressions below number them from 0.
    private readonly int[] unknowns;
    private readonly ExpressionTape start;
    private readonly ExpressionTape gainsAndLosses;
    private readonly SparseJacobian? linearLosses;
    private readonly double[] known;

    private DiseaseFreeShortcuts(int[] unknowns, Expr[] initial, Expr[] slopes, double[] known)
    {
        this.unknowns = unknowns;
        this.known = known;
        start = new(unknowns.Select(i => initial[i]));
        gainsAndLosses = new(VectorField.GainsAndLosses(slopes));
        bool isLinear = Expr.Sum(slopes).Parts().TrueForAll(KeepsLinear);
        linearLosses = isLinear ? new(slopes.Select(slope => -slope), unknowns.Length) : null;
    }

    /// <summary>Null unless a shortcut gives the state that is already known.</summary>
    /// <param name="model">The model.</param>
    /// <param name="inputs">Single parameters or compartments, whose values are given in this order.</param>
    /// <param name="values">One set of those values.</param>
    /// <param name="known">The disease-free state for that set.</param>
    public static DiseaseFreeShortcuts? Of(Model model, string[] inputs, double[] values, double[] known)
    {
        Rewriter fold = model.Folding(p => Input(model.Parameters[p].Name));
        Rewriter clear = DiseaseFreeState.Clearing(model);
        Expr[] rates = [.. model.Frozen().Transitions.Select(transition => fold.Rewrite(transition.Rate))];
        ILookup<int, Expr> flows = model
            .Transitions.Zip(rates.Select(clear.Rewrite))
            .SelectMany(pair => pair.First.NetChange(), (pair, change) => (Change: change, Rate: pair.Second))
            .ToLookup(flow => flow.Change.Compartment, flow => flow.Change.Count * flow.Rate);
        int[] unknowns = [.. Expr.Sum(rates).StateIndices().Except(model.Infected)];
        bool staysUninfected = model.Infected.SelectMany(i => flows[i]).All(flow => flow.Is(0));
        if (unknowns.Length == 0 || !staysUninfected)
        {
            return null;
        }

        var renumber = new Rewriter(
            (node, _) => node.Op == Op.State ? Expr.State(Array.BinarySearch(unknowns, node.Index)) : null
        );
        IEnumerable<Expr> initial = model.Compartments.Select(c => Input(c.Name) ?? fold.Rewrite(c.Initial));
        var shortcuts = new DiseaseFreeShortcuts(
            unknowns,
            DiseaseFreeState.WithoutInfection(model, initial),
            [.. unknowns.Select(i => renumber.Rewrite(Expr.Sum(flows[i])))],
            known
        );
        bool agrees =
            shortcuts.At(values) is { } state
            && unknowns.All(i => Math.Abs(state[i] - known[i]) <= Agreement * Math.Abs(known[i]));
        return agrees ? shortcuts : null;

        Expr? Input(string name) => Array.IndexOf(inputs, name) is >= 0 and int k ? Expr.Parameter(k, name) : null;
    }

    /// <summary>
    /// The state, or null where the ODE must be followed instead. A compartment that no rate reads is not updated.
    /// </summary>
    public double[]? At(double[] values)
    {
        if ((RestingStart(values) ?? LinearLimit(values)) is not { } counts)
        {
            return null;
        }

        double[] state = [.. known];
        foreach ((int compartment, double count) in unknowns.Zip(counts))
        {
            // A population that dies out or turns negative needs the general method's explanation.
            if (count is not (>= 0 and <= Dynamics.LargestCount) || (count == 0 && known[compartment] != 0))
            {
                return null;
            }

            state[compartment] = count;
        }

        return state;
    }

    private static bool KeepsLinear(Expr node) =>
        node.Op switch
        {
            Op.State or Op.Named or Op.Negate or Op.Add or Op.Subtract => true,
            Op.Multiply => !node.Args[0].UsesState || !node.Args[1].UsesState,
            Op.Divide => !node.Args[1].UsesState,
            _ => !node.UsesState,
        };

    private double[]? RestingStart(double[] values)
    {
        double[] counts = start.Evaluate(0, [], values);
        double[] flows = gainsAndLosses.Evaluate(0, counts, values);
        bool isAtRest = flows[..counts.Length]
            .Zip(flows[counts.Length..])
            .All(pair => Math.Abs(pair.First - pair.Second) <= AtRest * Math.Abs(pair.First));
        return isAtRest ? counts : null;
    }

    private double[]? LinearLimit(double[] values)
    {
        if (linearLosses is null)
        {
            return null;
        }

        double[] lossesWhenEmpty = new double[unknowns.Length];
        SparseMatrix matrix = linearLosses.At(0, new double[unknowns.Length], values, lossesWhenEmpty);
        bool hasWrongSign = matrix.Entries().Any(entry => entry.Row != entry.Column && entry.Value > 0);
        if (hasWrongSign || SparseLu.OfMMatrix(matrix, Cancelled) is not { } factors)
        {
            return null;
        }

        double[] counts = Vectors.Scaled(lossesWhenEmpty, -1);
        factors.Solve(counts);
        return counts;
    }
}
