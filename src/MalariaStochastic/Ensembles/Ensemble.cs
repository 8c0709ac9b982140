using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic;

/// <summary>Settings that replace a scenario's own. Each one left null keeps the scenario's.</summary>
public sealed class EnsembleOptions
{
    /// <summary>The stochastic engine.</summary>
    public EngineKind? Engine { get; init; }

    /// <summary>How many runs.</summary>
    public int? Replicates { get; init; }

    /// <summary>The same seed gives the same result, whatever the threads.</summary>
    public ulong? Seed { get; init; }

    /// <summary>How long each run lasts.</summary>
    public double? Until { get; init; }

    /// <summary>The time between outputs.</summary>
    public double? Every { get; init; }

    /// <summary>How many threads to use; by default one per core.</summary>
    public int? Threads { get; init; }
}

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
        if (options.Threads < 1)
        {
            throw new ScenarioException(
                FormattableString.Invariant($"'threads' must be at least 1, not {options.Threads}.")
            );
        }

        RunSettings run = scenario.Run;
        scenario = scenario.With(
            run with
            {
                Engine = options.Engine ?? run.Engine,
                Replicates = options.Replicates ?? run.Replicates,
                Seed = options.Seed ?? run.Seed,
                Until = options.Until ?? run.Until,
                Every = options.Every ?? run.Every,
            }
        );
        return Simulate(
            scenario,
            new Workload
            {
                Threads = options.Threads ?? Environment.ProcessorCount,
                Progress = progress is null ? null : new ShareDone(progress),
                Cancellation = cancellationToken,
            }
        )!;
    }

    /// <summary>Null in a shard.</summary>
    internal static EnsembleResult? Simulate(Scenario scenario, Workload work) =>
        work.SimulateDivided("Replicates", new EnsembleJob(scenario, EnsembleDetail.Paths)) is [var statistics]
            ? new(scenario, statistics)
            : null;

    private sealed class ShareDone(IProgress<double> progress) : IProgress<StageProgress>
    {
        public void Report(StageProgress value) => progress.Report((double)value.Done / value.Total);
    }
}
