using System.Collections.Immutable;
using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// All that happens to one thread's paths apart from transitions: starting, stops, events, stopping levels, failures and finishing.
/// Kernels flag the lanes that need it. A method that gives false has finished the path, and its lane is to be removed.
/// </summary>
internal sealed class PathLifecycle : IEventTarget
{
    private readonly LaneModel model;
    private readonly IPathObserver observer;
    private readonly ImmutableArray<Stop> stops;
    private readonly double[] stopTimes;
    private readonly ScheduledStop[] schedule;
    private readonly int timeRow,
        stopRow,
        outputRow,
        runEndRow,
        candidateRow,
        flagRow;
    private readonly double[] state;
    private readonly double[] flags;
    private RandomStream random;
    private int replicate;

    public PathLifecycle(LaneModel model, IPathObserver observer)
    {
        (this.model, this.observer, stops) = (model, observer, model.Bounds.Stops);
        stopTimes = [.. stops.Select(stop => stop.Time)];
        schedule = model.StopSchedule.Stops;
        (outputRow, runEndRow) = (model.Rows.Output.Index, model.Rows.RunEnd.Index);
        (timeRow, stopRow, candidateRow, flagRow) = (
            model.Rows.Time.Index,
            model.Rows.StopTime.Index,
            model.Rows.CandidateTime.Index,
            model.Rows.FirstFlag
        );
        state = new double[model.Dynamics.StateSize];
        flags = new double[model.Rows.Flags.Length];
    }

    ReadOnlySpan<double> IEventTarget.State => state;

    int? IEventTarget.Replicate => replicate;

    /// <summary>Takes paths from the queue into a block until it has that many more, and tells whether the queue lasted.</summary>
    public bool Admit(IPathQueue queue, LaneBlock block, int wanted, CancellationToken cancellation)
    {
        for (int goal = block.Count + wanted; block.Count < goal; )
        {
            cancellation.ThrowIfCancellationRequested();
            if (!queue.TryTake(out PathStart start))
            {
                return false;
            }

            int lane = block.Add();
            if (!Start(block, lane, start))
            {
                block.Remove(lane);
            }
        }

        return true;
    }

    public bool IsAtStop(LaneBlock block, int lane) => block[timeRow, lane] >= block[stopRow, lane];

    /// <summary>Takes the flagged lanes that are at a plain stop through it, unless they are at rest for good, and gives the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong PassPlainStops(LaneBlock block, ulong flagged)
    {
        ulong due = 0;
        for (ulong left = flagged; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left),
                stop = block.StopOf(lane);
            if (!IsAtStop(block, lane) || !schedule[stop].IsPlain || IsAtRest(block, lane, stop))
            {
                continue;
            }

            int output = schedule[stop].Output;
            (block[model.Rows.Batch.From, lane], block[model.Rows.Batch.To, lane]) = (output, output + 1);
            due |= output >= 0 ? 1UL << lane : 0;
            flagged ^= 1UL << lane;
            HeadFor(block, lane, stop + 1);
        }

        Record(block, due);
        ClearCounters(block, due);
        return flagged;
    }

    /// <summary>Gives the observer the outputs that the rows of <see cref="BlockRows.Batch"/> name for these lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Record(LaneBlock block, ulong due)
    {
        if (due != 0)
        {
            observer.Record(new OutputBatch(due, block.Rows, model.Rows.Batch, state));
        }
    }

    /// <summary>Attends to a lane that an exact step flagged, and removes it if that finishes its path.</summary>
    public void HandleFlag(LaneBlock block, int lane)
    {
        if (
            !(
                IsAtStop(block, lane)
                    ? Arrive(block, lane)
                    : React(block, lane, out bool foundCause) && (foundCause || Diagnose(block, lane))
            )
        )
        {
            block.Remove(lane);
        }
    }

    /// <summary>Attends to a path that has reached its stop.</summary>
    public bool Arrive(LaneBlock block, int lane)
    {
        Load(block, lane);
        int stop = block.StopOf(lane);
        if (!IsAtRest(block, lane, stop))
        {
            return Pass(block, lane, stop);
        }

        observer.RecordToEnd(replicate, stops[stop].Output, state);
        return Finish(block, lane, stopTimes[^1]);
    }

    /// <summary>Attends to whatever a transition has set off: the level, or an event's condition.</summary>
    public bool React(LaneBlock block, int lane, out bool foundCause)
    {
        foundCause = false;
        if (model.Plan.MonitoredValue is null && flags.Length == 0)
        {
            return true;
        }

        Load(block, lane);
        double time = block[timeRow, lane];

        // A path that ends here may be taken up again, with nothing left due, so its events come before its level.
        foundCause = !model.Plan.EndsAtLevel && ReachesLevel(block, lane, time);
        if (model.Rules.HasChanged(time, state, flags))
        {
            foundCause = true;
            model.Rules.Settle(time, flags, this);
            Save(block, lane);
        }

        foundCause |= ReachesLevel(block, lane, time);
        return !HasEndedAtLevel(block, lane) || Finish(block, lane, time);
    }

    /// <summary>Attends to an exact step that was refused for none of the causes that <see cref="React"/> finds.</summary>
    public bool Diagnose(LaneBlock block, int lane)
    {
        Load(block, lane);
        double time = block[timeRow, lane];
        double candidate = Math.Max(
            time,
            double.MinNumber(block[candidateRow, lane], block[stopRow, lane] * BlockRows.WindowShare)
        );
        if (!model.TriggersMixTimeAndState || !model.Rules.HasChanged(candidate, state, flags))
        {
            throw BadRate(time, candidate);
        }

        block[timeRow, lane] = BreakPoints.FirstChange(at => model.Rules.HasChanged(at, state, flags), time, candidate);
        return React(block, lane, out _);
    }

    /// <summary>The error for a path with a rate that is negative or not finite at its present time.</summary>
    public SimulationException BadRate(LaneBlock block, int lane)
    {
        Load(block, lane);
        return BadRate(block[timeRow, lane], block[timeRow, lane]);
    }

    public void RequireExactCounts(LaneBlock block, int lane)
    {
        for (int i = 0; i < model.Dynamics.CompartmentCount; i++)
        {
            if (block[i, lane] <= Dynamics.LargestCount)
            {
                continue;
            }

            Load(block, lane);
            throw PathFailure.At(
                $"'{model.Dynamics.Names[i]}' has grown past 2^53, the largest count that can be held,",
                model.Dynamics,
                block[timeRow, lane],
                state,
                replicate
            );
        }
    }

    void IEventTarget.Set(int stateIndex, double value) => state[stateIndex] = value;

    void IEventTarget.Move(int from, int? to, double fraction)
    {
        double moved = Binomial.Sample(state[from], fraction, ref random);
        state[from] -= moved;
        if (to is { } destination)
        {
            state[destination] += moved;
        }
    }

    private bool Start(LaneBlock block, int lane, in PathStart start)
    {
        block.Paths[lane] = new() { HittingTime = double.PositiveInfinity };
        block[model.Rows.Replicate, lane] = start.Replicate;
        (replicate, random) = (start.Replicate, new(model.Plan.Seed, (ulong)start.Replicate));
        (start.State ?? model.Dynamics.Initial.AsSpan()).CopyTo(state);
        block[model.Rows.Events, lane] =
            block[model.Rows.LeapedEvents, lane] =
            block[model.Rows.CandidateTime, lane] =
            block[model.Rows.TotalRate, lane] =
            block[model.Rows.NextReview, lane] =
                0;
        (block[model.Rows.StoppingLevel, lane], block[model.Rows.Lowest, lane], block[model.Rows.Highest, lane]) = (
            start.StoppingLevel,
            double.PositiveInfinity,
            double.NegativeInfinity
        );
        if (start.State is null)
        {
            model.Rules.Start(flags);
            return Pass(block, lane, 0);
        }

        int found = Array.BinarySearch(stopTimes, start.Time);
        int next = found >= 0 ? found + 1 : ~found;
        double time = stops[next - 1].IsBreak
            ? Math.Max(start.Time, model.Plan.Timeline.JustAfter(stopTimes[next - 1]))
            : start.Time;
        model.Rules.Resume(time, state, flags);
        ReachesLevel(block, lane, start.Time);
        return next == stops.Length || HasEndedAtLevel(block, lane)
            ? Finish(block, lane, start.Time)
            : Depart(block, lane, time, next);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ClearCounters(LaneBlock block, ulong lanes)
    {
        if (!model.Plan.ClearsCountersAtOutputs)
        {
            return;
        }

        foreach (Expr counter in model.Dynamics.Counters.Entries)
        {
            for (ulong left = lanes; left != 0; left &= left - 1)
            {
                block[counter, BitOperations.TrailingZeroCount(left)] = 0;
            }
        }
    }

    // Whether nothing can ever happen again.
    private bool IsAtRest(LaneBlock block, int lane, int stop) =>
        block[candidateRow, lane] == double.PositiveInfinity && stop > model.StopSchedule.LastEventful;

    // Takes the loaded path through its stop.
    private bool Pass(LaneBlock block, int lane, int index)
    {
        Stop stop = stops[index];
        double time = flags.Length > 0 || stop.IsBreak ? model.Rules.Arrive(stop, flags, this) : stop.Time;
        ReachesLevel(block, lane, stop.Time);
        if (stop.Output >= 0)
        {
            observer.Record(replicate, stop.Output, state);
            if (model.Plan.ClearsCountersAtOutputs)
            {
                model.Dynamics.Counters.Clear(state);
            }
        }

        return index == stops.Length - 1 || HasEndedAtLevel(block, lane)
            ? Finish(block, lane, stop.Time)
            : Depart(block, lane, time, index + 1);
    }

    private bool Depart(LaneBlock block, int lane, double time, int nextStop)
    {
        Save(block, lane);
        block[timeRow, lane] = time;
        HeadFor(block, lane, nextStop);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HeadFor(LaneBlock block, int lane, int stop)
    {
        ScheduledStop next = schedule[stop];
        (block[stopRow, lane], block[outputRow, lane], block[runEndRow, lane]) = (next.Time, next.Output, next.RunEnd);
        block.Paths[lane].StopsAhead = stop - next.Output;
        if (model.RatesUseTime)
        {
            block.Write(state.Length, lane, model.Bounds.WindowValuesBefore(stop));
        }
    }

    private bool ReachesLevel(LaneBlock block, int lane, double time)
    {
        if (model.Plan.MonitoredValue is not { } expression || double.IsNaN(block[model.Rows.StoppingLevel, lane]))
        {
            return false;
        }

        double monitored = expression.Evaluate(time, state);
        block[model.Rows.Lowest, lane] = Math.Min(block[model.Rows.Lowest, lane], monitored);
        block[model.Rows.Highest, lane] = Math.Max(block[model.Rows.Highest, lane], monitored);
        if (!(monitored <= block[model.Rows.StoppingLevel, lane]))
        {
            return false;
        }

        (block[model.Rows.StoppingLevel, lane], block.Paths[lane].HittingTime) = (double.NaN, time);
        return true;
    }

    private bool HasEndedAtLevel(LaneBlock block, int lane) =>
        model.Plan.EndsAtLevel && double.IsFinite(block.Paths[lane].HittingTime);

    private bool Finish(LaneBlock block, int lane, double time)
    {
        observer.Finish(
            new(
                replicate,
                block[model.Rows.Events, lane] + block[model.Rows.LeapedEvents, lane],
                time,
                block.Paths[lane].HittingTime,
                block[model.Rows.Lowest, lane],
                block[model.Rows.Highest, lane]
            ),
            state
        );
        return false;
    }

    private SimulationException BadRate(double time, double candidate)
    {
        ImmutableArray<Expr> propensities = model.Dynamics.Guarded();
        double[] times = model.RatesUseTime ? [time, candidate] : [time];
        foreach (double at in times)
        {
            for (int j = 0; j < propensities.Length; j++)
            {
                if (propensities[j].Evaluate(at, state) is var rate and not (>= 0 and < double.PositiveInfinity))
                {
                    return PathFailure.BadRate(j, rate, model.Dynamics, at, state, replicate);
                }
            }
        }

        double[] withWindow =
        [
            .. state,
            .. model.Bounds.WindowValuesBefore(Math.Min(stops.Length - 1, stopTimes.Count(stop => stop <= time))),
        ];
        int unbounded = model
            .Bounds.Upper.Select(bound => double.IsFinite(bound.Evaluate(time, withWindow)))
            .ToList()
            .IndexOf(false);
        string fault =
            unbounded < 0
                ? "the rates are too large to add up, or one is negative by a rounding error,"
                : $"no finite bound was found for the rate of transition '{model.Dynamics.Model.Transitions[unbounded].Name}'";
        return PathFailure.At(fault, model.Dynamics, time, state, replicate);
    }

    private void Load(LaneBlock block, int lane)
    {
        (replicate, random) = ((int)block[model.Rows.Replicate, lane], block.StreamOf(lane));
        block.Read(0, lane, state);
        block.Read(flagRow, lane, flags);
    }

    private void Save(LaneBlock block, int lane)
    {
        block.SetStream(lane, random);
        block.Write(0, lane, state);
        block.Write(flagRow, lane, flags);
    }
}
