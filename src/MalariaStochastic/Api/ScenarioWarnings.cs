using System.Collections.Immutable;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;

namespace MalariaStochastic;

/// <summary>Puts the doubts about a scenario itself, which a command prints first, before a study's warnings.</summary>
internal static class ScenarioWarnings
{
    private const string AgentsLeftOut =
        "the durations and exposure in [agents] are left out, as only the agent engine simulates them.";

    public static ImmutableArray<string> Of(Scenario scenario, IEnumerable<string> ofStudy) =>
        [
            .. scenario
                .Warnings.Append(UnlistedInfection.Warning(scenario.Model))
                .OfType<string>()
                .Union(ScenarioChecks.Warnings(scenario))
                .Union(ofStudy),
        ];

    public static ImmutableArray<string> OfSimulation(
        Scenario scenario,
        IEnumerable<string> ofStudy,
        bool hasRuns = true
    )
    {
        bool simulatesAgents = hasRuns && scenario.Run.EngineFor(scenario.Model) == EngineKind.Agent;
        return Of(
            scenario,
            scenario.Model.Agents is null || simulatesAgents ? ofStudy : ofStudy.Prepend(AgentsLeftOut)
        );
    }
}
