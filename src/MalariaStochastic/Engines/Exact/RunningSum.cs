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
/// <para>
/// Each addition waits for the one before, so a long sum is cut into segments that start from 0 and are added up side
/// by side. A segment is compared with what the earlier segments leave of the pick. The sign of a difference is exact,
/// so a propensity of 0 can never be picked.
/// </para>
/// </summary>
internal sealed class RunningSum(LaneModel model, LaneProgram program)
{
    /// <summary>Past this many channels, adding them up is long enough to deserve a pass of its own.</summary>
    public const int MaxChannelsInSharedPass = 8;

    private const int ChannelsPerSegment = 6;

    private readonly FusedSums fused = new(program);

    // Counts change by channel. Incidence counters go by transition, since they may tell a channel's members apart.
    private readonly List<Entry> countChanges = [];
    private readonly List<Entry> counterChanges = [];
    private readonly List<Expr> segmentTotals = [];
    private Expr? lowest;

    /// <summary>The sum so far.</summary>
    public Expr Total { get; private set; } = 0;

    public Expr NoneIsNegative => lowest is null ? 1 : AtMost(0, lowest);

    /// <param name="channels">What to add.</param>
    /// <param name="propensityOf">Gives a transition's propensity.</param>
    /// <param name="fasterForm">Gives an equal expression that is faster, but whose sign may not be provable.</param>
    public void Add(IEnumerable<Channel> channels, Func<int, Expr> propensityOf, Func<Expr, Expr>? fasterForm = null)
    {
        foreach (Channel[] segment in channels.Chunk(ChannelsPerSegment))
        {
            Expr sum = 0;
            foreach (Channel channel in segment)
            {
                foreach (int transition in channel.Transitions)
                {
                    Expr written = propensityOf(transition);
                    sum = AddPropensity(sum, written, fasterForm?.Invoke(written) ?? written);
                    counterChanges.Add(new(model.Dynamics.Counters.ChangeBy(transition), segmentTotals.Count, sum));
                }

                countChanges.Add(new(channel.Change, segmentTotals.Count, sum));
            }

            segmentTotals.Add(sum);
            Total = program.Let(Total + sum);
        }
    }

    /// <summary>Makes <see cref="NoneIsNegative"/> cover this value.</summary>
    public void CheckSign(Expr value) => lowest = program.Let(lowest is null ? value : Least(value, lowest));

    /// <summary>How far a pick is past the sum. It is negative just when <see cref="Fire"/> fires something.</summary>
    public Expr Excess(Expr pick) => RestOf(pick, segmentTotals.Count);

    /// <summary>Fires the transition whose part of the sum holds the pick, and none if it is past the sum.</summary>
    public void Fire(Expr pick)
    {
        Expr[] rests = [.. segmentTotals.Select((_, segment) => program.Let(RestOf(pick, segment)))];
        Apply(countChanges, rests);
        Apply(counterChanges, rests);
        if (rests.Length > 0)
        {
            IncreaseIf(Below(rests[^1], segmentTotals[^1]), model.Rows.Events, 1);
        }
    }

    // Whether one row always changes by the opposite of another, as S and I do where people only pass between them.
    private static bool AreOpposite(IEnumerable<Increase> row, IEnumerable<Increase> other) =>
        row.Select(increase => (increase.Entry, increase.Amount))
            .SequenceEqual(other.Select(increase => (increase.Entry, -increase.Amount)));

    // There is no search. "pick < sum so far" holds for the picked entry and all later ones, and each of those adds its
    // own change minus the next one's. That leaves just the picked change, and takes one masked addition for each term.
    private static IEnumerable<Increase> IncreasesOf(List<Entry> entries)
    {
        for (int k = 0; k < entries.Count; k++)
        {
            ImmutableArray<Term> next = k + 1 < entries.Count ? entries[k + 1].Change : [];
            foreach (Term term in Channels.Difference(entries[k].Change, next))
            {
                yield return new(k, term.Compartment, term.Count);
            }
        }
    }

    private Expr AddPropensity(Expr sum, Expr written, Expr propensity)
    {
        if (model.Bounds.Signs.IsNonNegative(written))
        {
            return fused.Add(sum, propensity);
        }

        CheckSign(propensity);
        return program.Let(sum + propensity);
    }

    private Expr RestOf(Expr pick, int segment) =>
        segmentTotals.Take(segment).Aggregate(pick, (rest, total) => rest - total);

    private void Apply(List<Entry> entries, Expr[] rests)
    {
        // Each row that is changed term by term, with its value before that.
        List<(IGrouping<int, Increase> Increases, Expr Before)> changed = [];
        foreach (IGrouping<int, Increase> increases in IncreasesOf(entries).GroupBy(increase => increase.Row))
        {
            Expr row = Expr.State(increases.Key);
            int opposite = changed.FindIndex(other => AreOpposite(increases, other.Increases));
            if (opposite >= 0)
            {
                (IGrouping<int, Increase> other, Expr before) = changed[opposite];
                program.Set(row, row - (Expr.State(other.Key) - before));
                continue;
            }

            changed.Add((increases, program.Let(row)));
            foreach (Increase increase in increases)
            {
                Entry entry = entries[increase.Entry];
                IncreaseIf(Below(rests[entry.Segment], entry.SumSoFar), row, increase.Amount);
            }
        }
    }

    private void IncreaseIf(Expr condition, Expr row, double amount) =>
        program.Set(row, Expr.If(condition, row + amount, row));

    private readonly record struct Entry(ImmutableArray<Term> Change, int Segment, Expr SumSoFar);

    private readonly record struct Increase(int Entry, int Row, double Amount);
}
