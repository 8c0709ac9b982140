using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Fits;

namespace MalariaStochastic.Cli.Commands;

internal sealed class FitCommand()
    : ScenarioCommand("fit", "Estimate the parameters that have priors from the observations.")
{
    private readonly Option<string> method = OptionValues.DeclareChoice<FitMethod>(
        "--method",
        "The posterior (mcmc, the default), or maximum likelihood with profile intervals (mle)."
    );
    private readonly Option<string> particles = OptionValues.Declare(
        "--particles",
        "N",
        "The particles in each likelihood. By default they are tuned."
    );
    private readonly Option<string> chains = OptionValues.Declare("--chains", "N", "How many chains. By default 4.");
    private readonly Option<string> iterations = OptionValues.Declare(
        "--iterations",
        "N",
        "The length of each chain after warm-up. By default they run until they converge."
    );

    public override IReadOnlyList<string> TableNames =>
        [FitDrawFiles.DrawsFile, FitDrawFiles.StatesFile, FitResults.PredictionsFile, FitResults.ProfilesFile];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption, method, particles, chains, iterations];

    // The study has a warning of its own about [agents].
    public override bool SimulatesAgents(Request request) => true;

    public override ResultBundle? Execute(Request request)
    {
        ParseResult options = request.Options;
        var settings = new FitSettings
        {
            Method = options.Choice<FitMethod>(method) ?? FitMethod.Mcmc,
            Particles = (int?)options.Whole(particles, 1, int.MaxValue),
            Chains = (int?)options.Whole(chains, 1, FitSettings.MaxChains) ?? FitSettings.DefaultChains,
            Iterations = (int?)options.Whole(iterations, 1, FitSettings.MaxIterations),
        };
        if (settings.Particles is not null && request.Scenario.Run.Engine == EngineKind.Ode)
        {
            request.Advise("--particles has no effect on the ODE.");
        }

        if (options.GetResult("--replicates") is not null)
        {
            request.Advise(
                "--replicates has no effect on a fit. Its sizes are --particles, --chains and --iterations."
            );
        }

        if (FitStudy.Run(request.Scenario, settings, request.Work) is not { } fit)
        {
            return null;
        }

        request.WarnOf(fit.Warnings);
        return new FitResults(fit).ToBundle();
    }
}
