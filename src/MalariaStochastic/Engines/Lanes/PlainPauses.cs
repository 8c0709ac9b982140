using System.Runtime.CompilerServices;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Moves saved paths straight into lanes and out again, where there is no event to apply, no level to follow and no
/// break to look for. A particle filter does that for every particle at every row. <see cref="PathLifecycle"/> deals
/// with all other cases, and would give the same result in these.
/// </summary>
internal sealed class PlainPauses(LaneModel model, PathStarter starter, PlainStops plainStops)
{
    private readonly bool suitsPlan =
        model.Plan is { MonitoredValue: null, ClearsCountersAtOutputs: false } && !model.MovingBreaks.Exist;
    private readonly int timeRow = model.Rows.Time.Index;
    private readonly int eventsRow = model.Rows.Events.Index;
    private readonly int leapedRow = model.Rows.LeapedEvents.Index;
    private readonly int replicateRow = model.Rows.Replicate.Index;
    private readonly int conditionRow = model.Rows.FirstConditionRow;

    /// <summary>Fills a new lane from a slot, and tells whether it could.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryResume(SavedPaths saved, in PathStart start, double endTime, LaneBlock block, int lane)
    {
        int slot = start.Slot.GetValueOrDefault();
        ref readonly SavedProgress progress = ref saved.Progress(slot);
        int next = progress.NextStop;
        if (!suitsPlan || progress.Schedule is not { } schedule || next == schedule.Stops.Length)
        {
            return false;
        }

        if (schedule.Stops[next].Time > endTime)
        {
            return false;
        }

        ReadOnlySpan<double> state = saved.State(slot);
        starter.FillRows(start, schedule, state, block, lane);
        block.Write(0, lane, state);
        block.Write(conditionRow, lane, saved.ConditionsHeld(slot));
        block.SetStream(lane, saved.Random(slot));
        block[timeRow, lane] = progress.ResumeTime;
        plainStops.HeadFor(block, lane, next);
        model.Guard.CheckCounts(block, lane);
        return true;
    }

    /// <summary>Stores a path that has reached its stop, if that is a plain one at the last output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryPause(SavedPaths saved, double endTime, LaneBlock block, int lane)
    {
        ref readonly LanePath path = ref block.Paths[lane];
        int index = block.StopOf(lane);
        ref readonly ScheduledStop stop = ref path.Schedule.Stops[index];
        if (!suitsPlan || !stop.IsPlain || stop.Time != endTime)
        {
            return false;
        }

        block.Read(0, lane, saved.State(path.Slot));
        block.Read(conditionRow, lane, saved.ConditionsHeld(path.Slot));
        saved.Random(path.Slot) = block.StreamOf(lane);

        ref SavedProgress progress = ref saved.Progress(path.Slot);
        progress.Outcome = new(
            (int)block[replicateRow, lane],
            Events: block[eventsRow, lane] + block[leapedRow, lane],
            stop.Time,
            HittingTime: double.PositiveInfinity,
            Lowest: double.PositiveInfinity,
            Highest: double.NegativeInfinity
        );
        progress.Schedule = path.Schedule;
        progress.NextStop = index + 1;
        progress.ResumeTime = stop.ResumeTime;
        progress.HasStarted = true;
        progress.IsAtRest = plainStops.CannotChange(block, lane, index);
        return true;
    }
}
