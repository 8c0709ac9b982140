using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Studies;

/// <summary>A scenario's ensemble beside its ODE. At least one of the two is there.</summary>
/// <param name="Run">The scenario and its ODE.</param>
/// <param name="Ensemble">Null if the engine is the ODE.</param>
/// <param name="Reproduction">The reproduction numbers.</param>
/// <param name="Warnings">The reasons to doubt any of these.</param>
internal sealed record RunResult(
    PreparedRun Run,
    EnsembleStatistics? Ensemble,
    Reproduction Reproduction,
    ImmutableArray<string> Warnings
);

/// <summary>Simulates a scenario's replicates and solves its ODE.</summary>
internal static class RunStudy
{
    /// <summary>Null in a shard.</summary>
    public static RunResult? Run(Scenario scenario, Workload work)
    {
        work.Listener?.Begin("Solving the ODE");
        PreparedRun run = OdeOverDraws.AddTo(PreparedRun.Of(scenario, work.Cancellation), work);
        work.Listener?.Begin("Finding R0");
        Reproduction reproduction = scenario.Run.Draws is null
            ? Reproduction.IfConstant(scenario.Model, work.Cancellation)
            : ReproductionDraws.Declined;
        var warnings = new WarningList(work);
        warnings.AddRange(WarningsBeforeRuns(run));
        if (run.Engine == EngineKind.Ode)
        {
            return new(run, null, reproduction, warnings.ToImmutable());
        }

        work.ExpectDuration(run.ExpectedSeconds(work));
        IReadOnlyList<EnsembleStatistics>? ensembles = work.SimulateDivided(
            EnsembleJob.Stage("Replicates", scenario),
            new EnsembleJob(run.Scenario, EnsembleDetail.Paths)
        );
        if (ensembles is not [var ensemble])
        {
            return null;
        }

        warnings.AddRange(RunWarnings.OfStatistics(run, ensemble));
        return new(run, ensemble, reproduction, warnings.ToImmutable());
    }

    /// <summary>The warnings that do not depend on what the replicates do.</summary>
    public static IEnumerable<string> WarningsBeforeRuns(PreparedRun run)
    {
        string?[] warnings =
        [
            run.OdeFailure is { } failure
                ? $"the ODE could not be solved, so the runs are shown without it: {failure}"
                : null,
            .. RunWarnings.OfOde(run),
            RunWarnings.EmptiedCounters(run.Dynamics, run.Timeline),
            run.Model.Hosts().Warning,
        ];
        return warnings.OfType<string>();
    }

    /// <summary>
    /// Roughly how long an ensemble will take if each run has so many transitions. Null for an engine whose cost does
    /// not follow that number.
    /// </summary>
    public static double? ExpectedSeconds(Scenario scenario, double transitions, Workload work)
    {
        // The cost of an event, measured on a small model. One path alone has no vector lanes to share its cost with.
        const double NanosecondsInLanes = 2;
        const double NanosecondsAlone = 25;
        const double NanosecondsForAgents = 80;
        const double TransitionsMeasured = 6;
        const double MaxSlowdown = 30;
        EngineKind engine = scenario.Run.EngineFor(scenario.Model);
        if (engine is not (EngineKind.Exact or EngineKind.Agent))
        {
            return null;
        }

        int replicates = scenario.Run.Replicates;
        double pathsPerThread = Math.Ceiling((double)replicates / work.Shard.Count / work.Threads);
        double nanoseconds =
            engine == EngineKind.Agent
                ? NanosecondsForAgents * pathsPerThread
                : Math.Max(NanosecondsAlone, NanosecondsInLanes * pathsPerThread);
        double relativeSize = scenario.Model.Transitions.Length / TransitionsMeasured;
        double slowdown = Math.Clamp((1 + relativeSize) / 2, 1, MaxSlowdown);
        double threadsPerCore = (double)Math.Min(work.Threads, replicates) / Environment.ProcessorCount;
        return 1e-9 * transitions * nanoseconds * slowdown * Math.Max(1, threadsPerCore);
    }
}
