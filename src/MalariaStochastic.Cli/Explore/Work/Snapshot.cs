using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Cli.Explore.Inputs;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Explore.Work;

/// <summary>A run as far as it has come. Its numbers are those of its <see cref="Command"/>.</summary>
/// <param name="Setup">What is run.</param>
/// <param name="Outputs">The ODE, and the replicates so far if there are any.</param>
/// <param name="Reproduction">Null until it is known.</param>
internal sealed record Snapshot(Setup Setup, RunOutputs Outputs, Reproduction? Reproduction)
{
    /// <summary>Why only the ODE was solved, where the scenario asks for runs.</summary>
    public string? WhyNoRuns { get; init; }

    public long Runs => Outputs.Ensemble?.Replicates ?? 0;

    public EngineKind Engine => Outputs.Ensemble is null ? EngineKind.Ode : Outputs.Run.Engine;

    public string Command => Setup.Command(Engine, Runs);

    /// <summary>The setup's scenario, with the settings that give just these numbers.</summary>
    public Scenario Scenario
    {
        get
        {
            RunSettings run = Setup.Scenario.Run;
            return Setup.Scenario.With(
                run with
                {
                    Replicates = Runs > 0 ? (int)Runs : run.Replicates,
                    Engine = Engine == run.EngineFor(Setup.Scenario.Model) ? run.Engine : Engine,
                }
            );
        }
    }

    /// <summary>Outputs for drawing, which need neither R0 nor the warnings.</summary>
    public static RunOutputs OutputsOf(PreparedRun run, EnsembleStatistics? ensemble)
    {
        var unknown = new NoAnswer("R0 is computed apart.");
        return new(new(run, ensemble, new(unknown, unknown, unknown, []), []));
    }

    /// <summary>The warnings that the command's report would have.</summary>
    public List<string> Warnings()
    {
        Model model = Outputs.Model;
        string?[] warnings =
        [
            .. Setup.Scenario.Warnings,
            UnlistedInfection.Warning(model),
            model.Agents is not null && Outputs.Run.Engine != EngineKind.Agent ? ScenarioPipeline.AgentsLeftOut : null,
            .. RunStudy.WarningsBeforeRuns(Outputs.Run),
            .. Outputs.Ensemble is { } ensemble ? RunWarnings.OfStatistics(Outputs.Run, ensemble) : [],
        ];
        return [.. warnings.OfType<string>().Distinct()];
    }
}
