using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// The clocks of a block of uniformised paths. A span is a stretch of time with a constant rate of ticks, so its number
/// of ticks is one Poisson draw. If the time of tick k of n is needed, it is drawn as the k-th smallest of n uniform
/// times, and the later ticks are then uniform over the rest of the span. They may also be dropped for a new span, as
/// long as that choice depends on the past alone.
/// </summary>
internal sealed class TickSpans(BlockRows rows, TickStep tick, LaneBlock block)
{
    // In a longer span the total propensity drifts too far from the rate of ticks.
    private const double MaxTicks = 4096;

    private readonly RandomSource random = new();

    /// <summary>
    /// Begins a span with no ticks, so that the kernel computes the total and flags the lane at once.
    /// </summary>
    public void BeginEmpty(int lane)
    {
        block[tick.UniformisationRate, lane] = 0;
        block[tick.TickCount, lane] = 0;
        block[tick.TicksLeft, lane] = 0;
        block[tick.SpanEnd, lane] = block[rows.Time, lane];
    }

    public void Begin(int lane, double rate)
    {
        double time = block[rows.Time, lane];
        double stopTime = block[rows.StopTime, lane];
        double spansToStop = Math.Ceiling(rate * (stopTime - time) * (1 / MaxTicks));
        double end = spansToStop > 1 ? time + ((stopTime - time) / spansToStop) : stopTime;

        RandomStream stream = block.StreamOf(lane);
        double ticks = Poisson.Sample(rate * (end - time), ref stream);
        block.SetStream(lane, stream);

        block[tick.UniformisationRate, lane] = rate;
        block[tick.TickCount, lane] = ticks;
        block[tick.TicksLeft, lane] = ticks;
        block[tick.SpanEnd, lane] = end;
    }

    public void MoveToEnd(int lane) => block[rows.Time, lane] = block[tick.SpanEnd, lane];

    /// <summary>
    /// Sets a path's time to that of its last tick. False if it has not ticked since its time was set.
    /// </summary>
    public bool MoveToLastTick(int lane)
    {
        double ticks = block[tick.TickCount, lane];
        double left = block[tick.TicksLeft, lane];
        if (left == ticks)
        {
            return false;
        }

        random.Stream = block.StreamOf(lane);
        double share = random.NextOrderStatistic(ticks - left, ticks);
        block.SetStream(lane, random.Stream);

        // Rounding must not take the tick to the end, which may be a stop.
        double start = block[rows.Time, lane];
        double end = block[tick.SpanEnd, lane];
        double time = Math.Min(start + ((end - start) * share), Math.BitDecrement(end));
        block[rows.Time, lane] = Math.Max(start, time);
        block[tick.TickCount, lane] = left;
        return true;
    }
}
