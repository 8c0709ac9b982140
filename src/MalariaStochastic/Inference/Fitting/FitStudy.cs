using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Inference.Fitting.Chains;
using MalariaStochastic.Inference.Fitting.Maxima;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>A scenario's parameters as its observations estimate them, with the checks of that.</summary>
internal sealed record Fit(Scenario Scenario, LikelihoodModel Likelihood, ParameterSpace Space, Estimates Estimates)
{
    public required Answer<FittedReproduction> Reproduction { get; init; }

    public required PredictiveCheck Predictions { get; init; }

    public required Identifiability Identifiability { get; init; }

    /// <summary>The same fit by the ODE, or why there is none. Null if this is the ODE's.</summary>
    public required Answer<Estimates>? ByOde { get; init; }

    /// <summary>Null unless the engine is tau.</summary>
    public required Answer<ExactCheck>? ExactCheck { get; init; }

    public ImmutableArray<string> Warnings { get; init; } = [];
}

/// <summary>Fits the parameters that have priors to a scenario's observations.</summary>
internal static class FitStudy
{
    private const string AgentsLeftOut =
        "the fit leaves out [agents], as the agent engine has no likelihood. "
        + "Its estimates are for a model in which every wait is exponential and everyone is bitten alike.";

    /// <summary>Null in a shard.</summary>
    public static Fit? Run(Scenario scenario, FitSettings settings, Workload work)
    {
        RequirePriors(scenario.Model);
        var space = ParameterSpace.Of(scenario.Model.Priors);
        int ownChains = (settings.Chains + work.Shard.Count - 1) / work.Shard.Count;
        FitProblem NewProblem(EngineKind kind) =>
            new(Compile(scenario, kind), space, scenario.Run.Seed, work)
            {
                ThreadsPerFilter = Math.Max(1, work.Threads / Math.Max(1, ownChains)),
            };

        EngineKind engine = scenario.Run.Engine ?? EngineKind.Exact;
        using FitProblem problem = NewProblem(engine);
        settings.RequireInRange(problem.MaxParticles);
        var warnings = new WarningList(work);
        warnings.AddRange(problem.Model.Warnings);
        warnings.AddRange(scenario.Model.Agents is null ? [] : [AgentsLeftOut]);

        using FitProblem ode = problem.IsDeterministic ? problem : NewProblem(EngineKind.Ode);
        Peak[] peaks = problem.IsDeterministic && settings.Method == FitMethod.Mle ? [] : PeakSearch.OfPosterior(ode);
        if (Estimate(problem, peaks, settings) is not { } estimates)
        {
            return null;
        }

        var fit = new Fit(scenario, problem.Model, space, estimates)
        {
            Reproduction = FittedReproduction.Of(problem, scenario.Model, estimates),
            Predictions = PredictiveCheck.Of(problem, estimates),
            Identifiability = Identifiability.Of(space, estimates.Spread),
            ByOde = problem.IsDeterministic ? default(Answer<Estimates>?) : ByOde(ode, peaks, settings),
            ExactCheck =
                engine == EngineKind.Tau
                    ? ExactCheck.Of(problem, () => NewProblem(EngineKind.Exact), estimates)
                    : default(Answer<ExactCheck>?),
        };
        warnings.AddRange(FitWarnings.Of(fit));
        warnings.AddRange(problem.IsDeterministic ? problem.SolverWarnings(estimates.Values) : []);
        return fit with { Warnings = warnings.ToImmutable() };
    }

    /// <summary>The likelihood as a function of the parameters that have priors.</summary>
    public static LikelihoodModel Compile(Scenario scenario, EngineKind engine) =>
        LikelihoodModel.Compile(scenario, engine, [.. scenario.Model.Priors.Select(prior => prior.Input)]);

    private static void RequirePriors(Model model)
    {
        if (model.Priors.IsEmpty)
        {
            throw new ScenarioException(
                "there is nothing to fit. Give each unknown parameter a distribution in [priors], "
                    + "such as a = \"uniform(low=0.1, high=0.5)\"."
            );
        }

        if (model.Priors.Length > FitSettings.MaxParameters)
        {
            throw new ScenarioException(
                Invariant($"a fit takes at most {FitSettings.MaxParameters} parameters, ")
                    + Invariant($"but {model.Priors.Length} have priors.")
            );
        }
    }

    private static Estimates? Estimate(FitProblem problem, Peak[] peaks, FitSettings settings)
    {
        if (settings.Method == FitMethod.Mle)
        {
            return MaximumLikelihood.Find(problem, peaks, settings) is { } found ? Estimates.Of(problem, found) : null;
        }

        return Sampler.Run(problem, peaks, settings) is { } sample ? Estimates.Of(problem, sample) : null;
    }

    private static Answer<Estimates> ByOde(FitProblem ode, Peak[] peaks, FitSettings settings) =>
        peaks.Length == 0
            ? new NoAnswer("No values that were tried let the ODE give these data.")
            : Estimate(ode, peaks, settings with { Particles = null })!;
}
