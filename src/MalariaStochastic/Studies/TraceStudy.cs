using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>Replicates of an agent run, simulated again from their streams to tell what happened to each individual.</summary>
/// <param name="run">The run that they belong to.</param>
/// <param name="chosen">The replicates that the user asked for, counting from 0.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class TraceStudy(RunStudy run, IReadOnlyList<int> chosen, CancellationToken cancellation)
{
    private const int MaxTried = 20;

    // A tree of this size is worth showing, so the search ends there.
    private const int EnoughCases = 200;

    // The ensemble's own timeline, because its stops decide how rates that vary with time are thinned.
    private readonly PathPlan plan = new(run.Dynamics, run.Timeline, run.Scenario.Run.Seed);

    public IReadOnlyList<int> Chosen => chosen;

    /// <summary>Traces each chosen replicate to the end, with the observer made for it.</summary>
    public void Trace(Func<int, ITraceObserver> observerFor)
    {
        var engine = new AgentEngine(plan);
        foreach (int replicate in chosen)
        {
            engine.Trace(replicate, observerFor(replicate), cancellation);
        }
    }

    /// <summary>
    /// The tree of the first chosen replicate. With none chosen it is that of the first one still infected at the end, or
    /// failing that a large outbreak among the first few.
    /// </summary>
    public (int Replicate, TransmissionTree Tree) Featured(EnsembleStatistics ensemble)
    {
        var engine = new AgentEngine(
            plan with
            {
                MonitoredValue = run.Dynamics.InfectedTotal(),
                EndsAtLevel = run.Dynamics.Reintroductions().IsEmpty,
            }
        );
        int[] survivors =
        [
            .. ensemble
                .FinalStates.Where(final => run.Scenario.Model.Infected.Any(i => final.Value[i] > 0))
                .Select(final => final.Key),
        ];
        (int Replicate, TransmissionTree Tree)? best = null;
        foreach (
            int replicate in chosen.Count + survivors.Length > 0
                ? chosen.Concat(survivors).Take(1)
                : ensemble.FinalStates.Keys.Take(MaxTried)
        )
        {
            var tree = new TransmissionTree(run.Timeline.Horizon);
            engine.Trace(replicate, tree, cancellation);
            if (best is null || tree.Cases.Count > best.Value.Tree.Cases.Count)
            {
                best = (replicate, tree);
            }

            if (tree.Cases.Count >= EnoughCases)
            {
                break;
            }
        }

        return best ?? throw new ArgumentException("The ensemble has no replicates.", nameof(ensemble));
    }
}
