using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// What the stepping methods need to know about a plan. It is worked out once and shared by all threads.
/// </summary>
internal sealed class LaneModel
{
    /// <param name="plan">What to simulate.</param>
    /// <param name="mayLeap">
    /// Whether paths may leap. A leap ends at each stop, so it needs stops at jumps in rates and otherwise few.
    /// </param>
    public LaneModel(PathPlan plan, bool mayLeap = false)
    {
        Plan = plan;
        Dynamics = plan.Dynamics;
        RatesUseTime = Dynamics.RatesUseTime;
        Rules = new EventRules(Dynamics, plan.Timeline);
        MovingBreaks = new MovingBreaks(Dynamics, plan.Timeline, includesRates: mayLeap);
        Bounds = new RateBounds(Dynamics, plan.Timeline, wantsFineWindows: !mayLeap, MovingBreaks.TestsOfCounts);
        Channels = Compilation.Channels.Of(Dynamics);

        var constants = new PathConstants(Dynamics.StateSize + Bounds.WindowValueCount, Bounds.Signs);
        Forms = new PropensityForms(Dynamics, constants);
        if (Dynamics.Inputs.Count > 0)
        {
            CollectConstants();
        }

        Constants = constants.Close();
        Rows = new BlockRows(Dynamics, Bounds.WindowValueCount, constants.Count);
        Checks = new PathChecks(this);
        Schedules = new ScheduleSource(this);
        Faults = new RateFaults(this);
        Guard = new RunawayGuard(this);
    }

    public PathPlan Plan { get; }

    public Dynamics Dynamics { get; }

    public bool RatesUseTime { get; }

    public EventRules Rules { get; }

    public MovingBreaks MovingBreaks { get; }

    /// <summary>
    /// Whether a condition compares time with a count, so that each transition may move the time it changes.
    /// </summary>
    public bool ConditionsMixTimeAndCounts => !MovingBreaks.TestsOfCounts.IsEmpty;

    public RateBounds Bounds { get; }

    public ImmutableArray<Channel> Channels { get; }

    public PropensityForms Forms { get; }

    /// <summary>Computes a path's <see cref="PathConstants"/> from its state.</summary>
    public ScalarKernel Constants { get; }

    public BlockRows Rows { get; }

    public PathChecks Checks { get; }

    public ScheduleSource Schedules { get; }

    public RateFaults Faults { get; }

    public RunawayGuard Guard { get; }

    /// <summary>The lowest that a transition's propensity can be in the path's window.</summary>
    public Expr LowerBound(int transition) => Forms.Of(transition, Bounds.Lower[transition]);

    /// <summary>The highest that it can be.</summary>
    public Expr UpperBound(int transition) => Forms.Of(transition, Bounds.Upper[transition]);

    // The constants must be counted before the rows are laid out, and so before any kernel asks for a propensity.
    private void CollectConstants()
    {
        foreach (ImmutableArray<Expr> rates in new[] { Bounds.Rates, Bounds.Upper, Bounds.Lower })
        {
            for (int j = 0; j < rates.Length; j++)
            {
                Forms.Of(j, rates[j]);
            }
        }
    }
}
