using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Settles the picks that a <see cref="Tick"/> leaves to scalar code. Past the common channels come the rare ones, and then the
/// gaps between the bounds of rates that depend on time, where the tick's own time decides.
/// </summary>
internal sealed class ScalarFallback(LaneModel model, Tick tick, LaneBlock block, Spans spans)
{
    // The shares of the ticks past which referrals cost more than ticking saves.
    private const double MaxReferred = 0.03,
        MaxGapShare = 0.007;

    private readonly double[] state = new double[model.Rows.VariableCount];
    private readonly double[] values = new double[Math.Max(tick.Held.Count, 2 * model.Dynamics.Rates.Length)];

    public bool IsDue(int lane) => tick.HasFallback && double.IsFinite(block[tick.Pick, lane]);

    public void Settle(int lane)
    {
        block.Read(0, lane, state);
        double excess = block[tick.Pick, lane] - block[tick.Common, lane];
        if ((RareAt(ref excess) ?? VaryingAt(lane, excess)) is not { } transition)
        {
            return;
        }

        foreach (Term term in model.Dynamics.Changes[transition])
        {
            block[term.Compartment, lane] = state[term.Compartment] += term.Count;
        }

        foreach (int counter in model.Dynamics.Counters.Of(transition))
        {
            block[counter, lane]++;
        }

        block[model.Rows.Events, lane]++;
        WriteHeld(lane);
    }

    /// <summary>Sets the held factors after anything but a tick has changed the path.</summary>
    public void Refresh(int lane)
    {
        if (tick.Held.Count == 0)
        {
            return;
        }

        block.Read(0, lane, state);
        WriteHeld(lane);
    }

    /// <summary>Whether few enough of a path's ticks are referred, by the total that the kernel last found.</summary>
    public bool AreFew(int lane, double total)
    {
        double referred = tick.HasFallback ? total - block[tick.Common, lane] : 0;
        if (referred <= MaxGapShare * total || referred > MaxReferred * total || tick.Varying.Length == 0)
        {
            return referred <= MaxReferred * total;
        }

        block.Read(0, lane, state);
        tick.BoundGap.Evaluate(0, state, values);
        return values[0] <= MaxGapShare * total;
    }

    private void WriteHeld(int lane)
    {
        tick.Held.Evaluate(0, state, values);
        block.Write(tick.FirstHeldRow, lane, values.AsSpan(0, tick.Held.Count));
    }

    private int? RareAt(ref double excess)
    {
        tick.RareRates.Evaluate(0, state, values);
        for (int r = 0; r < tick.Rare.Length; r++)
        {
            if ((excess -= values[r]) < 0)
            {
                return tick.Rare[r];
            }
        }

        return null;
    }

    private int? VaryingAt(int lane, double excess)
    {
        if (tick.Varying.Length == 0)
        {
            return null;
        }

        spans.MoveToLastTick(lane);
        tick.VaryingRates.Evaluate(block.TimeWithinWindow(lane), state, values);
        for (int v = 0; v < tick.Varying.Length; v++)
        {
            if (values[2 * v] is not (>= 0 and < double.PositiveInfinity))
            {
                throw model.Faults.Refusal(block, lane);
            }

            if ((excess -= values[2 * v] - values[2 * v + 1]) < 0)
            {
                return tick.Varying[v];
            }
        }

        return null;
    }
}
