using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// A plan laid out for lanes: the rows that hold a path, and the expressions that every kernel needs. The state comes first and
/// the window's numbers next, so the model's expressions read their rows as they are.
/// </summary>
internal sealed class LaneModel
{
    /// <summary>A stop's time times this is safely short of a step in a rate there.</summary>
    public const double WindowShare = 1 - 1e-12;

    /// <param name="plan">What to simulate.</param>
    /// <param name="wantsFineWindows">Whether to bound rates closely where events are many. It would cut leaps short.</param>
    public LaneModel(PathPlan plan, bool wantsFineWindows = false)
    {
        (Plan, Dynamics) = (plan, plan.Dynamics);
        Bounds = new(Dynamics, plan.Timeline, wantsFineWindows);
        Rules = new(Dynamics, plan.Timeline);
        Forms = new(Dynamics);
        Channels = Compilation.Channels.Of(Dynamics);
        RatesUseTime = Dynamics.RatesUseTime;
        TriggersMixTimeAndState = Dynamics.Events.Any(e =>
            e.When?.Parts()
                .Exists(part => part.UsesTime && part.UsesState && part.Op is not (Op.And or Op.Or or Op.Not)) == true
        );
        StopSchedule = new(Bounds.Stops, plan.Timeline.OutputTimes, RatesUseTime, TriggersMixTimeAndState);

        var rows = new RowLayout(Dynamics.StateSize + Bounds.NumberCount);
        (Replicate, Time, StopTime, Output, RunEnd) = (rows.Add(), rows.Add(), rows.Add(), rows.Add(), rows.Add());
        (Candidate, Total, Events) = (rows.Add(), rows.Add(), rows.Add());
        Random = rows.Add(RandomStream.Words)[0].Index;
        (Floor, Lowest, Highest, Review, LeapedEvents) = (rows.Add(), rows.Add(), rows.Add(), rows.Add(), rows.Add());
        Flags = [.. rows.Add(Dynamics.Events.Length)];
        PathRows = rows.Count;
        Batch = new(Replicate.Index, rows.Add().Index, rows.Add().Index, rows.Add(BatchRows.SpareCount)[0].Index);
        SharedRows = rows.Count;
    }

    public PathPlan Plan { get; }

    public Dynamics Dynamics { get; }

    public RateBounds Bounds { get; }

    public StopSchedule StopSchedule { get; }

    public EventRules Rules { get; }

    public PropensityForms Forms { get; }

    public ImmutableArray<Channel> Channels { get; }

    public bool RatesUseTime { get; }

    /// <summary>Whether a condition can change between events at a time that is no stop, as "t > start + 30" can if an event sets start.</summary>
    public bool TriggersMixTimeAndState { get; }

    /// <summary>How many rows belong to a path and move with it.</summary>
    public int PathRows { get; }

    public BatchRows Batch { get; }

    /// <summary>How many rows every block has. Kernels' working rows come after.</summary>
    public int SharedRows { get; }

    public Expr Replicate { get; }

    public Expr Time { get; }

    /// <summary>The time of the path's next stop.</summary>
    public Expr StopTime { get; }

    /// <summary>The next stop's <see cref="ScheduledStop.Output"/>.</summary>
    public Expr Output { get; }

    /// <summary>The next stop's <see cref="ScheduledStop.RunEnd"/>.</summary>
    public Expr RunEnd { get; }

    /// <summary>The sum of the propensities, or of their bounds, when a kernel last found it.</summary>
    public Expr Total { get; }

    /// <summary>How many transitions have fired in exact steps.</summary>
    public Expr Events { get; }

    /// <summary>How many have fired in leaps. Kept apart, since it can grow too large to count on by ones.</summary>
    public Expr LeapedEvents { get; }

    /// <summary>The time last drawn for the next event: infinite when no transition can fire.</summary>
    public Expr Candidate { get; }

    /// <summary>The first row of the random stream's words.</summary>
    public int Random { get; }

    /// <summary>The watch's floor, or NaN once it has been reached.</summary>
    public Expr Floor { get; }

    public Expr Lowest { get; }

    public Expr Highest { get; }

    /// <summary>The number of events at which a path pauses to see whether a quicker gear would pay.</summary>
    public Expr Review { get; }

    /// <summary>For each event, whether its condition last held.</summary>
    public ImmutableArray<Expr> Flags { get; }

    /// <summary>A time no later than just before the next stop, where a rate may step.</summary>
    public Expr WithinWindow(Expr time) => Formula.Least(time, StopTime * WindowShare);

    /// <summary>
    /// Adds the statements that follow the watch, and gives the condition under which a path needs no attention:
    /// it is above its floor and no event's condition has changed.
    /// </summary>
    public Expr IsUneventful(LaneProgram program)
    {
        Expr uneventful = TriggersAreSettled(program, Time);
        if (Plan.Watch is null)
        {
            return uneventful;
        }

        Expr watch = program.Let(Formula.At(Plan.Watch, Time), toTheBit: true);
        Expr above = Formula.Below(Floor, watch);
        program.Set(Lowest, Expr.If(Formula.All(above, Formula.Below(watch, Lowest)), watch, Lowest));
        program.Set(Highest, Expr.If(Formula.All(above, Formula.Below(Highest, watch)), watch, Highest));
        return Formula.All(uneventful, Formula.Not(Formula.AtMost(watch, Floor)));
    }

    public Expr TriggersAreSettled(LaneProgram program, Expr time) =>
        Formula.All([
            .. Rules.Triggered.Select(e =>
                Expr.Apply(
                    Op.Equal,
                    Flags[e],
                    program.Let(Formula.At(Formula.Truth(Dynamics.Events[e].When!), time), toTheBit: true)
                )
            ),
        ]);
}
