using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Exact;

/// <summary>Writes the part of a kernel that adds up the propensities channel by channel, and the part that fires the one picked.</summary>
internal sealed class RunningSum(LaneModel model, LaneProgram program)
{
    /// <summary>Past this many channels, adding them up is a long enough chain to deserve a pass of its own.</summary>
    public const int MaxChannelsInSharedPass = 8;

    private readonly List<(Channel Channel, Expr Total)> steps = [];
    private readonly List<(int Transition, Expr Total)> transitionSteps = [];
    private Expr? lowest;

    /// <summary>The sum so far.</summary>
    public Expr Total { get; private set; } = 0;

    public Expr NoneIsNegative => lowest is null ? 1 : AtMost(0, lowest);

    /// <param name="channels">What to add.</param>
    /// <param name="propensityOf">Gives a transition's propensity.</param>
    /// <param name="quicken">Gives a propensity in a form that is quicker to compute, but whose sign cannot be read from it.</param>
    public void Add(IEnumerable<Channel> channels, Func<int, Expr> propensityOf, Func<Expr, Expr>? quicken = null)
    {
        foreach (Channel channel in channels)
        {
            foreach (int transition in channel.Transitions)
            {
                Expr written = propensityOf(transition);
                Expr propensity = quicken?.Invoke(written) ?? written;
                if (!model.Bounds.Signs.IsNonNegative(written))
                {
                    CheckSign(propensity);
                }

                Total = program.Let(Total + propensity);
                transitionSteps.Add((transition, Total));
            }

            steps.Add((channel, Total));
        }
    }

    /// <summary>Makes <see cref="NoneIsNegative"/> cover this value.</summary>
    public void CheckSign(Expr value) => lowest = program.Let(lowest is null ? value : Least(value, lowest));

    /// <summary>Fires the channel whose part of the sum holds the pick, and none if it is past the sum.</summary>
    public void Fire(Expr pick)
    {
        // A channel's change is the sum of the differences between neighbours from it on, and most of those are 0.
        for (int c = 0; c < steps.Count; c++)
        {
            foreach (
                Term term in Channels.Difference(
                    steps[c].Channel.Change,
                    c + 1 < steps.Count ? steps[c + 1].Channel.Change : []
                )
            )
            {
                Increase(Expr.State(term.Compartment), term.Count, steps[c].Total);
            }
        }

        // Likewise for the incidence counters, which may tell apart the transitions of one channel.
        IncidenceCounters counters = model.Dynamics.Counters;
        for (int s = 0; counters.Count > 0 && s < transitionSteps.Count; s++)
        {
            var next = s + 1 < transitionSteps.Count ? counters.ChangeBy(transitionSteps[s + 1].Transition) : [];
            foreach (Term term in Channels.Difference(counters.ChangeBy(transitionSteps[s].Transition), next))
            {
                Increase(Expr.State(term.Compartment), term.Count, transitionSteps[s].Total);
            }
        }

        Increase(model.Rows.Events, 1, Total);

        void Increase(Expr row, double amount, Expr limit) =>
            program.Set(row, Expr.If(Below(pick, limit), row + amount, row));
    }
}
