using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>What the stepping methods need to know about a plan. It is worked out once and shared by all threads.</summary>
internal sealed class LaneModel
{
    /// <param name="plan">What to simulate.</param>
    /// <param name="wantsFineWindows">
    /// Whether to bound rates closely where events are many. That speeds up exact methods, but would cut leaps short.
    /// </param>
    public LaneModel(PathPlan plan, bool wantsFineWindows = false)
    {
        Plan = plan;
        Dynamics = plan.Dynamics;
        Bounds = new RateBounds(Dynamics, plan.Timeline, wantsFineWindows);
        Rules = new EventRules(Dynamics, plan.Timeline);
        Forms = new PropensityForms(Dynamics);
        Channels = Compilation.Channels.Of(Dynamics);
        RatesUseTime = Dynamics.RatesUseTime;
        TriggersMixTimeAndState = Dynamics.Events.Any(e => e.When is { } condition && MixesTimeAndState(condition));
        StopSchedule = new StopSchedule(Bounds.Stops, plan.Timeline.OutputTimes, RatesUseTime, TriggersMixTimeAndState);
        Rows = new BlockRows(Dynamics.StateSize + Bounds.WindowValueCount, Dynamics.Events.Length);
        Checks = new PathChecks(this);
    }

    public PathPlan Plan { get; }

    public Dynamics Dynamics { get; }

    public RateBounds Bounds { get; }

    public StopSchedule StopSchedule { get; }

    public EventRules Rules { get; }

    public PropensityForms Forms { get; }

    public ImmutableArray<Channel> Channels { get; }

    public BlockRows Rows { get; }

    public PathChecks Checks { get; }

    public bool RatesUseTime { get; }

    /// <summary>
    /// Whether a condition can change between transitions at a time that is no stop, as "t > start + 30" can if an
    /// event sets start.
    /// </summary>
    public bool TriggersMixTimeAndState { get; }

    private static bool MixesTimeAndState(Expr condition) =>
        condition.Parts().Exists(part => part.UsesTime && part.UsesState && part.Op is not (Op.And or Op.Or or Op.Not));
}
