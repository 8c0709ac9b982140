using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;
using static System.FormattableString;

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
        [
            ExtinctionTables.CurvesFile,
            ExtinctionTables.ShapeFile,
            ExtinctionTables.IntroductionsFile,
            LocalExtinctionReport.FileName,
        ];

    protected override IReadOnlyList<Option> OwnOptions => [method, EngineOption, precision, Draws];

    /// <summary>The scenario with a stochastic engine. A file's own choice of the ODE is meant for 'run'.</summary>
    public static Scenario Stochastic(Request request) =>
        request.Scenario.WithStochasticEngine(isChosen: request.Options.GetResult("--engine") is not null);

    public override bool SimulatesAgents(Request request) =>
        Options(request).Includes(ExtinctionMethod.Ensemble)
        && base.SimulatesAgents(request with { Scenario = Stochastic(request) });

    public override ResultBundle? Execute(Request request)
    {
        ExtinctionOptions options = Options(request);
        if (options.Precision is not null && !options.Includes(ExtinctionMethod.Ensemble))
        {
            request.Advise("--precision is for the ensemble method, and has no effect here.");
        }

        if (
            ExtinctionStudy.Run(DrawsOption.Apply(request, Stochastic(request)), options, request.Work)
            is not { } result
        )
        {
            return null;
        }

        if (ExtinctionStudy.Refusal(result, options.Method) is { } refusal)
        {
            throw new ScenarioException(refusal + Alternatives(result, options.Method));
        }

        request.WarnOf(result.Warnings);
        return new ExtinctionResults(result).ToBundle();
    }

    private static string Alternatives(ExtinctionResult result, ExtinctionMethod declined)
    {
        if (declined == ExtinctionMethod.Ensemble)
        {
            return " The options are --replicates, --precision and --engine.";
        }

        bool canSplit =
            result.Scenario.Run.Draws is null
            && declined != ExtinctionMethod.Splitting
            && result.Dynamics.Reintroductions().IsEmpty;
        return canSplit
            ? " Use --method ensemble, or --method splitting if extinction is rare."
            : " Use --method ensemble.";
    }

    private ExtinctionOptions Options(Request request)
    {
        double? halfWidth = request.Options.Positive(precision);
        if (halfWidth >= 0.5)
        {
            throw new ScenarioException(
                "--precision is the half-width of an interval for a probability, "
                    + Invariant($"so it must be below 0.5, not {halfWidth}. For 1%, give 0.01.")
            );
        }

        bool hasReplicates = request.Options.GetResult("--replicates") is not null;
        return new(request.Options.Choice<ExtinctionMethod>(method) ?? ExtinctionMethod.All)
        {
            Precision = halfWidth,
            Replicates = hasReplicates ? request.Scenario.Run.Replicates : null,
        };
    }
}
