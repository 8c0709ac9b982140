using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Exact;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Engines.Leaping;

namespace MalariaStochastic.Engines;

/// <summary>Chooses the stochastic engine for a plan.</summary>
internal static class PathEngines
{
    public static IPathEngine Create(EngineKind kind, PathPlan plan, int? vectorWidth = null)
    {
        plan.Dynamics.RequireCounts();
        var set = new InstructionSet(vectorWidth ?? InstructionSet.Widest);
        return kind switch
        {
            EngineKind.Exact => new LaneEngine(new(plan, wantsFineWindows: true), set),
            EngineKind.Tau => Leaping(new(plan), set),
            EngineKind.Agent => new AgentEngine(plan),
            _ => throw new ScenarioException("the ODE has no replicates. Choose the exact, tau or agent engine."),
        };
    }

    private static LaneEngine Leaping(LaneModel model, InstructionSet set) =>
        new(model, set, LeapMethod.Compile(model, set));
}
