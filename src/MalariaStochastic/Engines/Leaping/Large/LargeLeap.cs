using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// One leap of one path of a large model, by the same weak trapezoidal scheme as <see cref="LeapStep"/>.
/// </summary>
/// <remarks>
/// Where there are many counts, some are always small, and a leap that ended at each critical event would be no leap at
/// all. So here a leap holds any number of them (<see cref="CriticalEvents"/>). The rates are interpreted from a network
/// and the vectors run across transitions, so that nothing is compiled for the model and one replicate fills them.
/// </remarks>
internal sealed class LargeLeap : IDisposable
{
    private readonly LargeLeapModel model;
    private readonly NetworkPairs<EndsArithmetic> ends;
    private readonly CriticalEvents criticalEvents;
    private readonly Lazy<PoissonBatch> poisson;
    private readonly double[] newState;

    // By place in the plan: the mean number of firings in half a leap, and then the number drawn.
    private readonly double[] firings;

    // By place in the plan: what critical events add to the mean of the second half.
    private readonly double[] extraInSecondHalf;

    public LargeLeap(LargeLeapModel model, Lazy<PoissonBatch.Kernels> kernels)
    {
        this.model = model;
        Path = new LeapingPath(model.Lanes);
        ends = new NetworkPairs<EndsArithmetic>(model.Network);
        var limits = new LimitChecks(model, Path);
        Plan = new LargeLeapPlan(model, Path, limits, ends);
        criticalEvents = new CriticalEvents(model, Path, Plan, limits, ends);
        poisson = new Lazy<PoissonBatch>(() => new PoissonBatch(kernels.Value));
        newState = new double[Path.State.Length];
        firings = new double[model.Rates.Length];
        extraInSecondHalf = new double[model.Rates.Length];
    }

    public LeapingPath Path { get; }

    public LargeLeapPlan Plan { get; }

    /// <summary>How many transitions fired in the last leap.</summary>
    public double Events { get; private set; }

    /// <summary>What the last leap cost, in the units of <see cref="LeapCosts"/>.</summary>
    public double Cost => model.CostOfLeap + criticalEvents.Cost;

    /// <summary>Whether the last leap left a count near the largest that can be held.</summary>
    public bool HasHugeCount { get; private set; }

    /// <summary>Call this once a path has been loaded, before its first leap.</summary>
    public void Seed() => poisson.Value.Seed(ref Path.Random);

    /// <summary>Makes the planned leap. False, with the path where it was, if a count or a rate went out of range.</summary>
    public bool TryLeap()
    {
        double length = criticalEvents.Simulate();
        Events = criticalEvents.Count;
        Path.State.CopyTo(newState, 0);
        SetFirstHalf(length);
        if (!TryFireHalf() || !TrySetSecondHalf(length))
        {
            return false;
        }

        for (int i = 0; criticalEvents.Count > 0 && i < newState.Length; i++)
        {
            newState[i] += criticalEvents.Changes[i];
        }

        if (!TryFireHalf())
        {
            return false;
        }

        newState.CopyTo(Path.State, 0);
        Path.LeapedEvents += Events;
        Path.Time = length < Path.StopTime - Path.Time ? Math.Min(Path.Time + length, Path.StopTime) : Path.StopTime;
        return true;
    }

    public void Dispose()
    {
        if (poisson.IsValueCreated)
        {
            poisson.Value.Dispose();
        }
    }

    // The firings that critical events add are shared between the halves in a way that keeps this mean from being negative.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetFirstHalf(double length)
    {
        ReadOnlySpan<double> rates = Plan.LeapingRates;
        bool hasCriticalEvents = criticalEvents.Count > 0;
        for (int place = 0; place < rates.Length; place++)
        {
            Pair extra = hasCriticalEvents ? criticalEvents.ExtraFirings(place, length) : default;
            firings[place] = double.MaxNative(0.5 * (rates[place] * length + extra.First), 0);
            extraInSecondHalf[place] = extra.Second - 0.5 * extra.First;
        }
    }

    // The rates halfway are read without the critical events, whose effect on them has been added already.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySetSecondHalf(double length)
    {
        Pair[] values = ends.Values;
        for (int i = 0; i < newState.Length; i++)
        {
            values[i] = EndsArithmetic.Constant(newState[i]);
        }

        values[model.Network.TimeInput] = EndsArithmetic.Constant(Path.Time + 0.5 * length);
        ends.ComputeAll();
        ReadOnlySpan<int> leaping = Plan.Leaping;
        ReadOnlySpan<double> startingRates = Plan.LeapingRates;
        for (int place = 0; place < leaping.Length; place++)
        {
            (int node, double weight) = model.Rates[leaping[place]];
            double mean =
                (weight * values[node].First - 0.5 * startingRates[place]) * length + extraInSecondHalf[place];
            if (!(Math.Abs(mean) < Dynamics.LargestCount))
            {
                return false;
            }

            firings[place] = double.MaxNative(mean, 0);
        }

        return true;
    }

    // Draws the firings and applies them to the new state. False if that makes a count negative.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFireHalf()
    {
        ReadOnlySpan<int> leaping = Plan.Leaping;
        Span<double> drawn = firings.AsSpan(0, leaping.Length);
        poisson.Value.Sample(drawn);
        double[] state = newState;
        double total = 0;
        for (int place = 0; place < leaping.Length; place++)
        {
            total += drawn[place];
            foreach (Term term in model.ChangeBy(leaping[place]))
            {
                state[term.Compartment] += term.Count * drawn[place];
            }
        }

        Events += total;
        IncidenceCounters counters = model.Lanes.Dynamics.Counters;
        for (int place = 0; counters.Count > 0 && place < leaping.Length; place++)
        {
            foreach (int counter in counters.Of(leaping[place]))
            {
                state[counter] += drawn[place];
            }
        }

        HasHugeCount = false;
        foreach (double count in state.AsSpan(0, model.CompartmentCount))
        {
            if (!(count >= 0))
            {
                return false;
            }

            if (count > 0.5 * Dynamics.LargestCount)
            {
                HasHugeCount = true;
            }
        }

        return true;
    }
}
