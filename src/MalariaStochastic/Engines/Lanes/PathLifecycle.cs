using System.Runtime.CompilerServices;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Does all that happens to one thread's paths apart from transitions: it starts them, applies events, records outputs
/// and finishes them. Kernels flag the lanes that need it. A method here that returns false has finished the path, and
/// the caller must remove its lane.
/// </summary>
internal sealed class PathLifecycle
{
    private readonly LaneModel model;
    private readonly BlockRows rows;
    private readonly ScalarPath path;
    private readonly PathStarter starter;
    private readonly PlainStops plainStops;
    private readonly PlainPauses plainPauses;
    private readonly LevelMonitor level;
    private readonly ScalarStep scalarStep;
    private IPathObserver observer = null!;
    private SavedPaths? saved;
    private double endTime;

    public PathLifecycle(LaneModel model)
    {
        this.model = model;
        rows = model.Rows;
        path = new(model);
        starter = new(model, path);
        plainStops = new(model);
        plainPauses = new(model, starter, plainStops);
        level = new(model);
        scalarStep = new(model, path);
    }

    /// <summary>Must come before the first path, and may come again when all paths have finished.</summary>
    public void Attach(IPathQueue queue, IPathObserver receiver)
    {
        int last = queue.LastOutput ?? model.Plan.Timeline.OutputTimes.Length - 1;
        observer = receiver;
        saved = queue.Saved;
        endTime = model.Plan.Timeline.OutputTimes[last];
        plainStops.Attach(receiver, last);
    }

    /// <summary>Starts a path in a lane, in place of whatever that held.</summary>
    /// <param name="start">The path.</param>
    /// <param name="block">Takes it.</param>
    /// <param name="lane">A lane that is new, or whose path has finished.</param>
    /// <param name="firstReview">The number of events after which it first pauses for a review.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admit(in PathStart start, LaneBlock block, int lane, double firstReview)
    {
        block[rows.NextReview, lane] = firstReview;
        bool hasResumed = saved is not null && plainPauses.TryResume(saved, start, endTime, block, lane);
        return hasResumed || Start(start, block, lane);
    }

    /// <summary>Stores a saved path that is at a plain last output. If it does, the lane is free for another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPause(LaneBlock block, int lane) =>
        saved is not null && block.IsAtStop(lane) && plainPauses.TryPause(saved, endTime, block, lane);

    /// <inheritdoc cref="PlainStops.Pass"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong PassPlainStops(LaneBlock block, ulong flagged) => plainStops.Pass(block, flagged);

    /// <inheritdoc cref="PlainStops.Record"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Record(LaneBlock block, ulong lanes) => plainStops.Record(block, lanes);

    /// <summary>
    /// Finds why an exact step flagged a lane and deals with it. It removes the lane if the path ends.
    /// </summary>
    public void HandleFlag(LaneBlock block, int lane)
    {
        bool goesOn = block.IsAtStop(lane) ? Arrive(block, lane) : HandleBetweenStops(block, lane);
        if (!goesOn)
        {
            block.Remove(lane);
        }
    }

    /// <summary>Applies the events and records the output that are due at the stop which a path has reached.</summary>
    public bool Arrive(LaneBlock block, int lane)
    {
        if (TryPause(block, lane))
        {
            return false;
        }

        path.ReadFrom(block, lane);
        if (block.Paths[lane].StopsEarly)
        {
            return PassMovingBreak(block, lane);
        }

        int index = block.StopOf(lane);
        if (!plainStops.IsAtRest(block, lane, index))
        {
            return PassStop(block, lane, index);
        }

        StopSchedule schedule = block.Paths[lane].Schedule;
        observer.RecordToEnd(path.Replicate, schedule.Stops[index].Output, path.State);
        Finish(block, lane, new(schedule, schedule.Stops.Length, endTime, endTime));
        return false;
    }

    private bool Start(in PathStart start, LaneBlock block, int lane)
    {
        PathPosition position = starter.Start(start, saved, block, lane);
        if (position.NextStop == 0)
        {
            return PassStop(block, lane, 0);
        }

        level.Update(block, lane, position.Time, path.State);
        return GoOnOrFinish(block, lane, position);
    }

    private bool PassStop(LaneBlock block, int lane, int index)
    {
        StopSchedule schedule = block.Paths[lane].Schedule;
        Stop stop = schedule.Windows.Stops[index];
        if (path.ConditionsHeld.Length > 0)
        {
            model.Rules.Arrive(stop, path.ConditionsHeld, path);
        }

        level.Update(block, lane, stop.Time, path.State);
        if (stop.Output >= 0)
        {
            observer.Record(path.Replicate, stop.Output, path.State);
            if (model.Plan.ClearsCountersAtOutputs)
            {
                model.Dynamics.Counters.Clear(path.State);
            }
        }

        return GoOnOrFinish(block, lane, new(schedule, index + 1, stop.Time, schedule.Stops[index].ResumeTime));
    }

    private bool PassMovingBreak(LaneBlock block, int lane)
    {
        double time = block[rows.Time, lane];
        double resumeTime = model.Rules.Arrive(
            new Stop(time, Output: -1, Events: [], IsBreak: true),
            path.ConditionsHeld,
            path
        );
        level.Update(block, lane, time, path.State);

        StopSchedule schedule = block.Paths[lane].Schedule;
        int next = block.StopOf(lane);
        return GoOnOrFinish(block, lane, new(schedule, next, time, Math.Min(resumeTime, schedule.Stops[next].Time)));
    }

    // The last transition has taken the path to its level or changed a condition. If not, the kernel could not step.
    private bool HandleBetweenStops(LaneBlock block, int lane)
    {
        path.ReadFrom(block, lane);
        double time = block[rows.Time, lane];

        // A path that ends at its level may be taken up again with nothing left due, so then its events come first.
        bool hitLevel = !model.Plan.EndsAtLevel && level.Update(block, lane, time, path.State);
        bool conditionChanged = model.Rules.HasChanged(time, path.State, path.ConditionsHeld);
        if (conditionChanged)
        {
            model.Rules.Settle(time, path.ConditionsHeld, path);
        }

        hitLevel |= level.Update(block, lane, time, path.State);
        if (hitLevel || conditionChanged)
        {
            return GoOnOrFinish(block, lane, new(block.Paths[lane].Schedule, block.StopOf(lane), time, time));
        }

        bool isAtMovingBreak = scalarStep.Take(block, lane);
        return !isAtMovingBreak || PassMovingBreak(block, lane);
    }

    // Puts the scalar path back in its lane and aims it at its next stop, unless it has come to an end.
    private bool GoOnOrFinish(LaneBlock block, int lane, in PathPosition position)
    {
        ScheduledStop[] stops = position.Schedule.Stops;
        if (position.NextStop == stops.Length || stops[position.NextStop].Time > endTime || level.HasEnded(block, lane))
        {
            Finish(block, lane, position);
            return false;
        }

        path.WriteTo(block, lane);
        block[rows.Time, lane] = position.ResumeTime;
        plainStops.HeadFor(block, lane, position.NextStop);
        if (model.MovingBreaks.Exist)
        {
            StopAtMovingBreak(block, lane);
        }

        model.Guard.CheckCounts(block, lane);
        return true;
    }

    private void StopAtMovingBreak(LaneBlock block, int lane)
    {
        double end = model.Plan.Timeline.JustBefore(block[rows.StopTime, lane]);
        double? found = model.MovingBreaks.FirstBetween(block[rows.Time, lane], end, path.State);
        block.Paths[lane].StopsEarly = found is not null;
        if (found is { } time)
        {
            block[rows.StopTime, lane] = time;
        }
    }

    private void Finish(LaneBlock block, int lane, in PathPosition position)
    {
        var outcome = new PathOutcome(
            path.Replicate,
            Events: block[rows.Events, lane] + block[rows.LeapedEvents, lane],
            position.Time,
            block.Paths[lane].HittingTime,
            Lowest: block[rows.Lowest, lane],
            Highest: block[rows.Highest, lane]
        );
        if (saved is null)
        {
            observer.Finish(outcome, path.State);
            return;
        }

        int slot = block.Paths[lane].Slot;
        path.State.CopyTo(saved.State(slot));
        path.ConditionsHeld.CopyTo(saved.ConditionsHeld(slot));
        saved.Random(slot) = path.Random;
        saved.Progress(slot) = new()
        {
            Outcome = outcome,
            Schedule = position.Schedule,
            NextStop = position.NextStop,
            ResumeTime = position.ResumeTime,
            HasStarted = true,
            IsAtRest = plainStops.CannotChange(block, lane, position.NextStop - 1),
        };
    }
}
