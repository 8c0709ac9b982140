using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact;

/// <summary>What firing one transition does.</summary>
/// <param name="Apply">Changes the counts and gives anew the propensities, or bounds on them, that read those.</param>
/// <param name="Stale">Their transitions.</param>
/// <param name="TrueRate">Its own propensity, if it is proposed at a bound and must be thinned.</param>
/// <param name="MonitoredChange">The change in the monitored value, or NaN if that must be evaluated anew.</param>
/// <param name="TouchesTrigger">Whether an event's condition may change.</param>
internal readonly record struct Firing(
    ShapedKernel Apply,
    int[] Stale,
    ShapedKernel? TrueRate,
    double MonitoredChange,
    bool TouchesTrigger
);

internal sealed record CompiledGraph(Firing[] Firings, ShapedKernel[] Proposed, ScalarKernel? MonitoredValue);

/// <summary>Which propensities each transition changes (Gibson and Bruck 2000, doi:10.1021/jp993732q).</summary>
internal sealed class DependencyGraph
{
    // Measured costs in nanoseconds. They only choose the method, and are fixed so that every machine chooses alike.
    private const double VectorCostPerNode = 0.025,
        GraphCostPerEvent = 33,
        GraphCostPerNode = 0.4;
    private const int NodesToChooseAChannel = 3;

    private readonly LaneModel model;
    private readonly Expr[] proposed;
    private readonly int[][] stale;

    public DependencyGraph(LaneModel model)
    {
        this.model = model;
        proposed = [.. model.Bounds.Upper.Select((bound, j) => model.Forms.Of(j, bound))];
        ILookup<int, int> readers = proposed
            .SelectMany((rate, j) => rate.StateIndices().Select(i => (i, j)))
            .ToLookup(read => read.i, read => read.j);
        stale =
        [
            .. model.Dynamics.Changes.Select(change =>
                change.SelectMany(term => readers[term.Compartment]).Distinct().Order().ToArray()
            ),
        ];
    }

    /// <summary>The graph, if following it should beat recomputing everything in vector lanes.</summary>
    public static DependencyGraph? WhereItPays(LaneModel model)
    {
        double vectorCost =
            VectorCostPerNode * (NodesIn(model.Bounds.Upper) + NodesToChooseAChannel * model.Channels.Length);
        if (vectorCost <= GraphCostPerEvent)
        {
            return null;
        }

        const int Samples = 101;
        var built = new DependencyGraph(model);
        double nodes = Enumerable
            .Range(0, Samples)
            .Average(k =>
                NodesIn(built.stale[(int)((long)k * built.stale.Length / Samples)].Select(j => built.proposed[j]))
            );
        return GraphCostPerEvent + GraphCostPerNode * nodes < vectorCost ? built : null;
    }

    public CompiledGraph Compile()
    {
        var shapes = new ShapeKernels();
        Dictionary<int, double> monitoredSlopes = Slopes(model.Plan.MonitoredValue);
        HashSet<int> triggerInputs = [.. model.Dynamics.Events.SelectMany(e => e.When?.StateIndices() ?? [])];
        Firing Of(ImmutableArray<Term> change, int j) =>
            new(
                shapes.For(
                    change.AddRange(model.Dynamics.Counters.ChangeBy(j)),
                    stale[j].Select(k => (k, proposed[k]))
                ),
                stale[j],
                model.Bounds.Rates[j].UsesTime ? shapes.For(model.Forms.Of(j, model.Bounds.Rates[j])) : null,
                change.Sum(term => term.Count * monitoredSlopes.GetValueOrDefault(term.Compartment)),
                change.Any(term => triggerInputs.Contains(term.Compartment))
            );
        return new(
            [.. model.Dynamics.Changes.Select(Of)],
            [.. proposed.Select(shapes.For)],
            model.Plan.MonitoredValue is { } monitored ? new([monitored]) : null
        );
    }

    private static int NodesIn(IEnumerable<Expr> expressions) =>
        Expr.Node(Op.Add, [.. expressions]).Parts().Count(part => part.Op != Op.Number);

    // By state entry, the slope where the expression is linear in it, and NaN elsewhere.
    private static Dictionary<int, double> Slopes(Expr? monitored)
    {
        Dictionary<int, double> slopes = [];
        if (monitored is not null)
        {
            Add(monitored, 1);
        }

        return slopes;

        void Add(Expr node, double factor)
        {
            if (node.Op is Op.Add or Op.Subtract)
            {
                Add(node.Args[0], factor);
                Add(node.Args[1], node.Op == Op.Add ? factor : -factor);
            }
            else if (node.Op == Op.Multiply && node.Args.FirstOrDefault(arg => arg.Op == Op.Number) is { } number)
            {
                Add(node.Args[node.Args[0].Op == Op.Number ? 1 : 0], factor * number.Value);
            }
            else
            {
                foreach (int i in node.StateIndices())
                {
                    slopes[i] = slopes.GetValueOrDefault(i) + (node.Op == Op.State ? factor : double.NaN);
                }
            }
        }
    }
}
