using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>Adaptive tau-leaping. A path stays in this method while a leap stands for many events and nothing needs attention.</summary>
internal sealed class LeapMethod : ISteppingMethod
{
    private readonly LaneModel model;
    private readonly Compiled compiled;
    private readonly MethodSelector selector;
    private readonly double[] state,
        values;
    private LaneBlock? leaping;

    private LeapMethod(LaneModel model, Compiled compiled, MethodSelector selector)
    {
        (this.model, this.compiled, this.selector) = (model, compiled, selector);
        state = new double[model.Rows.VariableCount];
        values = new double[compiled.Propensities.Count];
    }

    public int Count => leaping?.Count ?? 0;

    public static Func<MethodSelector, ISteppingMethod> Compile(LaneModel model, InstructionSet set)
    {
        ScalarKernel propensities = new([
            .. model.Channels.Select(channel => LeapRules.Propensity(model, channel)),
            .. model.Channels.Select(LeapRules.TouchesSmallCount),
        ]);
        var compiled = new Compiled(new(() => new(model, set)), propensities);
        return selector => new LeapMethod(model, compiled, selector);
    }

    // A quick necessary condition spares most paths that cannot leap the journey here and back.
    public bool TryTake(LaneBlock from, int lane)
    {
        Evaluate(from, lane, from[model.Rows.Time, lane]);
        double total = 0,
            critical = 0;
        for (int c = 0, count = model.Channels.Length; c < count; c++)
        {
            (total, critical) = (total + values[c], critical + values[c] * values[count + c]);
        }

        if (!(total >= LeapRules.FewestEvents(model) * (critical + 1 / from.WindowLength(lane))))
        {
            return false;
        }

        from.MoveTo(leaping ??= new(model, compiled.Leap.Value.RowCount), lane);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Advance()
    {
        (LaneBlock block, LeapStep leap, PathLifecycle lifecycle) = (leaping!, compiled.Leap.Value, selector.Lifecycle);
        LeapRows rows = leap.Rows;
        double* windows = block.Row(rows.Window.Index),
            speeds = block.Row(rows.ForcingSpeed.Index),
            candidates = block.Row(model.Rows.CandidateTime.Index);
        double* isSound = block.Row(rows.IsSound.Index),
            endsInEvent = block.Row(rows.EndsInEvent.Index);
        for (int lane = 0; lane < block.Count; lane++)
        {
            windows[lane] = block.WindowLength(lane);
            speeds[lane] = block.ForcingSpeed(lane);
            candidates[lane] = 0;
        }

        ulong declined = 0,
            arrived = 0;
        for (ulong flagged = leap.Run(block); flagged != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            model.Guard.RequireExactCounts(block, lane);
            if (isSound[lane] == 0)
            {
                declined |= 1UL << lane;
                continue;
            }

            block.Paths[lane].ReviewInterval = 0;
            if (endsInEvent[lane] != 0)
            {
                FireCritical(block, lane, rows);
            }

            arrived |= block.IsAtStop(lane) ? 1UL << lane : 0;
        }

        for (ulong left = declined | lifecycle.PassPlainStops(block, arrived); left != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref left);
            if ((declined >> lane & 1) == 0)
            {
                lifecycle.HandleFlag(block, lane);
            }
            else
            {
                selector.SwitchToSlower(this, block, lane);
            }
        }
    }

    public void Dispose() => leaping?.Dispose();

    // By the propensities at the end of the leap, so that it has what it takes. A bad one is left for the next step to report.
    private void FireCritical(LaneBlock block, int lane, LeapRows rows)
    {
        Evaluate(block, lane, block.TimeWithinWindow(lane));
        double total = 0;
        for (int c = 0; c < model.Channels.Length; c++)
        {
            values[c] = total += block[rows.IsCritical[c], lane] * Math.Max(values[c], 0);
        }

        RandomStream random = block.StreamOf(lane);
        double pick = random.NextUniform() * total;
        block.SetStream(lane, random);
        for (int c = 0; c < model.Channels.Length; c++)
        {
            if (pick < values[c])
            {
                compiled.Leap.Value.Counting.CountCritical(c, block, lane, state);
                foreach (Term term in model.Channels[c].Change)
                {
                    block[term.Compartment, lane] += term.Count;
                }

                block[model.Rows.LeapedEvents, lane]++;
                return;
            }
        }
    }

    private void Evaluate(LaneBlock block, int lane, double time)
    {
        block.Read(0, lane, state);
        compiled.Propensities.Evaluate(time, state, values);
    }

    /// <param name="Leap">Many small models never leap, and need not wait for this to compile.</param>
    /// <param name="Propensities">Each channel's propensity, then for each whether it touches a small count.</param>
    private sealed record Compiled(Lazy<LeapStep> Leap, ScalarKernel Propensities);
}
