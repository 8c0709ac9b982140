using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>Adaptive tau-leaping. A path stays in this gear while a leap stands for many events and nothing needs attention.</summary>
internal sealed class LeapMethod : ISteppingMethod
{
    private readonly LaneModel model;
    private readonly Compiled compiled;
    private readonly MethodSelector gearbox;
    private readonly double[] state,
        values;
    private LaneBlock? leaping;

    private LeapMethod(LaneModel model, Compiled compiled, MethodSelector gearbox)
    {
        (this.model, this.compiled, this.gearbox) = (model, compiled, gearbox);
        state = new double[model.Dynamics.StateSize + model.Bounds.NumberCount];
        values = new double[compiled.Propensities.Count];
    }

    public int Count => leaping?.Count ?? 0;

    public static Func<MethodSelector, ISteppingMethod> Compile(LaneModel model, InstructionSet set)
    {
        ScalarKernel propensities = new([
            .. model.Channels.Select(channel => LeapRules.Propensity(model, channel)),
            .. model.Channels.Select(LeapRules.TouchesSmallCount),
        ]);
        var compiled = new Compiled(new(() => new(model, set)), propensities, model.Bounds.Paces());
        return gearbox => new LeapMethod(model, compiled, gearbox);
    }

    // A quick necessary condition spares most paths that cannot leap the journey here and back.
    public bool TryTake(LaneBlock from, int lane)
    {
        Evaluate(from, lane, from[model.Time, lane]);
        double total = 0,
            critical = 0;
        for (int c = 0, count = model.Channels.Length; c < count; c++)
        {
            (total, critical) = (total + values[c], critical + values[c] * values[count + c]);
        }

        if (
            !(
                total
                >= LeapRules.FewestEvents(model) * (critical + 1 / model.StopSchedule.WindowBefore(from.StopOf(lane)))
            )
        )
        {
            return false;
        }

        from.MoveTo(leaping ??= new(model, compiled.Leap.Value.RowCount), lane);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Advance()
    {
        (LaneBlock block, LeapStep leap, PathLifecycle steward) = (leaping!, compiled.Leap.Value, gearbox.Steward);
        LeapRows rows = leap.Rows;
        double* windows = block.Row(rows.Window.Index),
            paces = block.Row(rows.Pace.Index),
            candidates = block.Row(model.Candidate.Index);
        double* isSound = block.Row(rows.IsSound.Index),
            endsInEvent = block.Row(rows.EndsInEvent.Index);
        for (int lane = 0; lane < block.Count; lane++)
        {
            int stop = block.StopOf(lane);
            (windows[lane], paces[lane], candidates[lane]) = (
                model.StopSchedule.WindowBefore(stop),
                compiled.Paces[stop],
                0
            );
        }

        ulong declined = 0,
            arrived = 0;
        for (ulong flagged = leap.Run(block); flagged != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            steward.RequireExactCounts(block, lane);
            if (isSound[lane] == 0)
            {
                declined |= 1UL << lane;
                continue;
            }

            block.Paths[lane].Patience = 0;
            if (endsInEvent[lane] != 0)
            {
                FireCritical(block, lane, rows);
            }

            arrived |= steward.IsAtStop(block, lane) ? 1UL << lane : 0;
        }

        for (ulong left = declined | steward.PassPlainStops(block, arrived); left != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref left);
            if ((declined >> lane & 1) == 0)
            {
                steward.Attend(block, lane);
            }
            else
            {
                gearbox.ShiftDown(this, block, lane);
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
                foreach (Term term in model.Channels[c].Change)
                {
                    block[term.Compartment, lane] += term.Count;
                }

                block[model.LeapedEvents, lane]++;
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
    /// <param name="Paces">By stop, for the window that ends there.</param>
    private sealed record Compiled(Lazy<LeapStep> Leap, ScalarKernel Propensities, double[] Paces);
}
