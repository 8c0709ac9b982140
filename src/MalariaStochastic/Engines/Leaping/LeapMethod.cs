using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>Adaptive tau-leaping in vector lanes, for the paths of a small model that have many events ahead.</summary>
/// <remarks>
/// A path comes to leap, and stops leaping, in these steps.
/// <list type="number">
/// <item>It starts in exact steps. At its start, and then every so many events, it is reviewed
/// (<see cref="MethodSelector.TrySwitchToFaster"/>) and offered to <see cref="TryTake"/>.</item>
/// <item>
/// That makes a quick test of whether a leap could pay, and if so copies the path into this method's block.
/// </item>
/// <item><see cref="Advance"/> makes one leap in every lane. <see cref="LeapPlanning"/> decides afresh each time which
/// channels leap and how far, and <see cref="LeapStep"/> draws their firings from the lane's own random stream.</item>
/// <item>The lane does not move if the leap would not pay, if a condition, a stopping level or a bad rate is due, or if
/// the draws would make a count negative. It goes to <see cref="MethodSelector.SwitchToSlower"/>, and is simulated
/// exactly until its next review.</item>
/// </list>
/// Large models use <see cref="Large.LargeLeapMethod"/> instead.
/// </remarks>
internal sealed class LeapMethod : ISteppingMethod
{
    private readonly LaneModel model;
    private readonly Kernels kernels;
    private readonly MethodSelector selector;

    // One lane's variables, and what the scalar kernel gives for them.
    private readonly double[] variables;
    private readonly double[] channelValues;
    private LaneBlock? block;

    private LeapMethod(LaneModel model, Kernels kernels, MethodSelector selector)
    {
        this.model = model;
        this.kernels = kernels;
        this.selector = selector;
        variables = new double[model.Rows.VariableCount];
        channelValues = new double[kernels.Channels.Count];
    }

    public int Count => block?.Count ?? 0;

    private Span<double> Propensities => channelValues.AsSpan(0, model.Channels.Length);

    private Span<double> ChangesSmallCount => channelValues.AsSpan(model.Channels.Length);

    /// <summary>Compiles what the threads share, and gives a factory that each of them calls.</summary>
    public static Func<MethodSelector, ISteppingMethod> Compile(LaneModel model, InstructionSet set)
    {
        var channels = new ScalarKernel([
            .. model.Channels.Select(channel => LeapChannels.Propensity(model, channel)),
            .. model.Channels.Select(LeapChannels.ChangesSmallCount),
        ]);
        var kernels = new Kernels(new Lazy<LeapStep>(() => new LeapStep(model, set)), channels);
        return selector => new LeapMethod(model, kernels, selector);
    }

    // A leap ends at every stop and every critical event, so it cannot pay unless many events come between those.
    public bool TryTake(LaneBlock from, int lane)
    {
        EvaluateChannels(from, lane, from[model.Rows.Time, lane]);
        double totalRate = 0;
        double criticalRate = 0;
        for (int c = 0; c < Propensities.Length; c++)
        {
            totalRate += Propensities[c];
            criticalRate += Propensities[c] * ChangesSmallCount[c];
        }

        double minLeapFrequency = criticalRate + 1 / from.WindowLength(lane);
        bool mayPay = totalRate >= LeapChannels.MinEventsPerLeap(model) * minLeapFrequency;
        if (mayPay)
        {
            block ??= new LaneBlock(model, kernels.Leap.Value.RowCount);
            from.MoveTo(block, lane);
        }

        return mayPay;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance()
    {
        LaneBlock paths = block!;
        LeapStep leap = kernels.Leap.Value;
        FillWindowRows(paths, leap.Rows);
        ulong flagged = leap.Run(paths);
        (ulong notLeaped, ulong atStop) = CompleteLeaps(paths, leap, flagged);
        ulong atEventfulStop = selector.Lifecycle.PassPlainStops(paths, atStop);

        // A switch or a stop may remove a lane, so both are dealt with in one loop, from the highest lane down.
        ulong remaining = notLeaped | atEventfulStop;
        while (remaining != 0)
        {
            int lane = LaneBlock.TakeHighest(ref remaining);
            if ((notLeaped & (1UL << lane)) != 0)
            {
                selector.SwitchToSlower(this, paths, lane);
            }
            else
            {
                selector.Lifecycle.HandleFlag(paths, lane);
            }
        }
    }

    public void Dispose() => block?.Dispose();

    // Fires the critical events that end leaps. It gives the lanes that did not leap, and those now at their stop.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe (ulong NotLeaped, ulong AtStop) CompleteLeaps(LaneBlock paths, LeapStep leap, ulong flagged)
    {
        double* isValid = paths.Row(leap.Rows.IsValid.Index);
        double* endsInCriticalEvent = paths.Row(leap.Rows.EndsInCriticalEvent.Index);
        ulong notLeaped = 0;
        ulong atStop = 0;
        while (flagged != 0)
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            model.Guard.RequireExactCounts(paths, lane);
            if (isValid[lane] == 0)
            {
                notLeaped |= 1UL << lane;
                continue;
            }

            // Leaping has paid, so if the path is later handed back, its next review comes after the shortest interval.
            paths.Paths[lane].ReviewInterval = 0;
            if (endsInCriticalEvent[lane] != 0)
            {
                FireCriticalEvent(paths, lane, leap);
            }

            atStop |= paths.IsAtStop(lane) ? 1UL << lane : 0;
        }

        return (notLeaped, atStop);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void FillWindowRows(LaneBlock paths, LeapRows rows)
    {
        double* windowLengths = paths.Row(rows.WindowLength.Index);
        double* forcingSpeeds = paths.Row(rows.ForcingSpeed.Index);
        double* candidateTimes = paths.Row(model.Rows.CandidateTime.Index);
        for (int lane = 0; lane < paths.Count; lane++)
        {
            windowLengths[lane] = paths.WindowLength(lane);
            forcingSpeeds[lane] = paths.ForcingSpeed(lane);

            // An infinite candidate time, left by an exact step, would mean that no transition can fire.
            candidateTimes[lane] = 0;
        }
    }

    // The channel is chosen by the propensities at the end of the leap, so that its left side is present. A bad
    // propensity is left for the next step to report.
    private void FireCriticalEvent(LaneBlock paths, int lane, LeapStep leap)
    {
        EvaluateChannels(paths, lane, paths.TimeWithinWindow(lane));
        Span<double> runningSums = Propensities;
        double total = 0;
        for (int c = 0; c < runningSums.Length; c++)
        {
            total += paths[leap.Rows.IsCritical[c], lane] * Math.Max(Propensities[c], 0);
            runningSums[c] = total;
        }

        RandomStream random = paths.StreamOf(lane);
        double pick = random.NextUniform() * total;
        paths.SetStream(lane, random);
        for (int c = 0; c < runningSums.Length; c++)
        {
            if (pick < runningSums[c])
            {
                leap.Counting.CountCritical(c, paths, lane, variables);
                foreach (Term term in model.Channels[c].Change)
                {
                    paths[term.Compartment, lane] += term.Count;
                }

                paths[model.Rows.LeapedEvents, lane]++;
                return;
            }
        }
    }

    private void EvaluateChannels(LaneBlock paths, int lane, double time)
    {
        paths.Read(0, lane, variables);
        kernels.Channels.Evaluate(time, variables, channelValues);
    }

    /// <param name="Leap">The leap itself. It is compiled when first needed, since many models never leap.</param>
    /// <param name="Channels">
    /// Gives each channel's propensity, and then for each whether it changes a small count.
    /// </param>
    private sealed record Kernels(Lazy<LeapStep> Leap, ScalarKernel Channels);
}
