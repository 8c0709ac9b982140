using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// Writes the two halves of the direct method's choice of transition: the running sum of the propensities, and the
/// firing of the transition whose part of that sum holds the pick.
/// </summary>
internal sealed class RunningSum(LaneModel model, LaneProgram program)
{
    /// <summary>Past this many channels, adding them up is a long enough chain to deserve a pass of its own.</summary>
    public const int MaxChannelsInSharedPass = 8;

    // Counts change by channel. Incidence counters go by transition, since they may tell a channel's members apart.
    private readonly List<Entry> countChanges = [];
    private readonly List<Entry> counterChanges = [];
    private Expr? lowest;

    /// <summary>The sum so far.</summary>
    public Expr Total { get; private set; } = 0;

    public Expr NoneIsNegative => lowest is null ? 1 : AtMost(0, lowest);

    /// <param name="channels">What to add.</param>
    /// <param name="propensityOf">Gives a transition's propensity.</param>
    /// <param name="fasterForm">Gives an equal expression that is faster, but whose sign may not be provable.</param>
    public void Add(IEnumerable<Channel> channels, Func<int, Expr> propensityOf, Func<Expr, Expr>? fasterForm = null)
    {
        foreach (Channel channel in channels)
        {
            foreach (int transition in channel.Transitions)
            {
                Expr written = propensityOf(transition);
                Expr propensity = fasterForm?.Invoke(written) ?? written;
                if (!model.Bounds.Signs.IsNonNegative(written))
                {
                    CheckSign(propensity);
                }

                Total = program.Let(Total + propensity);
                counterChanges.Add(new(model.Dynamics.Counters.ChangeBy(transition), Total));
            }

            countChanges.Add(new(channel.Change, Total));
        }
    }

    /// <summary>Makes <see cref="NoneIsNegative"/> cover this value.</summary>
    public void CheckSign(Expr value) => lowest = program.Let(lowest is null ? value : Least(value, lowest));

    /// <summary>Fires the transition whose part of the sum holds the pick, and none if it is past the sum.</summary>
    public void Fire(Expr pick)
    {
        Apply(countChanges, pick);
        Apply(counterChanges, pick);
        IncreaseIf(Below(pick, Total), model.Rows.Events, 1);
    }

    // There is no search. "pick < sum so far" holds for the picked entry and all later ones, and each of those adds its
    // own change minus the next one's. That leaves just the picked change, and takes one masked addition for each term.
    private void Apply(List<Entry> entries, Expr pick)
    {
        for (int k = 0; k < entries.Count; k++)
        {
            ImmutableArray<Term> next = k + 1 < entries.Count ? entries[k + 1].Change : [];
            foreach (Term term in Channels.Difference(entries[k].Change, next))
            {
                IncreaseIf(Below(pick, entries[k].SumSoFar), Expr.State(term.Compartment), term.Count);
            }
        }
    }

    private void IncreaseIf(Expr condition, Expr row, double amount) =>
        program.Set(row, Expr.If(condition, row + amount, row));

    private readonly record struct Entry(ImmutableArray<Term> Change, Expr SumSoFar);
}
