using MalariaStochastic.Engines.Ode.Troughs;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The exact sparse Jacobian of a large model's ODE. A long sum that several rates read, such as a force of infection,
/// would fill the matrix, so it becomes an auxiliary unknown with one full row. Any number of threads may use one.
/// </summary>
internal sealed class ModelJacobian
{
    private const int ShortestSharedSum = 16;

    private readonly Dynamics dynamics;
    private readonly ExpressionTape sums;
    private readonly SparseJacobian partials;
    private readonly SparsePattern pattern;

    // What each partial derivative adds to the matrix: its slot among the partials, a slot here, and a factor.
    private readonly (int Partial, int Slot, int Count)[] contributions;

    public ModelJacobian(Dynamics dynamics, IReadOnlyList<Expr> rates)
    {
        this.dynamics = dynamics;
        List<Expr> shared = SharedSums(rates);
        Dictionary<Expr, Expr> unknowns = shared
            .Index()
            .ToDictionary(sum => sum.Item, sum => Expr.State(dynamics.StateSize + sum.Index));
        var lift = new Rewriter((node, _) => node.UsesState ? unknowns.GetValueOrDefault(node) : node);
        IEnumerable<Expr> definitions = shared.Select(sum => Expr.Node(sum.Op, [.. sum.Args.Select(lift.Rewrite)]));
        sums = new(shared);
        partials = new([.. rates.Select(lift.Rewrite), .. definitions], dynamics.StateSize + shared.Count);

        var places = Places().ToArray();
        int size = Compartments + shared.Count;
        var diagonal = Enumerable.Range(0, size).Select(i => (i, i));
        pattern = SparsePattern.Of(size, size, places.Select(place => (place.Row, place.Column)).Concat(diagonal));
        contributions =
        [
            .. places.Select(place => (place.Partial, pattern.SlotOf(place.Row, place.Column), place.Count)),
        ];
    }

    private int Compartments => dynamics.CompartmentCount;

    /// <param name="time">The time.</param>
    /// <param name="state">The state.</param>
    /// <param name="inputs">The switches' inputs.</param>
    /// <param name="units">Each compartment's unit.</param>
    /// <param name="unitGrowth">The relative rate at which each unit grows, or NaN if the compartment is held.</param>
    public ScaledJacobian At(double time, double[] state, double[] inputs, WideNumber[] units, double[] unitGrowth)
    {
        double[] extended = [.. state, .. sums.Evaluate(time, state, inputs)];
        double[] derivatives = partials.At(time, extended, inputs).Values;
        double[] entries = new double[pattern.Columns.Length];
        foreach ((int partial, int slot, int count) in contributions)
        {
            entries[slot] += double.IsFinite(derivatives[partial]) ? count * derivatives[partial] : 0;
        }

        WideNumber[] allUnits = [.. units, .. new WideNumber[sums.Outputs.Length]];
        for (int row = Compartments; row < allUnits.Length; row++)
        {
            WideNumber change = 0;
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                change += Math.Abs(entries[slot]) * allUnits[pattern.Columns[slot]];
            }

            allUnits[row] = change.IsZero ? 1 : change;
        }

        for (int row = 0; row < allUnits.Length; row++)
        {
            bool isAuxiliary = row >= Compartments;
            double factor = isAuxiliary ? ScaledJacobian.Instantly : 1;
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                int column = pattern.Columns[slot];
                double entry = factor * (entries[slot] * allUnits[column] / allUnits[row]).ToDouble();
                double decay = isAuxiliary ? ScaledJacobian.Instantly : unitGrowth[row];
                entry -= column == row || double.IsNaN(decay) ? decay : 0;
                entries[slot] = double.IsFinite(entry) ? entry : 0;
            }
        }

        return new(new(pattern, entries), Compartments);
    }

    /// <summary>The parts that read many state entries and are used twice or more, innermost first.</summary>
    private static List<Expr> SharedSums(IReadOnlyList<Expr> rates)
    {
        Dictionary<Expr, int> uses = [];
        List<Expr> parts = [];
        foreach (Expr rate in rates)
        {
            CountUse(rate);
        }

        // Each shared sum then counts as a single entry for the parts that read it.
        Dictionary<Expr, int> entriesRead = [];
        List<Expr> shared = [];
        foreach (Expr part in parts)
        {
            int count = part.Op == Op.State ? 1 : part.Args.Sum(arg => entriesRead.GetValueOrDefault(arg));
            bool isShared = count >= ShortestSharedSum && uses[part] > 1 && part.Table is null;
            entriesRead[part] = isShared ? 1 : Math.Min(count, ShortestSharedSum);
            if (isShared)
            {
                shared.Add(part);
            }
        }

        return shared;

        void CountUse(Expr node)
        {
            if (!node.UsesState)
            {
                return;
            }

            uses[node] = uses.GetValueOrDefault(node) + 1;
            if (uses[node] == 1)
            {
                foreach (Expr arg in node.Args)
                {
                    CountUse(arg);
                }

                parts.Add(node);
            }
        }
    }

    private IEnumerable<(int Partial, int Row, int Column, int Count)> Places()
    {
        SparsePattern read = partials.Pattern;
        int transitions = dynamics.Rates.Length;
        for (int row = 0; row < read.RowCount; row++)
        {
            Term[] changes =
                row < transitions ? [.. dynamics.Changes[row]] : [new(Compartments + row - transitions, 1)];
            for (int slot = read.RowStarts[row]; slot < read.RowStarts[row + 1]; slot++)
            {
                int entry = read.Columns[slot];
                bool isConstant = entry >= Compartments && entry < dynamics.StateSize;
                int column = entry < Compartments ? entry : Compartments + entry - dynamics.StateSize;
                foreach (Term term in isConstant ? [] : changes)
                {
                    yield return (slot, term.Compartment, column, term.Count);
                }
            }
        }
    }
}
