using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// An interval round each of one path's counts, and the bounds on rates and conditions that follow from them.
/// </summary>
/// <remarks>
/// The intervals are kept narrow enough that, anywhere within them, no rate is negative, infinite or undefined and no
/// condition changes. So nothing has to be tested until a count leaves its interval. Near such a place the intervals
/// shrink, down to single points if need be. A method that gives false has found that the path is at such a place.
/// </remarks>
internal sealed class CountIntervals
{
    // A large count that drifts would soon cross an interval of a few standard deviations.
    private const double RelativeWidth = 0.005;

    private readonly RejectionModel model;
    private readonly ExpressionNetwork network;
    private readonly NetworkPairs<BoundsArithmetic> pairs;
    private readonly Pair[] bounds;
    private readonly RateEvaluator evaluator;
    private readonly InputSearch search;
    private readonly double[] state;
    private readonly double[] conditionsHeld;

    // By count, the share of the usual width that its interval has. It falls on narrowing, and doubles at each move.
    private readonly double[] widthShares;

    // The counts that have just been given new intervals.
    private readonly List<int> moved = [];

    // The rates whose bounds time alone takes below 0, and those of them that were seen to go there in this window.
    private readonly HashSet<int> doubtfulRates = [];
    private readonly HashSet<int> failingRates = [];

    /// <param name="model">What is simulated.</param>
    /// <param name="pairs">Holds the intervals and the bounds.</param>
    /// <param name="evaluator">Evaluates nodes at the present state.</param>
    /// <param name="state">The present value of each input.</param>
    /// <param name="conditionsHeld">For each event, whether its condition held when it was last tested.</param>
    public CountIntervals(
        RejectionModel model,
        NetworkPairs<BoundsArithmetic> pairs,
        RateEvaluator evaluator,
        double[] state,
        double[] conditionsHeld
    )
    {
        this.model = model;
        this.pairs = pairs;
        this.evaluator = evaluator;
        this.state = state;
        this.conditionsHeld = conditionsHeld;
        network = model.Network;
        bounds = pairs.Values;
        search = new InputSearch(network, bounds);
        widthShares = new double[network.TimeInput];
    }

    /// <summary>A factor on the width of every new interval.</summary>
    public double Looseness { get; set; }

    /// <summary>
    /// Whether time alone could change a condition or spoil a rate in this window.
    /// They must then be tested at every tick.
    /// </summary>
    public bool HasOpenCondition { get; private set; }

    /// <summary>The cost of moving and narrowing intervals since this was last set to 0.</summary>
    public double Cost { get; set; }

    /// <summary>Forgets the last path, and reads the entries of the state that no transition changes.</summary>
    public void Reset()
    {
        Looseness = 1;
        Cost = 0;
        Array.Fill(widthShares, 1);
        for (int input = 0; input < network.TimeInput; input++)
        {
            bool isScratch = input >= model.FirstScratch;
            bounds[input] = isScratch
                ? new Pair(double.NegativeInfinity, double.PositiveInfinity)
                : Pair.Both(state[input]);
        }
    }

    /// <summary>Gives every count a new interval, and computes all the bounds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryCentreAll(Pair window)
    {
        foreach (int count in model.Counts)
        {
            bounds[count] = NewInterval(count);
        }

        bounds[network.TimeInput] = window;
        pairs.ComputeAll();
        moved.Clear();
        HasOpenCondition = false;
        doubtfulRates.Clear();
        failingRates.Clear();
        for (int output = 0; output < network.Outputs.Length; output++)
        {
            if (!IsCertain(output) && !TrySettle(output))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether the counts that a transition has changed are all still within their intervals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contain(ReadOnlySpan<Term> change)
    {
        foreach (Term term in change)
        {
            if (IsOutside(term.Compartment))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Gives new intervals to the counts that a transition has taken out of theirs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFollow(ReadOnlySpan<Term> change)
    {
        moved.Clear();
        foreach (Term term in change)
        {
            if (IsOutside(term.Compartment))
            {
                moved.Add(term.Compartment);
                pairs.SetInput(term.Compartment, NewInterval(term.Compartment));
                Cost += RejectionCosts.Interval;
            }
        }

        return TrySettleChanges();
    }

    /// <summary>Brings the bounds up to date for a new span of time.</summary>
    public bool TryEnterWindow(Pair window)
    {
        moved.Clear();
        pairs.SetInput(network.TimeInput, window);
        Propagate();
        HasOpenCondition = false;
        failingRates.Clear();
        doubtfulRates.RemoveWhere(node => BoundsArithmetic.IsSurelyValidRate(bounds[node]));
        foreach (int node in doubtfulRates)
        {
            Probe(node);
        }

        for (int output = model.Groups.Length; output < network.Outputs.Length; output++)
        {
            if (!IsCertain(output) && !TrySettle(output))
            {
                return false;
            }
        }

        return TrySettleChanges();
    }

    /// <summary>Whether the rates that time might have spoilt are valid at a time, with the present counts.</summary>
    public bool AreRatesValidAt(double time) => failingRates.All(node => evaluator.IsValidAt(node, time));

    /// <summary>Halves the intervals that a rate reads, since its upper bound has proved far too high.</summary>
    public bool TryTighten(int node)
    {
        moved.Clear();
        Narrow(search.AllInputs(node));
        return TrySettleChanges();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOutside(int count) => state[count] < bounds[count].First || state[count] > bounds[count].Second;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair NewInterval(int count)
    {
        // No interval reaches the largest count that can be held, so a count that gets there is noticed.
        const double Top = Dynamics.LargestCount - 1;
        if (model.WidthFactors[count] == 0)
        {
            return new Pair(0, Top);
        }

        widthShares[count] = PortableMath.QuickMin(2 * widthShares[count], 1);
        double halfWidth = Math.Floor(widthShares[count] * UsualHalfWidth(count));
        double value = state[count];
        double high = PortableMath.QuickMax(PortableMath.QuickMin(value + halfWidth, Top), value);
        return new Pair(PortableMath.QuickMax(value - halfWidth, 0), high);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double UsualHalfWidth(int count) =>
        Looseness * model.WidthFactors[count] * (Math.Sqrt(state[count] + 0.5) + RelativeWidth * state[count]);

    private void Propagate() => Cost += RejectionCosts.Node * pairs.Propagate();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySettleChanges()
    {
        Propagate();

        // Narrowing can add to the list.
        for (int i = 0; i < pairs.ChangedOutputs.Length; i++)
        {
            int output = pairs.ChangedOutputs[i];
            if (!IsCertain(output) && !TrySettle(output))
            {
                return false;
            }
        }

        return true;
    }

    // Whether the bounds prove that a rate is valid, or that a condition is as it was.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsCertain(int output)
    {
        Pair range = bounds[network.Outputs[output]];
        if (output < model.Groups.Length)
        {
            return BoundsArithmetic.IsSurelyValidRate(range);
        }

        return ConditionHeld(output) ? BoundsArithmetic.IsSurelyTrue(range) : BoundsArithmetic.IsSurelyFalse(range);
    }

    private bool ConditionHeld(int output) =>
        conditionsHeld[model.Lanes.Rules.Triggered[output - model.Groups.Length]] != 0;

    // Narrows intervals until an output is certain. They only shrink, so the other outputs stay certain.
    private bool TrySettle(int output)
    {
        int node = network.Outputs[output];
        bool isRate = output < model.Groups.Length;
        double value = evaluator.Evaluate(node);
        bool isInOrder = isRate ? value is >= 0 and < double.PositiveInfinity : (value != 0) == ConditionHeld(output);
        if (!isInOrder)
        {
            return false;
        }

        while (!IsCertain(output))
        {
            bool hasUpperBound = bounds[node].Second < double.PositiveInfinity;
            List<int> counts = isRate ? search.SuspectInputs(node) : search.AllInputs(node);
            if (isRate && counts.Count == 0 && !(hasUpperBound && network.Nodes[node].UsesTime))
            {
                counts = search.AllInputs(node);
            }

            if (counts.Count == 0)
            {
                // The doubt that remains comes from time.
                if (isRate && hasUpperBound)
                {
                    doubtfulRates.Add(node);
                    Probe(node);
                }

                HasOpenCondition |= !isRate && network.Nodes[node].UsesTime;
                return !isRate || hasUpperBound;
            }

            // All was certain before the last move, so the counts that moved are narrowed first.
            if (counts.Exists(moved.Contains))
            {
                counts.RemoveAll(count => !moved.Contains(count));
            }

            Narrow(counts);
        }

        return true;
    }

    // Bounds are often just loose, so a rate is tested at every tick only if it fails at one of a few times.
    private void Probe(int node)
    {
        const int Spans = 8;
        (double start, double end) = bounds[network.TimeInput];
        for (int k = 0; k <= Spans && !failingRates.Contains(node); k++)
        {
            if (!evaluator.IsValidAt(node, double.Lerp(start, end, (double)k / Spans)))
            {
                failingRates.Add(node);
                HasOpenCondition = true;
            }
        }
    }

    private void Narrow(List<int> counts)
    {
        foreach (int count in counts)
        {
            (double low, double high) = bounds[count];
            double value = state[count];
            double halfWidth = Math.Floor(0.5 * Math.Max(value - low, high - value));
            widthShares[count] = Math.Min((halfWidth + 0.5) / UsualHalfWidth(count), 1);
            pairs.SetInput(count, new Pair(Math.Max(low, value - halfWidth), Math.Min(high, value + halfWidth)));
        }

        Cost += RejectionCosts.Interval * (counts.Count + 1);
        Propagate();
    }
}
