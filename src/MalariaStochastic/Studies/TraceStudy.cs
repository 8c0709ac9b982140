using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>Who infected whom in one replicate, which counts from 0.</summary>
internal sealed record TracedReplicate(int Replicate, TransmissionTree Tree);

/// <summary>Simulates replicates of an agent run again from their random streams, to follow each individual.</summary>
internal static class TraceStudy
{
    private const int MaxTried = 20;

    // A tree of this size is worth showing, so the search ends there.
    private const int EnoughCases = 200;

    /// <summary>Traces each replicate to the end, with the observer made for it.</summary>
    public static void Trace(
        PreparedRun run,
        IEnumerable<int> replicates,
        Func<int, ITraceObserver> observerFor,
        CancellationToken cancellation
    )
    {
        var engine = new AgentEngine(PlanOf(run));
        foreach (int replicate in replicates)
        {
            engine.Trace(replicate, observerFor(replicate), cancellation);
        }
    }

    /// <summary>
    /// The tree of the chosen replicate. With none chosen it is that of the first one still infected at the end, or
    /// failing that a large outbreak among the first few.
    /// </summary>
    public static TracedReplicate Example(
        PreparedRun run,
        EnsembleStatistics ensemble,
        int? chosen,
        CancellationToken cancellation
    )
    {
        var engine = new AgentEngine(
            PlanOf(run) with
            {
                MonitoredValue = run.Dynamics.InfectedTotal(),
                EndsAtLevel = run.Dynamics.Reintroductions().IsEmpty,
            }
        );
        int? preferred = chosen ?? FirstStillInfected(run.Model, ensemble);
        IEnumerable<int> candidates = preferred is { } only ? [only] : ensemble.FinalStates.Keys.Take(MaxTried);
        TracedReplicate? largest = null;
        foreach (int replicate in candidates)
        {
            var tree = new TransmissionTree(run.Timeline.Horizon);
            engine.Trace(replicate, tree, cancellation);
            if (largest is null || tree.Cases.Count > largest.Tree.Cases.Count)
            {
                largest = new(replicate, tree);
            }

            if (tree.Cases.Count >= EnoughCases)
            {
                break;
            }
        }

        return largest ?? throw new ArgumentException("The ensemble has no replicates.", nameof(ensemble));
    }

    // The ensemble's own timeline, because its stops decide how rates that vary with time are thinned.
    private static PathPlan PlanOf(PreparedRun run) => new(run.Dynamics, run.Timeline, run.Scenario.Run.Seed);

    private static int? FirstStillInfected(Model model, EnsembleStatistics ensemble)
    {
        foreach ((int replicate, double[] state) in ensemble.FinalStates)
        {
            if (model.Infected.Any(i => state[i] > 0))
            {
                return replicate;
            }
        }

        return null;
    }
}
