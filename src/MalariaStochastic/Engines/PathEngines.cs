using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Engines.Leaping;
using MalariaStochastic.Engines.Leaping.Large;

namespace MalariaStochastic.Engines;

/// <summary>Compiles a plan for one of the stochastic engines.</summary>
internal static class PathEngines
{
    /// <param name="kind">The engine.</param>
    /// <param name="plan">What to simulate.</param>
    /// <param name="vectorWidth">By default the widest that the processor has. It changes no result.</param>
    public static IPathEngine Create(EngineKind kind, PathPlan plan, int? vectorWidth = null)
    {
        plan.Dynamics.RequireCounts();
        var set = new InstructionSet(vectorWidth ?? InstructionSet.Widest);
        switch (kind)
        {
            case EngineKind.Exact:
                return new LaneEngine(new LaneModel(plan), set);
            case EngineKind.Tau:
                // Tau is the exact engine with one more method to switch to.
                var model = new LaneModel(plan, mayLeap: true);
                Func<MethodSelector, ISteppingMethod> leaping = LargeLeapMethod.Suits(model)
                    ? LargeLeapMethod.Prepare(model, set)
                    : LeapMethod.Compile(model, set);
                return new LaneEngine(model, set, leaping);
            case EngineKind.Agent when plan.Dynamics.Inputs.Count > 0:
                throw new ScenarioException(
                    "the agent engine cannot give each path its own parameters. Use the exact or tau engine."
                );
            case EngineKind.Agent:
                return new AgentEngine(plan);
            default:
                throw new ScenarioException("the ODE has no replicates. Choose the exact, tau or agent engine.");
        }
    }
}
