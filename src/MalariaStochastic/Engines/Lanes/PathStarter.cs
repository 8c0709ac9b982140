using System.Runtime.CompilerServices;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>Sets up a path that is new or is taken up again: its random stream, state, schedule and rows.</summary>
/// <param name="model">What is simulated.</param>
/// <param name="path">Receives the state, which conditions held, and the stream.</param>
internal sealed class PathStarter(LaneModel model, ScalarPath path)
{
    private readonly double[] constants = new double[model.Constants.Count];

    // Paths with the same inputs mostly come one after another.
    private StopSchedule recent = model.Schedules.Own;

    /// <summary>
    /// Loads a path and fills the rows that the lifecycle does not. A new path has yet to pass stop 0.
    /// </summary>
    public PathPosition Start(in PathStart start, SavedPaths? saved, LaneBlock block, int lane)
    {
        path.Replicate = start.Replicate;
        PathPosition position = start.Slot is { } slot ? LoadSaved(saved!, slot) : LoadNew(start);
        FillRows(start, position.Schedule, path.State, block, lane);
        return position;
    }

    /// <summary>Starts a lane's counts and checks afresh, and computes the constants of its state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FillRows(
        in PathStart start,
        StopSchedule schedule,
        ReadOnlySpan<double> state,
        LaneBlock block,
        int lane
    )
    {
        ref LanePath own = ref block.Paths[lane];
        own = default;
        own.Schedule = schedule;
        own.HittingTime = double.PositiveInfinity;
        own.Slot = start.Slot.GetValueOrDefault();

        BlockRows rows = model.Rows;
        block[rows.Replicate, lane] = start.Replicate;
        block[rows.Events, lane] = 0;
        block[rows.LeapedEvents, lane] = 0;
        block[rows.CandidateTime, lane] = 0;
        block[rows.TotalRate, lane] = 0;
        block[rows.StoppingLevel, lane] = start.StoppingLevel;
        block[rows.Lowest, lane] = double.PositiveInfinity;
        block[rows.Highest, lane] = double.NegativeInfinity;
        if (constants.Length > 0)
        {
            model.Constants.Evaluate(0, state, constants);
            block.Write(rows.FirstConstant, lane, constants);
        }
    }

    private PathPosition LoadNew(in PathStart start)
    {
        Dynamics dynamics = model.Dynamics;
        path.Random = new RandomStream(start.Seed ?? model.Plan.Seed, (ulong)start.Replicate);
        if (start.State is not null)
        {
            start.State.CopyTo(path.State, 0);
            return ResumeAt(start.Time);
        }

        if (dynamics.Inputs.Count == 0)
        {
            dynamics.Initial.CopyTo(path.State);
        }
        else
        {
            dynamics.InitialState(start.Inputs ?? model.Schedules.Own.InputValues.AsSpan(), path.State);
        }

        return Begin();
    }

    private PathPosition LoadSaved(SavedPaths saved, int slot)
    {
        path.Random = saved.Random(slot);
        saved.State(slot).CopyTo(path.State);
        ref readonly SavedProgress progress = ref saved.Progress(slot);
        if (progress.Schedule is { } schedule)
        {
            saved.ConditionsHeld(slot).CopyTo(path.ConditionsHeld);
            return new(schedule, progress.NextStop, progress.Outcome.Time, progress.ResumeTime);
        }

        return progress.HasStarted ? ResumeAt(progress.Outcome.Time) : Begin();
    }

    private PathPosition Begin()
    {
        model.Rules.Start(path.ConditionsHeld);
        return new(ScheduleForInputs(), NextStop: 0, Time: 0, ResumeTime: 0);
    }

    private PathPosition ResumeAt(double time)
    {
        ParameterInputs inputs = model.Dynamics.Inputs;
        inputs.RequireInRange(path.State.AsSpan(inputs.First, inputs.Count));
        PathPosition position = ScheduleForInputs().PositionAt(time);
        model.Rules.Resume(position.ResumeTime, path.State, path.ConditionsHeld);
        return position;
    }

    private StopSchedule ScheduleForInputs()
    {
        ParameterInputs inputs = model.Dynamics.Inputs;
        recent = model.Schedules.For(path.State.AsSpan(inputs.First, inputs.Count), recent);
        return recent;
    }
}
