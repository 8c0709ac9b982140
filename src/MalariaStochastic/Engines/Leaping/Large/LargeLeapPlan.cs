using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Chooses which transitions of one path leap, and for how long, from its present state alone. It applies to numbers
/// the rules that <see cref="LeapPlanning"/> compiles for vector lanes, where their reasons are given.
/// </summary>
internal sealed class LargeLeapPlan(
    LargeLeapModel model,
    LeapingPath path,
    LimitChecks limits,
    NetworkPairs<EndsArithmetic> ends
)
{
    private readonly NetworkPairs<ResponseArithmetic> responses = new(model.Network);
    private readonly int[] leaping = new int[model.Rates.Length];
    private readonly double[] leapingRates = new double[model.Rates.Length];
    private readonly int[] critical = new int[model.Rates.Length];

    // By compartment. The room is the largest change to it that a transition may make and still leap.
    private readonly double[] room = new double[model.CompartmentCount];
    private readonly bool[] mayLeap = new bool[model.CompartmentCount];
    private readonly double[] drifts = new double[model.CompartmentCount];
    private readonly double[] variances = new double[model.CompartmentCount];
    private readonly double[] grossFlows = new double[model.CompartmentCount];
    private readonly Pair[] driftGains = new Pair[model.CompartmentCount];
    private int leapingCount;
    private int criticalCount;
    private double totalRate;
    private double criticalRate;

    /// <summary>The transitions that leap.</summary>
    public ReadOnlySpan<int> Leaping => leaping.AsSpan(0, leapingCount);

    /// <summary>Their propensities at the start, in the same order.</summary>
    public ReadOnlySpan<double> LeapingRates => leapingRates.AsSpan(0, leapingCount);

    /// <summary>The transitions that fire exactly.</summary>
    public ReadOnlySpan<int> Critical => critical.AsSpan(0, criticalCount);

    /// <summary>By compartment, its rate of change by the leaping transitions.</summary>
    public ReadOnlySpan<double> Drifts => drifts;

    public double Length { get; private set; }

    /// <summary>Whether a leaping transition changes this compartment, or could if its rate rose from 0.</summary>
    public bool MayLeap(int compartment) => mayLeap[compartment];

    /// <summary>False if exact steps would be quicker, or if something is due that they must deal with.</summary>
    public bool TryMake()
    {
        for (int i = 0; i < room.Length; i++)
        {
            room[i] = path.State[i] / LeapRules.SmallCount;
        }

        if (!limits.TryBegin(room) || !TryEvaluateRates() || !TryClassify())
        {
            return false;
        }

        double frequency = Math.Max(FrequencyForAccuracy(), 1 / path.WindowLength);
        frequency = Math.Max(frequency, limits.LeapFrequency(drifts, variances));
        double timeLeft = path.StopTime - path.Time;
        Length = timeLeft / Math.Max(Math.Ceiling(timeLeft * frequency - LeapRules.LeapCountTolerance), 1);
        double costOfLeaping = model.CostOfLeap * frequency + LeapCosts.CriticalEvent * criticalRate;
        return costOfLeaping <= LeapCosts.ExactEvent * totalRate;
    }

    // Each rate comes with its response to a relative change in every count.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryEvaluateRates()
    {
        Pair[] values = responses.Values;
        double[] state = path.State;
        for (int i = 0; i < state.Length; i++)
        {
            values[i] = new Pair(state[i], i < room.Length ? state[i] : 0);
        }

        values[model.Network.TimeInput] = new Pair(path.Time, 0);
        responses.ComputeAll();
        double monitored = model.Monitored.Weight * values[model.Monitored.Node].First;
        if (path.IsAtLevel(monitored))
        {
            return false;
        }

        path.Observe(monitored);
        return true;
    }

    // Sorts the transitions into leaping and critical, and adds up the leaping flows. False if a rate is not valid.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryClassify()
    {
        Array.Clear(mayLeap);
        Array.Clear(drifts);
        Array.Clear(variances);
        Array.Clear(grossFlows);
        Pair[] values = responses.Values;
        WeightedNode[] rates = model.Rates;
        leapingCount = 0;
        criticalCount = 0;
        criticalRate = 0;
        double total = 0;
        for (int j = 0; j < rates.Length; j++)
        {
            double rate = rates[j].Weight * values[rates[j].Node].First;
            if (!(rate >= 0))
            {
                return false;
            }

            total += rate;
            ReadOnlySpan<Term> change = model.ChangeBy(j);
            if (IsCritical(change))
            {
                critical[criticalCount++] = j;
                criticalRate += rate;
                continue;
            }

            leaping[leapingCount] = j;
            leapingRates[leapingCount++] = rate;
            double response = rates[j].Weight * values[rates[j].Node].Second;
            double flow = response > rate ? response : rate;
            foreach (Term term in change)
            {
                double count = term.Count;
                mayLeap[term.Compartment] = true;
                drifts[term.Compartment] += count * rate;
                variances[term.Compartment] += count * count * rate;
                grossFlows[term.Compartment] += Math.Abs(count) * flow;
            }
        }

        totalRate = total;
        return total < double.PositiveInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsCritical(ReadOnlySpan<Term> change)
    {
        foreach (Term term in change)
        {
            if (Math.Abs((double)term.Count) > room[term.Compartment])
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FrequencyForAccuracy()
    {
        double turnover = Math.Max(path.ForcingSpeed, limits.MixedRateSpeed);
        double driftToNoise = 0;
        for (int i = 0; i < drifts.Length; i++)
        {
            // These are the maxima of ratios, written so that most compartments need no division.
            if (grossFlows[i] > turnover * path.State[i])
            {
                turnover = grossFlows[i] / path.State[i];
            }

            if (drifts[i] * drifts[i] > driftToNoise * variances[i])
            {
                driftToNoise = drifts[i] * drifts[i] / variances[i];
            }
        }

        if (model.Lanes.RatesUseTime)
        {
            driftToNoise = Math.Max(driftToNoise, DriftToNoiseFromTime(turnover));
        }

        double accurate = Math.Sqrt(6 * LeapRules.Bias * Math.Sqrt(Arithmetic.Divide(turnover, driftToNoise)));
        return turnover / Math.Min(double.MaxNumber(accurate, LeapRules.MinLeap), LeapRules.MaxLeap);
    }

    // The same ratio for the drift that time alone would add in one turnover time, read at two times ahead.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double DriftToNoiseFromTime(double turnover)
    {
        double ahead = Math.Min(LeapRules.MaxLeap / turnover, path.StopTime - path.Time);
        Pair[] values = ends.Values;
        for (int i = 0; i < path.State.Length; i++)
        {
            values[i] = new Pair(path.State[i], path.State[i]);
        }

        values[model.Network.TimeInput] = new Pair(
            path.WithinWindow(path.Time + 0.5 * ahead),
            path.WithinWindow(path.Time + ahead)
        );
        ends.ComputeAll();
        Array.Clear(driftGains);
        for (int k = 0; k < leapingCount; k++)
        {
            (int node, double weight) = model.Rates[leaping[k]];
            foreach (Term term in model.ChangeBy(leaping[k]))
            {
                driftGains[term.Compartment].First += term.Count * (weight * values[node].First - leapingRates[k]);
                driftGains[term.Compartment].Second += term.Count * (weight * values[node].Second - leapingRates[k]);
            }
        }

        double ratio = 0;
        for (int i = 0; i < driftGains.Length; i++)
        {
            double gainByEnd = Math.Max(2 * Math.Abs(driftGains[i].First), Math.Abs(driftGains[i].Second));
            double gain = Arithmetic.Divide(gainByEnd, ahead * turnover);
            ratio = double.MaxNumber(ratio, Arithmetic.Divide(gain * gain, variances[i]));
        }

        return ratio;
    }
}
