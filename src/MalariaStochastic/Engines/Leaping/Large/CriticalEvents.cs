using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Fires the critical transitions of one leap, event by event, before the leaping ones are drawn.
/// </summary>
/// <remarks>
/// Meanwhile the large counts are taken to follow their drift, so each rate is linear in time between its values at the
/// two ends of the leap. An event changes those values for the rates that read its counts. A critical rate then fires
/// by its new values, and a leaping rate gains the difference for the rest of the leap. The noise of the large counts
/// within the leap is not seen here, so the leap ends early once the events have disturbed a large count.
/// </remarks>
internal sealed class CriticalEvents(
    LargeLeapModel model,
    LeapingPath path,
    LargeLeapPlan plan,
    LimitChecks limits,
    NetworkPairs<EndsArithmetic> ends
)
{
    // Critical events may move this share of a large count. Its variance is then right to about half of that.
    private const double MaxShareMoved = 0.04;

    // Changes in leaping rates may move a large count by this many times its square root.
    private const double MaxRootsInduced = 0.3;

    // A burst of critical events ends the leap once it has cost this many leaps, so that the path can be reviewed.
    private const double MaxCostInLeaps = 256;

    private const int NotLeaping = -1;

    // By transition: the higher end of a critical rate, and the place of a leaping one in the plan.
    private readonly SumTree ceilings = new(model.Rates.Length);
    private readonly int[] places = new int[model.Rates.Length];

    // By place in the plan.
    private readonly LeapingRate[] leapingRates = new LeapingRate[model.Rates.Length];

    // By compartment, how far it has been disturbed, as a share of what is allowed.
    private readonly double[] disturbances = new double[model.CompartmentCount];
    private readonly double[] disturbancePerFiring = new double[model.CompartmentCount];
    private bool mayGoOn;

    /// <summary>By state entry, the change that the critical events have made.</summary>
    public double[] Changes { get; } = new double[path.State.Length];

    /// <summary>How many have fired.</summary>
    public int Count { get; private set; }

    /// <summary>What they cost, in the units of <see cref="LeapCosts"/>.</summary>
    public double Cost { get; private set; }

    /// <summary>Fires the events of the planned leap, and gives its length, which they may have cut short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Simulate()
    {
        Count = 0;
        Cost = 0;
        if (plan.Critical.IsEmpty)
        {
            return plan.Length;
        }

        Begin();
        double elapsed = 0;
        while (mayGoOn && Cost < MaxCostInLeaps * model.CostOfLeap)
        {
            double total = ceilings.Total;
            elapsed += path.Random.NextExponential() / total;
            if (!(elapsed < plan.Length))
            {
                return plan.Length;
            }

            int transition = ceilings.Find(path.Random.NextUniform() * total, out double height);
            if (height < Interpolate(CriticalRate(transition), elapsed))
            {
                Fire(transition, elapsed);
            }
        }

        return elapsed;
    }

    /// <summary>
    /// What the events have added to the mean number of firings of a leaping transition, in a leap of this length. The
    /// first number is the part that is there without any drift, and the second is the whole.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Pair ExtraFirings(int place, double length)
    {
        ref LeapingRate rate = ref leapingRates[place];
        Pair overWholeLeap = Integrate(rate.Change, length);
        return new Pair(overWholeLeap.First - rate.Missed.First, overWholeLeap.Second - rate.Missed.Second);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Begin()
    {
        Pair[] values = ends.Values;
        double[] state = path.State;
        ReadOnlySpan<double> drifts = plan.Drifts;
        for (int i = 0; i < state.Length; i++)
        {
            values[i] = new Pair(state[i], i < drifts.Length ? state[i] + drifts[i] * plan.Length : state[i]);
        }

        values[model.Network.TimeInput] = new Pair(path.Time, path.WithinWindow(path.Time + plan.Length));
        ends.ComputeAll();
        limits.BeginCriticalEvents(values.AsSpan(0, model.Network.FirstOperation));

        Span<double> weights = ceilings.Weights;
        ReadOnlySpan<int> leaping = plan.Leaping;
        for (int place = 0; place < leaping.Length; place++)
        {
            places[leaping[place]] = place;
            weights[leaping[place]] = 0;
            leapingRates[place] = new LeapingRate { Planned = RateOf(leaping[place]) };
        }

        foreach (int transition in plan.Critical)
        {
            places[transition] = NotLeaping;
            weights[transition] = Higher(CriticalRate(transition));
        }

        ceilings.RefreshAll();
        for (int i = 0; i < disturbances.Length; i++)
        {
            disturbancePerFiring[i] = plan.MayLeap(i) ? 1 / (MaxRootsInduced * Math.Sqrt(state[i])) : 0;
        }

        Array.Clear(disturbances);
        Array.Clear(Changes);
        mayGoOn = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fire(int transition, double elapsed)
    {
        foreach (Term term in model.ChangeBy(transition))
        {
            int i = term.Compartment;
            var count = new Pair(ends.Values[i].First + term.Count, ends.Values[i].Second + term.Count);
            Changes[i] += term.Count;
            ends.SetInput(i, count);
            mayGoOn &= limits.TryFollow(i, count);
            if (plan.MayLeap(i))
            {
                Disturb(i, Math.Abs(term.Count) / (MaxShareMoved * path.State[i]));
            }
        }

        foreach (int counter in model.Lanes.Dynamics.Counters.Of(transition))
        {
            Changes[counter]++;
        }

        ends.Propagate();
        foreach (int changed in ends.ChangedOutputs)
        {
            FollowRate(changed, elapsed);
        }

        Count++;
        Cost += LeapCosts.CriticalEvent + LeapCosts.ChangedRate * ends.ChangedOutputs.Length;
        ends.ForgetChanges();
        FollowMonitoredValue(elapsed);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FollowRate(int transition, double elapsed)
    {
        // A bad rate ends the leap, and is then reported by the exact method.
        Pair rate = RateOf(transition);
        if (!(rate.First >= 0 && rate.First < double.PositiveInfinity))
        {
            mayGoOn = false;
            return;
        }

        if (places[transition] == NotLeaping)
        {
            // A ceiling that is a little too high only wastes a few draws, and need not be moved.
            const double Headroom = 1.05;
            double highest = Higher(CriticalRate(transition));
            double ceiling = ceilings.Weights[transition];
            if (highest > ceiling || highest * Headroom * Headroom < ceiling)
            {
                ceilings.Set(transition, Headroom * highest);
            }

            return;
        }

        ref LeapingRate leapingRate = ref leapingRates[places[transition]];
        Pair oldChange = leapingRate.Change;
        var change = new Pair(rate.First - leapingRate.Planned.First, rate.Second - leapingRate.Planned.Second);
        Pair missed = Integrate(new Pair(change.First - oldChange.First, change.Second - oldChange.Second), elapsed);
        leapingRate.Change = change;
        leapingRate.Missed.First += missed.First;
        leapingRate.Missed.Second += missed.Second;

        double induced = (Math.Abs(change.First) - Math.Abs(oldChange.First)) * plan.Length;
        foreach (Term term in model.ChangeBy(transition))
        {
            Disturb(term.Compartment, induced * Math.Abs((double)term.Count) * disturbancePerFiring[term.Compartment]);
        }
    }

    private void FollowMonitoredValue(double elapsed)
    {
        Pair unweighted = ends.Values[model.Monitored.Node];
        double monitored = model.Monitored.Weight * Interpolate(unweighted, elapsed);
        if (path.IsAtLevel(monitored))
        {
            mayGoOn = false;
        }
        else if (unweighted.First == unweighted.Second)
        {
            path.Observe(monitored);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Disturb(int compartment, double share)
    {
        disturbances[compartment] += share;
        mayGoOn &= disturbances[compartment] < 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair RateOf(int transition)
    {
        (int node, double weight) = model.Rates[transition];
        return new Pair(weight * ends.Values[node].First, weight * ends.Values[node].Second);
    }

    // The end of the leap is only a prediction, so a rate that is not valid there is taken to fall to 0.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair CriticalRate(int transition)
    {
        Pair rate = RateOf(transition);
        return rate.Second >= 0 && rate.Second < double.PositiveInfinity ? rate : rate with { Second = 0 };
    }

    private static double Higher(Pair rate) => double.MaxNative(rate.First, rate.Second);

    private double Interpolate(Pair value, double elapsed) =>
        value.First + (value.Second - value.First) * (elapsed / plan.Length);

    // The integral from the start of the leap: first of the starting value alone, and then of the line between the ends.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair Integrate(Pair rate, double elapsed) =>
        new(rate.First * elapsed, Interpolate(rate, 0.5 * elapsed) * elapsed);

    private struct LeapingRate
    {
        /// <summary>Its values at the two ends of the leap, had no critical event fired.</summary>
        public Pair Planned;

        /// <summary>What the events so far have added to those.</summary>
        public Pair Change;

        /// <summary>The integral of each event's part of that over the time before the event.</summary>
        public Pair Missed;
    }
}
