using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Studies;

namespace MalariaStochastic;

/// <summary>
/// What the commands compute, as functions from a scenario to an immutable result with its warnings. They may be called
/// from several threads at once, and give the same numbers as the commands do.
/// </summary>
public static class Study
{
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

    private static Scenario Stochastic(Scenario scenario, EnsembleOptions options)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        return options.ApplyTo(scenario).WithStochasticEngine(isChosen: options.Engine is not null);
    }
}
