using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction;
using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.GlobalSensitivity;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic;

/// <summary>
/// What the commands compute, as functions from a scenario to an immutable result with its warnings. They may be called
/// from several threads at once, and give the same numbers as the commands do.
/// </summary>
public static class Study
{
    /// <summary>Finds the reproduction numbers and the equilibria.</summary>
    /// <param name="scenario">What to study.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario is wrong.</exception>
    public static AnalysisResult Analyze(Scenario scenario, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        var analysis = ModelAnalysis.Of(scenario, cancellationToken);
        string?[] reasons =
        [
            analysis.Reproduction.R0Reason,
            analysis.Reproduction.Periodic?.Reason,
            analysis.Equilibria.Reason,
        ];
        return new(analysis)
        {
            Warnings = ScenarioWarnings.Of(scenario, analysis.Warnings.Concat(reasons.OfType<string>())),
        };
    }

    /// <summary>Follows the equilibria as one parameter or initial count changes.</summary>
    /// <param name="scenario">What to study.</param>
    /// <param name="name">What to vary.</param>
    /// <param name="from">The lower end of its range.</param>
    /// <param name="to">The upper end.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The name, the range or the model does not allow a diagram.</exception>
    public static BifurcationResult Bifurcation(
        Scenario scenario,
        string name,
        double from,
        double to,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(scenario);
        ArgumentNullException.ThrowIfNull(name);
        var diagram = Analysis.Bifurcations.Bifurcation.Of(
            scenario.Model,
            Identifier.Normalize(name),
            from,
            to,
            cancellationToken
        );
        string?[] reasons = [diagram.Threshold.Reason, diagram.PeriodicThreshold?.Reason];
        IEnumerable<string> unstable = diagram.RangesWithoutStableState.Select(range =>
            FormattableString.Invariant(
                $"no equilibrium is stable from {range.From:G6} to {range.To:G6}, where {range.Reason}."
            )
        );
        return new(diagram)
        {
            Warnings = ScenarioWarnings.Of(scenario, [.. diagram.Notes, .. reasons.OfType<string>(), .. unstable]),
        };
    }

    /// <summary>Finds the chance of no infection at the last time.</summary>
    /// <param name="scenario">What to study.</param>
    /// <param name="method">One method, or all that suit the model.</param>
    /// <param name="options">
    /// Settings that replace the scenario's own. Unless the replicates are set, the ensemble aims at ±0.005.
    /// </param>
    /// <param name="progress">Told the share of the current stage that is done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario or an option is wrong, or the one method declines.</exception>
    /// <exception cref="SimulationException">A rate or an event gave a value that is not allowed.</exception>
    public static ExtinctionResult Extinction(
        Scenario scenario,
        ExtinctionMethod method = ExtinctionMethod.All,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        if (!Enum.IsDefined(method))
        {
            throw new ArgumentOutOfRangeException(nameof(method), method, "There is no such method.");
        }

        options ??= new();
        scenario = Stochastic(scenario, options);
        var settings = new ExtinctionOptions(method) { Replicates = options.Replicates };
        ExtinctionResult result = ExtinctionStudy.Run(
            scenario,
            settings,
            options.NewWorkload(progress, cancellationToken)
        )!;
        if (ExtinctionStudy.Refusal(result, method) is { } refusal)
        {
            throw new ScenarioException(refusal);
        }

        bool hasRuns = settings.Includes(ExtinctionMethod.Ensemble);
        return result.WithWarnings(ScenarioWarnings.OfSimulation(scenario, result.Warnings, hasRuns));
    }

    /// <summary>Simulates the chance of extinction at every combination of the values of one or two axes.</summary>
    /// <param name="scenario">What to study.</param>
    /// <param name="axes">What to vary.</param>
    /// <param name="options">Settings that replace the scenario's own. The replicates are for each point.</param>
    /// <param name="progress">Told the share of the current stage that is done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario, an axis or an option is wrong.</exception>
    /// <exception cref="SimulationException">A rate or an event gave a value that is not allowed.</exception>
    public static SweepResult Sweep(
        Scenario scenario,
        IReadOnlyList<SweepAxis> axes,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(axes);
        options ??= new();
        scenario = Stochastic(scenario, options);
        Workload work = options.NewWorkload(progress, cancellationToken);
        SweepResult result = Studies.Sweep.Run(scenario, [.. axes], work)!;
        return result.WithWarnings(ScenarioWarnings.OfSimulation(scenario, result.Warnings));
    }

    /// <summary>Finds the PRCC and the Sobol indices of a quantity for each uncertain parameter.</summary>
    /// <param name="scenario">What to study.</param>
    /// <param name="quantity">
    /// "r0", "r0_host", "r0_periodic", "extinction", "prevalence", "cases", or the name of an output.
    /// </param>
    /// <param name="sampling">What to vary, and how many samples to take.</param>
    /// <param name="options">
    /// Settings that replace the scenario's own. The engine may be the ODE. The replicates are for each point, and
    /// unless they are set the study chooses them.
    /// </param>
    /// <param name="progress">Told the share of the current stage that is done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">An option is wrong, or the quantity has no value at some sample.</exception>
    /// <exception cref="SimulationException">A rate or an event gave a value that is not allowed.</exception>
    public static SensitivityResult Sensitivity(
        Scenario scenario,
        string quantity,
        SensitivityOptions? sampling = null,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(scenario);
        ArgumentNullException.ThrowIfNull(quantity);
        options ??= new();
        quantity = Identifier.Normalize(quantity);
        scenario = Quantity.WithEngineFor(options.ApplyTo(scenario), quantity, isChosen: options.Engine is not null);
        Workload work = options.NewWorkload(progress, cancellationToken);
        SensitivityResult result = SensitivityStudy.Run(
            scenario,
            quantity,
            sampling ?? new(),
            options.Replicates,
            work
        )!;
        IEnumerable<string> warnings = result.Warnings.Append(result.Reason).OfType<string>();
        return result.WithWarnings(ScenarioWarnings.OfSimulation(scenario, warnings, result.Quantity.IsStochastic));
    }

    /// <summary>Simulates an intervention and its baseline, and finds the cases averted.</summary>
    /// <param name="intervention">The scenario with the intervention. Its run settings serve for both.</param>
    /// <param name="baseline">The scenario without it. By default the same scenario without its events.</param>
    /// <param name="options">Settings that replace the intervention's own. The replicates are for each side.</param>
    /// <param name="progress">Told the share of the replicates that are done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">A scenario or an option is wrong, or the two cannot be compared.</exception>
    /// <exception cref="SimulationException">A rate or an event gave a value that is not allowed.</exception>
    public static InterventionResult Compare(
        Scenario intervention,
        Scenario? baseline = null,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(intervention);
        options ??= new();
        intervention = options.ApplyTo(intervention);
        ComparisonResult result = Comparison.Run(
            intervention,
            baseline,
            options.NewWorkload(progress, cancellationToken)
        )!;
        IEnumerable<string> ofBaseline = baseline is null
            ? []
            : ScenarioWarnings.Of(baseline.With(intervention.Run), []).Except(ScenarioWarnings.Of(intervention, []));
        IEnumerable<string> warnings = ofBaseline
            .Select(warning => $"in the baseline, {warning}")
            .Concat(result.Warnings);
        return new(result) { Warnings = ScenarioWarnings.OfSimulation(intervention, warnings) };
    }

    /// <summary>Finds the likelihood of a scenario's observations, by particle filters or by the ODE.</summary>
    /// <param name="scenario">The model and its [observations]. Its priors play no part.</param>
    /// <param name="particles">How many each filter has. By default 2,000.</param>
    /// <param name="repeats">How many filters are averaged. By default 10.</param>
    /// <param name="options">Settings that replace the scenario's own. The replicates play no part.</param>
    /// <param name="progress">Told the share of the repeats that are done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario or an option is wrong, or there are no data.</exception>
    /// <exception cref="SimulationException">A rate, an event or a distribution gave a value not allowed.</exception>
    public static LikelihoodResult Likelihood(
        Scenario scenario,
        int? particles = null,
        int? repeats = null,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(scenario);
        options ??= new();
        scenario = options.ApplyTo(scenario);
        Workload work = options.NewWorkload(progress, cancellationToken);
        LikelihoodResult result = LikelihoodStudy.Run(scenario, new(particles, repeats), work)!;
        return result.WithWarnings(ScenarioWarnings.OfSimulation(scenario, result.Warnings));
    }

    /// <summary>Estimates the parameters that have priors from the scenario's observations.</summary>
    /// <param name="scenario">What to fit.</param>
    /// <param name="options">The method, and settings that replace the scenario's own or the automatic ones.</param>
    /// <param name="progress">Told the share of the current stage that is done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario or an option is wrong, or no values fit the data.</exception>
    public static FitResult Fit(
        Scenario scenario,
        FitOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(scenario);
        options ??= new();
        var common = new EnsembleOptions
        {
            Engine = options.Engine,
            Seed = options.Seed,
            Threads = options.Threads,
        };
        var settings = new FitSettings
        {
            Method = options.Method,
            Chains = options.Chains ?? FitSettings.DefaultChains,
            Particles = options.Particles,
            Iterations = options.Iterations,
        };
        scenario = common.ApplyTo(scenario);
        var fit = FitStudy.Run(scenario, settings, common.NewWorkload(progress, cancellationToken))!;
        return new(fit) { Warnings = ScenarioWarnings.Of(scenario, fit.Warnings) };
    }

    private static Scenario Stochastic(Scenario scenario, EnsembleOptions options)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        return options.ApplyTo(scenario).WithStochasticEngine(isChosen: options.Engine is not null);
    }
}
