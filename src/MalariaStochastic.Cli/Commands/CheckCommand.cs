using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Commands;

internal static class CheckCommand
{
    public static Command Bind(Terminal terminal)
    {
        var command = new Command(
            "check",
            "Validate a scenario, and print its transitions and the ODE that they imply."
        );
        var options = new ScenarioOptions();
        options.AddTo(command);
        Option<bool> expand = OptionValues.DeclareFlag("--expand", "List every element of each array.");
        command.Add(expand);
        command.SetAction(parsed =>
        {
            (string listing, List<string> warnings) = Interruptible.Run(ScenarioOptions.Reading, terminal, () =>
                Check(options.Load(parsed), parsed.GetValue(expand))
            );
            terminal.Say(listing);
            warnings.ForEach(terminal.Warn);
            return ExitCode.Done;
        });
        return command;
    }

    private static (string Listing, List<string> Warnings) Check(Scenario scenario, bool expand)
    {
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe);

        // Laying out the run finds the faults that depend on its length, such as a table that ends too soon.
        if (scenario.Run.Until is not null)
        {
            _ = new Timeline(dynamics, scenario.Run.OutputTimes());
        }

        List<string> warnings =
        [
            .. scenario.Warnings,
            .. ScenarioChecks.Warnings(scenario),
            .. Obstacles(scenario, dynamics),
            .. ObstaclesToFitting(scenario),
        ];
        return (string.Join('\n', new ScenarioListing(scenario, expand).Lines()), warnings);
    }

    /// <summary>What a valid scenario lacks for a plain 'malaria run'.</summary>
    private static IEnumerable<string> Obstacles(Scenario scenario, Dynamics dynamics)
    {
        if (scenario.Run.Until is null)
        {
            yield return "[run] has no 'until', so a run will need --until.";
        }

        if (scenario.Model.Infected.IsEmpty)
        {
            yield return "no compartment is listed in 'infected', so there is no extinction and no R0.";
        }

        if (UnlistedInfection.Warning(scenario.Model) is { } unlisted)
        {
            yield return unlisted;
        }

        if (scenario.Run.Engine == EngineKind.Ode)
        {
            yield break;
        }

        if (WhyNotStochastic(scenario, dynamics) is { } reason)
        {
            yield return reason;
        }

        foreach (string warning in ScenarioChecks.BadStartingRates(dynamics))
        {
            yield return warning;
        }
    }

    /// <summary>The rows that a likelihood would leave out, and priors that would take a fit outside a table.</summary>
    private static List<string> ObstaclesToFitting(Scenario scenario)
    {
        Model model = scenario.Model;
        List<string> warnings = [];
        if (model.Observations.IsEmpty)
        {
            return warnings;
        }

        try
        {
            var schedule = ObservationSchedule.Of(scenario, warnings);
            CoverageOverInputs.Require(model, schedule.Rows, [.. model.Priors.Select(prior => prior.Input)]);
        }
        catch (ScenarioException refusal)
        {
            warnings.Add(refusal.Message);
        }

        return warnings;
    }

    private static string? WhyNotStochastic(Scenario scenario, Dynamics dynamics)
    {
        try
        {
            dynamics.RequireCounts();
            if (scenario.Run is { Until: { } until } run && run.EngineFor(scenario.Model) == EngineKind.Agent)
            {
                AgentModel.Require(dynamics, new(dynamics, [until]));
            }

            return null;
        }
        catch (ScenarioException refusal)
        {
            return refusal.Message;
        }
    }
}
