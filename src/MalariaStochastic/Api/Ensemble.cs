using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;

namespace MalariaStochastic;

/// <summary>Simulates many runs of a scenario.</summary>
public static class Ensemble
{
    /// <summary>Simulates the replicates and summarises them.</summary>
    /// <param name="scenario">What to simulate.</param>
    /// <param name="options">Settings that replace the scenario's own.</param>
    /// <param name="progress">Told the share of the replicates that are done, from any thread.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ScenarioException">The scenario or an option does not suit a stochastic run.</exception>
    /// <exception cref="SimulationException">A rate or an event gave a value that is not allowed.</exception>
    public static EnsembleResult Run(
        Scenario scenario,
        EnsembleOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(scenario);
        options ??= new();
        Workload work = options.NewWorkload(progress, cancellationToken);
        scenario = options.ApplyTo(scenario);
        EnsembleStatistics statistics = work.Simulate("Replicates", new EnsembleJob(scenario, EnsembleDetail.Paths))[0];
        var dynamics = new Dynamics(scenario.Model);
        string? emptied = RunWarnings.EmptiedCounters(dynamics, new(dynamics, scenario.Run.OutputTimes()));
        return new(scenario, statistics)
        {
            Warnings = ScenarioWarnings.OfSimulation(scenario, emptied is null ? [] : [emptied]),
        };
    }
}
