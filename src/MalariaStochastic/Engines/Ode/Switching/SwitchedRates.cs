using System.Collections.Concurrent;
using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode.Switching;

/// <summary>
/// A model's rates with each jump in the state put under the control of inputs, so that they are smooth while the
/// inputs are held. Any number of threads may use one.
/// </summary>
internal sealed class SwitchedRates
{
    private readonly Dynamics dynamics;
    private readonly ConcurrentDictionary<(int Switch, int Order), ExpressionSet> derivatives = [];
    private readonly Lazy<ILookup<int, (int Transition, int Count)>> flows;

    public SwitchedRates(Dynamics dynamics, MovingState moving)
    {
        this.dynamics = dynamics;
        var finder = new SwitchFinder(moving);
        Expr[] withPlaceholders = [.. dynamics.Rates.Select(finder.WithPlaceholders)];
        foreach (Expr condition in dynamics.Events.Select(e => e.When).OfType<Expr>())
        {
            finder.AddStopsFor(condition);
        }

        var average = new TimeAverage(finder.Switches);
        Rewriter keepDigits = SmallDifferences.Rewriter();
        Switches = [.. finder.Switches.Select(found => found with { Argument = average.Of(found.Argument) })];
        Rates = [.. withPlaceholders.Select(average.Of).Select(keepDigits.Rewrite)];
        Arguments = new([.. Switches.Select(found => found.Argument)]);
        flows = new(FlowsByCompartment);
    }

    public ImmutableArray<Switch> Switches { get; }

    /// <summary>Expressions of time, the state, and the switches' inputs as parameters.</summary>
    public ImmutableArray<Expr> Rates { get; }

    /// <summary>The argument of each switch.</summary>
    public ExpressionSet Arguments { get; }

    /// <summary>A switch's argument and its derivatives along the solution, up to an order.</summary>
    public ExpressionSet Motion(Switch of, int order) => derivatives.GetOrAdd((of.Index, order), _ =>
        {
            List<Expr> series = [of.Argument];
            while (series.Count <= order)
            {
                series.Add(AlongSolution(series[^1]));
            }

            return new(series);
        });

    private ILookup<int, (int, int)> FlowsByCompartment() =>
        dynamics
            .Changes.SelectMany((change, transition) => change.Select(term => (term, transition)))
            .ToLookup(pair => pair.term.Compartment, pair => (pair.transition, pair.term.Count));

    // Moving every variable by a small time and differentiating by that takes one pass, however many there are.
    private Expr AlongSolution(Expr node)
    {
        Expr elapsed = Expr.Parameter(-1, "");
        var move = new Rewriter(
            (part, _) =>
                part.Op switch
                {
                    Op.Time => part + elapsed,
                    Op.State => part + elapsed * SlopeOf(part.Index),
                    _ => null,
                }
        );
        var atStart = new Rewriter((part, _) => part.Equals(elapsed) ? Expr.Zero : null);
        return atStart.Rewrite(move.Rewrite(node).Derivative(elapsed));
    }

    private Expr SlopeOf(int entry) => Expr.Sum(flows.Value[entry].Select(flow => flow.Count * Rates[flow.Transition]));
}
