using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Copies a path out of its lane, advances it by rejection through any plain stops, and copies it back. Nothing else is
/// kept between runs, so a path's course does not depend on which thread or lane it is in.
/// A run here is one call of <see cref="Run"/>, and a rebuild is working out every interval and bound afresh.
/// </summary>
internal sealed class RejectionRunner(RejectionModel model)
{
    // Every run starts with a rebuild and untuned intervals, so it must last for many times the cost of a rebuild.
    private const double RebuildsPerRun = 512;
    private const double RebuildsPerReview = 16;

    // A run also has to end soon, so that the program can be stopped.
    private const double UsualCostOfRun = 1e7;

    // The cost for each event is measured over this many times the cost of a rebuild.
    private const double RebuildsPerMeasurement = 32;

    private readonly RejectionPath path = new(model);
    private readonly BlockRows rows = model.Lanes.Rows;

    /// <summary>Whether the last run was cut short because its events cost too much.</summary>
    public bool WasTooSlow { get; private set; }

    /// <summary>
    /// Advances one path a little. If it is left at a stop, that stop is one that needs the lifecycle.
    /// </summary>
    /// <param name="block">Holds the path.</param>
    /// <param name="lane">Its lane.</param>
    /// <param name="lifecycle">Records the outputs on the way.</param>
    /// <param name="pausesForReview">Whether to pause soon after <see cref="BlockRows.NextReview"/>.</param>
    /// <param name="maxCostPerEvent">The cost at which another method would be quicker.</param>
    public Progress Run(
        LaneBlock block,
        int lane,
        PathLifecycle lifecycle,
        bool pausesForReview,
        double maxCostPerEvent = double.PositiveInfinity
    )
    {
        WasTooSlow = false;
        Load(block, lane);
        double earliestReview = path.Events + RebuildsPerReview * model.RebuildCost / RejectionCosts.Tick;
        double maxEvents = pausesForReview
            ? Math.Max(block[rows.NextReview, lane], earliestReview)
            : double.PositiveInfinity;
        Progress progress = path.TryStart(WindowOf(block, lane))
            ? Advance(block, lane, lifecycle, maxEvents, maxCostPerEvent)
            : Progress.NeedsAttention;
        if (progress == Progress.AtStop)
        {
            return progress;
        }

        Save(block, lane, path.Clock.Now(), path.ConditionChangedBy ?? path.TimeInWindow());
        if (path.HasHugeCount)
        {
            model.Lanes.Guard.RequireExactCounts(block, lane);
            return Progress.Paused;
        }

        if (progress == Progress.NeedsAttention)
        {
            // A review would be taken first, and what is due must not be put off.
            block[rows.NextReview, lane] = Math.Max(block[rows.NextReview, lane], path.Events + 1);
        }

        return progress;
    }

    private Progress Advance(
        LaneBlock block,
        int lane,
        PathLifecycle lifecycle,
        double maxEvents,
        double maxCostPerEvent
    )
    {
        double maxCost = Math.Max(UsualCostOfRun, RebuildsPerRun * model.RebuildCost);
        double measuredFromCost = 0;
        double measuredFromEvents = path.Events;
        while (path.Events < maxEvents && path.Cost < maxCost)
        {
            double endOfMeasurement = measuredFromCost + RebuildsPerMeasurement * model.RebuildCost;
            if (path.Cost >= endOfMeasurement)
            {
                WasTooSlow = path.Cost - measuredFromCost > maxCostPerEvent * (path.Events - measuredFromEvents);
                if (WasTooSlow)
                {
                    break;
                }

                measuredFromCost = path.Cost;
                measuredFromEvents = path.Events;
                continue;
            }

            Progress progress = path.Advance(maxEvents, endOfMeasurement);
            if (progress == Progress.AtStop)
            {
                progress = PassStop(block, lane, lifecycle);
            }

            if (progress != Progress.Paused)
            {
                return progress;
            }
        }

        return Progress.Paused;
    }

    // Takes the path through a stop that is just an output or a new window, where it can keep its bounds.
    private Progress PassStop(LaneBlock block, int lane, PathLifecycle lifecycle)
    {
        double nextCandidate = path.TickRate == 0 ? double.PositiveInfinity : path.Clock.End;
        Save(block, lane, path.Clock.End, nextCandidate);
        if (lifecycle.PassPlainStops(block, 1UL << lane) != 0)
        {
            return Progress.AtStop;
        }

        // An output may have cleared the counters.
        int firstCounter = model.Lanes.Dynamics.Counters.First;
        block.Read(firstCounter, lane, path.State.AsSpan(firstCounter, model.Lanes.Dynamics.Counters.Count));
        path.Clock.Reset(block[rows.Time, lane], block[rows.StopTime, lane]);
        return path.TryEnterWindow(WindowOf(block, lane)) ? Progress.Paused : Progress.NeedsAttention;
    }

    // The times at which rates are read from now to the next stop. A rate may jump at a stop, so both are avoided.
    private Pair WindowOf(LaneBlock block, int lane)
    {
        double time = block[rows.Time, lane];
        double lastStop = block.Paths[lane].Schedule.Stops[block.StopOf(lane) - 1].Time;
        double latest = Math.Max(time, block[rows.StopTime, lane] * BlockRows.WindowShare);
        return new Pair(Math.Clamp(model.Lanes.Plan.Timeline.JustAfter(lastStop), time, latest), latest);
    }

    private void Load(LaneBlock block, int lane)
    {
        block.Read(0, lane, path.State.AsSpan(0, model.Lanes.Dynamics.StateSize));
        block.Read(rows.FirstConditionRow, lane, path.ConditionsHeld);
        path.Random = block.StreamOf(lane);
        path.Events = block[rows.Events, lane];
        path.Clock.Reset(block[rows.Time, lane], block[rows.StopTime, lane]);
        path.Monitored.Load(block, lane);
    }

    private void Save(LaneBlock block, int lane, double time, double candidateTime)
    {
        block.Write(0, lane, path.State.AsSpan(0, model.Lanes.Dynamics.StateSize));
        block.SetStream(lane, path.Random);
        block[rows.Events, lane] = path.Events;
        block[rows.Time, lane] = time;
        block[rows.CandidateTime, lane] = candidateTime;
        block[rows.TotalRate, lane] = path.TickRate;
        path.Monitored.Save(block, lane);
    }
}
