using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class ExtinctionCommand()
    : ScenarioCommand("extinction", "Find the chance that infection dies out, by methods that check each other.")
{
    private readonly Option<string> method = OptionValues.DeclareChoice<ExtinctionMethod>(
        "--method",
        "By default all that suit the model."
    );
    private readonly Option<string> precision = OptionValues.Declare(
        "--precision",
        "HALF-WIDTH",
        "Add runs until the ensemble's 95% interval is within this of its middle. --replicates then caps them."
    );

    public override IReadOnlyList<string> TableNames =>
        [ExtinctionTables.CurvesFile, ExtinctionTables.ShapeFile, ExtinctionTables.IntroductionsFile];

    protected override IReadOnlyList<Option> OwnOptions => [method, EngineOption, precision];

    /// <summary>The scenario with a stochastic engine. A file's own choice of the ODE is meant for 'run'.</summary>
    public static Scenario Stochastic(Request request) =>
        request.Scenario.Run.Engine != EngineKind.Ode ? request.Scenario
        : request.Options.GetResult("--engine") is null
            ? request.Scenario.With(request.Scenario.Run with { Engine = null })
        : throw new ScenarioException(
            "the ODE has no chance events, so infection never dies out in it. Choose the exact, tau or agent engine."
        );

    public override bool SimulatesAgents(Request request) =>
        HasEnsemble(request) && base.SimulatesAgents(request with { Scenario = Stochastic(request) });

    public override ResultBundle? Execute(Request request)
    {
        Scenario scenario = Stochastic(request);
        double? halfWidth = request.Options.Positive(precision);
        if (halfWidth >= 0.5)
        {
            throw new ScenarioException(
                FormattableString.Invariant(
                    $"--precision is the half-width of an interval for a probability, so it must be below 0.5, not {halfWidth}. For 1%, give 0.01."
                )
            );
        }

        if (halfWidth is not null && !HasEnsemble(request))
        {
            request.Advise("--precision is for the ensemble method, and has no effect here.");
        }

        bool isGiven = request.Options.GetResult("--replicates") is not null;
        bool isInFile =
            halfWidth is null && HasEnsemble(request) && scenario.Run.Replicates != new RunSettings().Replicates;

        // With a precision alone the estimate is for the first runs only. With neither, the work is bounded.
        if ((isGiven || isInFile) != halfWidth.HasValue && HasEnsemble(request))
        {
            request.Work.ExpectDuration(
                PreparedRun.Of(scenario, request.Work.Cancellation).ExpectedSeconds(request.Work)
            );
        }

        var study = new ExtinctionStudy(
            scenario,
            Method(request),
            request.Work,
            halfWidth,
            isGiven || isInFile ? scenario.Run.Replicates : null
        );
        if (request.Work.Shard != Shard.Whole)
        {
            return null;
        }

        var results = new ExtinctionResults(study);
        foreach (string warning in results.Verdict.Warnings())
        {
            request.Warn(warning);
        }

        return results.ToBundle();
    }

    private ExtinctionMethod Method(Request request) =>
        request.Options.Choice<ExtinctionMethod>(method) ?? ExtinctionMethod.All;

    private bool HasEnsemble(Request request) => Method(request) is ExtinctionMethod.All or ExtinctionMethod.Ensemble;
}
