using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// The clocks of a block of uniformised paths. Over a span of time, ticks come at a constant pace, so their number is one Poisson
/// draw. Should the time of tick k of n be needed, it is that of the k-th of n uniform points, and the later ones are uniform
/// over the rest. They may also be dropped for a new span, as long as that choice depends on the past alone.
/// </summary>
internal sealed class Spans(LaneModel model, Tick tick, LaneBlock block)
{
    // In a longer span the total drifts too far from the pace.
    private const double MaxTicks = 4096;

    private readonly RandomSource random = new();

    /// <summary>A span with no ticks, after which the kernel finds the total and flags the lane at once.</summary>
    public void BeginEmpty(int lane) =>
        (block[tick.UniformisationRate, lane], block[tick.Ticks, lane], block[tick.Left, lane], block[tick.End, lane]) =
            (0, 0, 0, block[model.Rows.Time, lane]);

    public void Begin(int lane, double pace)
    {
        (double time, double stop) = (block[model.Rows.Time, lane], block[model.Rows.StopTime, lane]);
        double spans = Math.Ceiling(pace * (stop - time) * (1 / MaxTicks));
        double end = spans > 1 ? time + (stop - time) / spans : stop;
        RandomStream stream = block.StreamOf(lane);
        block[tick.Ticks, lane] = block[tick.Left, lane] = Poisson.Sample(pace * (end - time), ref stream);
        (block[tick.UniformisationRate, lane], block[tick.End, lane]) = (pace, end);
        block.SetStream(lane, stream);
    }

    public void MoveToEnd(int lane) => block[model.Rows.Time, lane] = block[tick.End, lane];

    /// <summary>Sets a path's time to that of its last tick, and tells whether it has ticked since its time was last set.</summary>
    public bool MoveToLastTick(int lane)
    {
        ref double time = ref block[model.Rows.Time, lane];
        (double ticks, double left, double end) = (
            block[tick.Ticks, lane],
            block[tick.Left, lane],
            block[tick.End, lane]
        );
        if (left == ticks)
        {
            return false;
        }

        random.Stream = block.StreamOf(lane);
        time = Math.Max(
            time,
            Math.Min(time + (end - time) * random.NextOrderStatistic(ticks - left, ticks), Math.BitDecrement(end))
        );
        block.SetStream(lane, random.Stream);
        block[tick.Ticks, lane] = left;
        return true;
    }
}
