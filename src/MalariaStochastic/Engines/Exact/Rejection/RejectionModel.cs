using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// One transition, or several whose propensities keep a fixed ratio, as the journeys out of one patch do. They share
/// one pair of bounds, and the member that fires is drawn only once the group has been accepted.
/// </summary>
/// <param name="Node">The group's total propensity is this node of the network times <paramref name="Weight"/>.</param>
/// <param name="Weight">A positive constant.</param>
/// <param name="Transitions">The members.</param>
/// <param name="Shares">Draws a member, where there are several.</param>
internal readonly record struct RateGroup(int Node, double Weight, int[] Transitions, AliasTable? Shares);

/// <summary>
/// A model as the rejection method reads it, shared by all threads. The network's inputs are the state, the shared
/// totals and a few scratch entries. Its outputs are the rate groups, and then the conditions of events.
/// </summary>
internal sealed class RejectionModel
{
    // Arrivals take from a scratch entry and departures add to one, so that they need no code of their own. There are
    // several, so that one event seldom has to wait for the store of the one before.
    private const int ScratchEntries = 16;

    // A group is fired outside the inner loop, which pays only if it spares many rates their own bounds.
    private const int MinGroupSize = 8;

    public RejectionModel(LaneModel model)
    {
        Lanes = model;
        Dynamics dynamics = model.Dynamics;
        Totals = new SharedTotals(dynamics.CompartmentCount, dynamics.StateSize);

        // The lanes' own forms read rows past the state, where this method keeps its totals.
        var forms = new PropensityForms(dynamics);
        Expr[] propensities = [.. dynamics.Rates.Select((rate, j) => Totals.Substitute(forms.Of(j, rate)))];
        Expr[] conditions = [.. model.Rules.Triggered.Select(e => Totals.Substitute(dynamics.Events[e].When!))];
        FirstScratch = Totals.First + Totals.Count;

        var builder = new NetworkBuilder(FirstScratch + ScratchEntries, propensities);
        Groups = GroupRates(builder, propensities);
        Network = builder.Build([.. Groups.Select(group => group.Node), .. conditions.Select(builder.AddAsWritten)]);
        Changes = [.. dynamics.Changes.Select(change => Totals.Extend(change))];
        Monitored = new MonitoredForm(model.Plan.MonitoredValue, dynamics);
        Moves = [.. Groups.Select(MoveOf)];
        Counts = [.. Changes.SelectMany(change => change).Select(term => term.Compartment).Distinct().Order()];
        WidthFactors = FindWidthFactors();
        RebuildCost =
            RejectionCosts.NewTickRate
            + RejectionCosts.Interval * Counts.Length
            + RejectionCosts.Node * (Network.Nodes.Length - Network.FirstOperation)
            + RejectionCosts.Term * Network.Terms.Length
            + RejectionCosts.RateUpdate * Groups.Length;
    }

    public LaneModel Lanes { get; }

    public ExpressionNetwork Network { get; }

    public SharedTotals Totals { get; }

    public int FirstScratch { get; }

    public RateGroup[] Groups { get; }

    /// <summary>By group, its firing as the inner loop makes it.</summary>
    public Move[] Moves { get; }

    /// <summary>By transition, its change to the compartments and the totals.</summary>
    public Term[][] Changes { get; }

    public MonitoredForm Monitored { get; }

    /// <summary>The inputs that transitions change, and that are therefore given intervals.</summary>
    public int[] Counts { get; }

    /// <summary>
    /// By input, its interval's usual half-width in square roots of the count, or 0 if nothing reads it.
    /// </summary>
    public double[] WidthFactors { get; }

    /// <summary>The cost of giving every count a new interval and filling the table of candidates.</summary>
    public double RebuildCost { get; }

    private static RateGroup[] GroupRates(NetworkBuilder builder, Expr[] propensities)
    {
        WeightedNode[] rates = [.. propensities.Select(builder.AddRate)];
        IEnumerable<int> canFire = Enumerable.Range(0, rates.Length).Where(j => !propensities[j].Is(0));
        List<RateGroup> groups = [];
        foreach (IGrouping<int, int> proportional in canFire.GroupBy(j => rates[j].Node))
        {
            int[] members = [.. proportional];
            if (members.Length < MinGroupSize || !propensities[members[0]].UsesState)
            {
                groups.AddRange(members.Select(j => new RateGroup(rates[j].Node, rates[j].Weight, [j], null)));
                continue;
            }

            var shares = new AliasTable(members.Length);
            double weight = shares.Fill([.. members.Select(j => rates[j].Weight)]);
            groups.Add(new RateGroup(proportional.Key, weight, members, shares));
        }

        return [.. groups];
    }

    private Move MoveOf(RateGroup group, int index)
    {
        int transition = group.Transitions[0];
        Term[] change = Changes[transition];
        double monitoredChange = Monitored.Changes[transition];
        bool isSimple =
            group.Shares is null
            && Array.TrueForAll(change, term => Math.Abs(term.Count) == 1)
            && change.DistinctBy(term => term.Count).Count() == change.Length
            && double.IsInteger(monitoredChange)
            && Math.Abs(monitoredChange) <= short.MaxValue
            && Lanes.Dynamics.Counters.Of(transition).IsEmpty;
        if (!isSimple)
        {
            return default;
        }

        var scratch = new Term(FirstScratch + index % ScratchEntries, 0);
        return new Move
        {
            From = change.FirstOrDefault(term => term.Count < 0, scratch).Compartment,
            To = change.FirstOrDefault(term => term.Count > 0, scratch).Compartment,
            MonitoredChange = (int)monitoredChange,
            IsSimple = true,
        };
    }

    // A count leaves its interval at a rate that falls with the square of the width, while the candidates that fall
    // between the bounds rise with the width. So the best width grows as the cube root of the cost of leaving.
    private double[] FindWidthFactors()
    {
        const double RootsPerCubeRootOfCost = 0.25;
        double costOfAll =
            RejectionCosts.Node * (Network.Nodes.Length - Network.FirstOperation + 3 * Network.Outputs.Length);
        var costs = new double[Network.Nodes.Length];
        for (int node = costs.Length - 1; node >= 0; node--)
        {
            double cost = RejectionCosts.RateUpdate * Network.OutputsAt(node).Length;
            foreach (WeightedNode reader in Network.ReadersOf(node))
            {
                cost += RejectionCosts.Node + costs[reader.Node];
            }

            // A node that is reached by several routes is counted for each, hence the limit.
            costs[node] = Math.Min(cost, costOfAll);
        }

        // The rounding hides any difference between systems in the last digit of a cube root.
        return
        [
            .. costs
                .Take(Network.TimeInput)
                .Select(cost => RootsPerCubeRootOfCost * Math.Round(PortableMath.Cbrt(cost))),
        ];
    }
}
