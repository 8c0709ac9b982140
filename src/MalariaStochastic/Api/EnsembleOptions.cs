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

    internal Scenario ApplyTo(Scenario scenario)
    {
        RunSettings run = scenario.Run;
        return scenario.With(
            run with
            {
                Engine = Engine ?? run.Engine,
                Replicates = Replicates ?? run.Replicates,
                Seed = Seed ?? run.Seed,
                Until = Until ?? run.Until,
                Every = Every ?? run.Every,
            }
        );
    }

    internal Workload NewWorkload(IProgress<double>? progress, CancellationToken cancellation)
    {
        if (Threads < 1)
        {
            throw new ScenarioException(FormattableString.Invariant($"'threads' must be at least 1, not {Threads}."));
        }

        return new()
        {
            Threads = Threads ?? Environment.ProcessorCount,
            Progress = progress is null ? null : new ShareDone(progress),
            Cancellation = cancellation,
        };
    }

    private sealed class ShareDone(IProgress<double> progress) : IProgress<StageProgress>
    {
        public void Report(StageProgress value) => progress.Report((double)value.Done / value.Total);
    }
}
