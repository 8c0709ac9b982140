using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Likelihoods;
using MalariaStochastic.Studies;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Commands;

internal sealed class LikelihoodCommand()
    : ScenarioCommand("likelihood", "Find the likelihood of the observations, and the chance that infection is gone.")
{
    private readonly Option<string> particles = OptionValues.Declare(
        "--particles",
        "N",
        Invariant($"How many particles each filter has. By default {LikelihoodStudy.DefaultParticles}.")
    );
    private readonly Option<string> repeats = OptionValues.Declare(
        "--repeats",
        "N",
        Invariant($"How many filters to average. By default {LikelihoodStudy.DefaultRepeats}.")
    );

    public override IReadOnlyList<string> TableNames => [LikelihoodResults.TableFile];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption, particles, repeats];

    public override ResultBundle? Execute(Request request)
    {
        var options = new LikelihoodOptions(
            (int?)request.Options.Whole(particles, 1, int.MaxValue),
            (int?)request.Options.Whole(repeats, 1, int.MaxValue)
        );
        if (request.Scenario.Run.Engine == EngineKind.Ode && options != new LikelihoodOptions())
        {
            request.Advise("--particles and --repeats have no effect with the ode engine.");
        }

        if (request.Options.GetResult("--replicates") is not null)
        {
            request.Advise("--replicates has no effect on a likelihood. Use --particles and --repeats.");
        }

        if (LikelihoodStudy.Run(request.Scenario, options, request.Work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new LikelihoodResults(result).ToBundle();
    }
}
