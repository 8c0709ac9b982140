using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// A model's ODE without infection, and its linear equations for a rare infection, compiled with time, the state of
/// <see cref="Dynamics"/> and every parameter as inputs.
/// </summary>
internal sealed class PeriodicEquations
{
    private readonly ImmutableArray<InfectionFlow> flows;
    private readonly List<int> builtInParameters = [];

    public PeriodicEquations(RelevantPart relevant, ImmutableArray<InfectionFlow> flows)
    {
        Model model = relevant.Model;
        Relevant = relevant;
        this.flows = flows;
        var dynamics = new Dynamics(model);
        Rewriter fold = SettableAsState(model, dynamics);
        Rewriter clear = DiseaseFreeState.Clearing(model);
        List<Expr>[] terms = [.. dynamics.Names.Select(_ => new List<Expr>())];
        foreach (Transition transition in model.Transitions)
        {
            Expr rate = clear.Rewrite(fold.Rewrite(transition.Rate));
            foreach (Term change in transition.NetChange().Where(c => relevant.Compartments.Contains(c.Compartment)))
            {
                terms[change.Compartment].Add(change.Count * rate);
            }
        }

        Expr[] slopes = [.. terms.Select(Expr.Sum)];
        Expr[] linear = [.. LinearSlopes(model, fold)];
        Uninfected = new(slopes);
        Infection = new(linear);

        // The solver's own work on each entry of the state is that of some operations.
        const int SolverWork = 20;
        UninfectedWork = new ExpressionTape(slopes).Operations.Length + SolverWork * slopes.Length;
        InfectionWork = new ExpressionTape(linear).Operations.Length;
    }

    public RelevantPart Relevant { get; }

    /// <summary>The parameters that are no inputs, because they are defined from one that an event sets.</summary>
    public IReadOnlyList<int> BuiltInParameters => builtInParameters;

    /// <summary>
    /// Each state entry's slope with nobody infected. That of an infected one is what arrives even then.
    /// </summary>
    public ScalarKernel Uninfected { get; }

    /// <summary>F x for each type and then -V x, where the infected entries of the state hold x.</summary>
    public ScalarKernel Infection { get; }

    /// <summary>About how many operations one use of <see cref="Uninfected"/> costs.</summary>
    public int UninfectedWork { get; }

    /// <summary>The same for <see cref="Infection"/>.</summary>
    public int InfectionWork { get; }

    /// <summary>
    /// The sets of types that all lead to each other at some time of the period, with a new infection on the way round.
    /// </summary>
    public List<int[]> Cycles(Dynamics dynamics)
    {
        Model model = dynamics.Model;
        var order = new FirstOrder(model);
        Dictionary<int, int> typeOf = model.InfectedTypes();
        List<MatrixEntry> infections = [];
        List<MatrixEntry> others = [];
        foreach (InfectionFlow flow in flows)
        {
            int[] drivers = order.Drivers(dynamics.Fold(flow.Rate));
            (flow.IsNew ? infections : others).AddRange(drivers.Select(type => new MatrixEntry(flow.Type, type, 1)));
        }

        foreach (Assignment effect in dynamics.Events.SelectMany(RelevantPart.Effects))
        {
            if (typeOf.TryGetValue(effect.Target.Index, out int target))
            {
                others.AddRange(order.Drivers(effect.Value).Select(type => new MatrixEntry(target, type, 1)));
            }
        }

        int size = model.Infected.Length;
        var links = new LinearFlows(SparseMatrix.Of(size, size, infections), SparseMatrix.Of(size, size, others));
        return
        [
            .. StrongComponents
                .Of(links.Links())
                .Where(types => links.NewInfections.Block(types).Entries().Any())
                .OrderBy(types => types[0]),
        ];
    }

    // A parameter that an event sets is read from the state, and one that is defined from it follows it.
    private Rewriter SettableAsState(Model model, Dynamics dynamics) =>
        new(
            (node, self) =>
            {
                if (node.Op != Op.Parameter)
                {
                    return null;
                }

                Expr folded = dynamics.Fold(node);
                if (!folded.UsesState)
                {
                    return node;
                }

                if (folded.Op == Op.State && folded.Name == node.Name)
                {
                    return folded;
                }

                builtInParameters.Add(node.Index);
                return self.Rewrite(model.Parameters[node.Index].Definition);
            }
        );

    // The derivative along x is taken at a trace of infection. Until that is put in, x stands in entries of its own.
    private IEnumerable<Expr> LinearSlopes(Model model, Rewriter fold)
    {
        HashSet<int> infected = [.. model.Infected];
        bool IsInfected(Expr node) => node.Op == Op.State && infected.Contains(node.Index);

        Rewriter derivative = Derivatives.Along(entry => IsInfected(entry) ? Expr.State(~entry.Index) : 0);
        var atTrace = new Rewriter(
            (node, _) =>
                node switch
                {
                    { Op: Op.State, Index: < 0 } => Expr.State(~node.Index),
                    _ when IsInfected(node) => DiseaseFreeState.Trace,
                    _ => null,
                }
        );
        var terms = flows.ToLookup(
            flow => (flow.IsNew, flow.Type),
            flow => flow.Count * atTrace.Rewrite(derivative.Rewrite(fold.Rewrite(flow.Rate)))
        );
        return ((bool[])[true, false]).SelectMany(isNew =>
            Enumerable.Range(0, model.Infected.Length).Select(type => Expr.Sum(terms[(isNew, type)]))
        );
    }
}
