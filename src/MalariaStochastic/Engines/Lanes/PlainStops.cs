using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Takes paths through plain stops, where only an output or a new window is due. That is most stops, so this works on
/// the rows in place and hands the observer all the outputs of a block at once.
/// </summary>
internal sealed class PlainStops(LaneModel model)
{
    private readonly BatchRows batch = model.Rows.Batch;
    private readonly int timeRow = model.Rows.Time.Index;
    private readonly int stopRow = model.Rows.StopTime.Index;
    private readonly int outputRow = model.Rows.Output.Index;
    private readonly int passableUpToRow = model.Rows.PassableUpTo.Index;
    private readonly int candidateRow = model.Rows.CandidateTime.Index;
    private readonly int firstWindowRow = model.Rows.FirstWindowValue;
    private readonly bool hasWindowValues = model.Bounds.WindowValueCount > 0;
    private readonly double[] scratch = new double[model.Dynamics.StateSize];
    private IPathObserver observer = null!;
    private int lastOutput;
    private bool runsToHorizon;

    /// <param name="receiver">Receives the outputs.</param>
    /// <param name="last">The output at which paths end or pause, which is never passed here.</param>
    public void Attach(IPathObserver receiver, int last)
    {
        observer = receiver;
        lastOutput = last;
        runsToHorizon = last == model.Plan.Timeline.OutputTimes.Length - 1;
    }

    /// <summary>
    /// Passes the plain stops that any of these lanes have reached, and gives the lanes that need more.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Pass(LaneBlock block, ulong flagged)
    {
        ulong withOutput = 0;
        for (ulong left = flagged; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            int index = block.StopOf(lane);
            ref readonly ScheduledStop stop = ref block.Paths[lane].Schedule.Stops[index];
            if (!block.IsAtStop(lane) || !stop.IsPlain || stop.Output == lastOutput || IsAtRest(block, lane, index))
            {
                continue;
            }

            block[batch.From, lane] = stop.Output;
            block[batch.To, lane] = stop.Output + 1;
            withOutput |= stop.Output >= 0 ? 1UL << lane : 0;
            flagged ^= 1UL << lane;
            if (stop.ResumeTime != stop.Time)
            {
                block[timeRow, lane] = stop.ResumeTime;
            }

            HeadFor(block, lane, index + 1);
        }

        Record(block, withOutput);
        if (withOutput != 0 && model.Plan.ClearsCountersAtOutputs)
        {
            ClearCounters(block, withOutput);
        }

        return flagged;
    }

    /// <summary>Gives the observer the outputs that <see cref="BlockRows.Batch"/> names for these lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Record(LaneBlock block, ulong lanes)
    {
        if (lanes != 0)
        {
            observer.Record(new OutputBatch(lanes, block.Rows, batch, scratch));
        }
    }

    /// <summary>Whether a path that cannot change is to run to the horizon, so that it can end at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsAtRest(LaneBlock block, int lane, int stop) => CannotChange(block, lane, stop) && runsToHorizon;

    /// <summary>Whether nothing can change a path from this stop to the horizon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CannotChange(LaneBlock block, int lane, int stop) =>
        block[candidateRow, lane] == double.PositiveInfinity && stop > block.Paths[lane].Schedule.LastEventful;

    /// <summary>Makes this stop a path's next, and loads the values of the window before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void HeadFor(LaneBlock block, int lane, int index)
    {
        ref LanePath path = ref block.Paths[lane];
        ref readonly ScheduledStop stop = ref path.Schedule.Stops[index];
        block[stopRow, lane] = stop.Time;
        block[outputRow, lane] = stop.Output;
        block[passableUpToRow, lane] = Math.Min(stop.PassableUpTo, lastOutput);
        path.StopMinusOutput = index - stop.Output;
        if (hasWindowValues)
        {
            block.Write(firstWindowRow, lane, path.Schedule.Windows.ValuesBefore(index));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ClearCounters(LaneBlock block, ulong lanes)
    {
        foreach (Expr counter in model.Dynamics.Counters.Entries)
        {
            for (ulong left = lanes; left != 0; left &= left - 1)
            {
                block[counter, BitOperations.TrailingZeroCount(left)] = 0;
            }
        }
    }
}
