using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Evaluates a <see cref="LimitNetwork"/> for one path: before a leap, and after each critical event in it.
/// </summary>
internal sealed class LimitChecks(LargeLeapModel model, LeapingPath path)
{
    // A leap was planned for the gaps and differences at its start, so it ends if critical events move one by this
    // share.
    private const double MaxCriticalShare = 0.2;

    private readonly LimitNetwork limits = model.Limits;
    private readonly NetworkPairs<ResponseArithmetic> responses = new(model.Limits.Network);
    private readonly NetworkPairs<PlainArithmetic> ends = new(model.Limits.Network);

    // By output, how far critical events may move it. That is unlimited if leaping could not take it to 0.
    private readonly double[] allowances = new double[model.Limits.Gaps.Length + model.Limits.Differences.Length];
    private readonly double[] atStart = new double[model.Limits.Gaps.Length + model.Limits.Differences.Length];
    private readonly double[] speeds = new double[model.Limits.Gaps.Length];

    /// <summary>The inverse of the shortest time in which a rate that mixes time with the state changes.</summary>
    public double MixedRateSpeed { get; private set; }

    /// <summary>
    /// False if an event's condition has changed. Otherwise it marks as small, by setting its entry to 0, each count of
    /// which a few changes could take a difference such as K - X to 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryBegin(Span<double> counts)
    {
        if (limits.IsEmpty)
        {
            return true;
        }

        Pair[] values = responses.Values;
        for (int i = 0; i < path.State.Length; i++)
        {
            bool isLargeCount = i < model.CompartmentCount && path.State[i] >= LeapRules.SmallCount;
            values[i] = new Pair(path.State[i], isLargeCount ? 1 : 0);
        }

        values[limits.Network.TimeInput] = new Pair(path.Time, 0);
        responses.ComputeAll();
        MixedRateSpeed = 0;
        foreach (int speed in limits.Speeds)
        {
            MixedRateSpeed = double.MaxNumber(MixedRateSpeed, values[speed].First);
        }

        for (int d = 0; d < limits.Differences.Length; d++)
        {
            (double value, double perIndividual) = values[limits.Differences[d].Node];
            bool isNearZero = Math.Abs(value) < LeapRules.SmallCount * perIndividual;
            Allow(limits.Gaps.Length + d, value, isLimited: perIndividual > 0 && !isNearZero);
            foreach (int compartment in isNearZero ? limits.Differences[d].Compartments : [])
            {
                counts[compartment] = 0;
            }
        }

        foreach ((int node, int e) in limits.Conditions)
        {
            if (HasChanged(values[node].First, e))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The fewest leaps in a unit of time with which no leap is likely to close a gap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LeapFrequency(ReadOnlySpan<Flows> flows)
    {
        if (limits.Gaps.Length == 0)
        {
            return 0;
        }

        Pair[] values = responses.Values;
        for (int i = 0; i < flows.Length; i++)
        {
            values[i] = new Pair(path.State[i], Math.Abs(flows[i].Drift));
        }

        values[limits.Network.TimeInput] = new Pair(path.Time, 1);
        responses.ComputeAll();
        for (int g = 0; g < speeds.Length; g++)
        {
            speeds[g] = values[limits.Gaps[g].Distance].Second;
        }

        for (int i = 0; i < flows.Length; i++)
        {
            values[i] = new Pair(path.State[i], Math.Sqrt(flows[i].Variance));
        }

        values[limits.Network.TimeInput] = new Pair(path.Time, 0);
        responses.ComputeAll();
        double frequency = 0;
        for (int g = 0; g < speeds.Length; g++)
        {
            (double gap, double spread) = values[limits.Gaps[g].Distance];
            bool applies = values[limits.Gaps[g].Applies].First != 0;
            Allow(g, gap, isLimited: applies && speeds[g] + spread > 0);
            if (applies)
            {
                double forDrift = Arithmetic.Divide(speeds[g], LeapRules.MaxDriftInGap * Math.Abs(gap));
                double noise = Arithmetic.Divide(LeapRules.MinGapInDeviations * spread, gap);
                frequency = double.MaxNumber(frequency, double.MaxNumber(forDrift, noise * noise));
            }
        }

        return frequency;
    }

    /// <summary>Prepares to follow critical events, given the inputs at both ends of the leap.</summary>
    public void BeginCriticalEvents(ReadOnlySpan<Pair> inputs)
    {
        if (!limits.IsEmpty)
        {
            inputs.CopyTo(ends.Values);
            ends.ComputeAll();
        }
    }

    /// <summary>Takes up a count that a critical event has changed, and tells whether the leap may go on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFollow(int compartment, Pair count) => limits.IsEmpty || TryPropagate(compartment, count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryPropagate(int compartment, Pair count)
    {
        ends.SetInput(compartment, count);
        ends.Propagate();
        bool mayGoOn = true;
        foreach (int output in ends.ChangedOutputs)
        {
            double value = ends.Values[limits.Network.Outputs[output]].First;
            mayGoOn &=
                output < allowances.Length
                    ? !(Math.Abs(value - atStart[output]) > allowances[output])
                    : !HasChanged(value, limits.Conditions[output - allowances.Length].Event);
        }

        ends.ForgetChanges();
        return mayGoOn;
    }

    private bool HasChanged(double condition, int e) => (condition != 0) != (path.ConditionsHeld[e] != 0);

    private void Allow(int output, double value, bool isLimited)
    {
        atStart[output] = value;
        allowances[output] = isLimited ? MaxCriticalShare * Math.Abs(value) : double.PositiveInfinity;
    }
}
