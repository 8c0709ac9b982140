using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Studies;

/// <summary>One side of a comparison, before it is simulated.</summary>
internal sealed record ArmPlan(RunStudy Study, CaseCounter Counter);

/// <summary>One side of a comparison.</summary>
internal sealed record Arm(RunStudy Study, CaseCounter Counter, EnsembleStatistics Ensemble)
{
    /// <summary>The new infections of hosts up to an output time.</summary>
    public SampleSummary Cases(Index output) => Ensemble.All(output.GetOffset(Ensemble.Outputs), Counter.Compartment);

    public double? OdeCases(Index output) => Study.Ode?.Values[output][Counter.Compartment];
}

/// <summary>
/// A scenario with an intervention against its baseline. Both are run with the scenario's own settings, on unrelated random
/// streams, as the intervals of <see cref="Contrast"/> assume.
/// </summary>
internal sealed class Comparison
{
    public Comparison(Scenario intervention, Scenario baseline, CancellationToken cancellation)
    {
        RunSettings run = intervention.Run with { Observe = [] };
        if (run.Engine == EngineKind.Ode)
        {
            throw new ScenarioException(
                "a comparison needs a stochastic engine, and gives the ODE's cases beside its own. Use --engine exact, tau or agent."
            );
        }

        if (run.Replicates < 2)
        {
            throw new ScenarioException("a comparison needs at least 2 replicates for its intervals.");
        }

        if (intervention.Model.TimeUnit != baseline.Model.TimeUnit)
        {
            throw new ScenarioException(
                $"'{intervention.Name}' counts time in '{intervention.Model.TimeUnit}' and '{baseline.Name}' in '{baseline.Model.TimeUnit}', so they cannot be compared."
            );
        }

        Plans =
        [
            Plan(intervention.With(run)),
            Plan(baseline.With(run with { Seed = RandomStream.DeriveSeed(run.Seed, 1) })),
        ];

        ArmPlan Plan(Scenario scenario)
        {
            var counter = CaseCounter.AddTo(scenario);
            return new(new(scenario.With(counter.Model), cancellation), counter);
        }
    }

    /// <summary>The intervention, then the baseline.</summary>
    public IReadOnlyList<ArmPlan> Plans { get; }

    /// <summary>The default baseline.</summary>
    public static Scenario WithoutEvents(Scenario scenario) =>
        scenario.Model.Events.IsEmpty
            ? throw new ScenarioException(
                $"'{scenario.Name}' has no events to leave out, so name a BASELINE to compare it with."
            )
            : new($"{scenario.Name} without its events", scenario.Model with { Events = [] }, scenario.Run);

    /// <summary>Null in a shard.</summary>
    public ComparisonResult? Simulate(Workload work)
    {
        var ensembles = work.SimulateDivided(
            "Replicates",
            [.. Plans.Select(plan => new EnsembleJob(plan.Study.Scenario, EnsembleDetail.Paths))]
        );
        if (ensembles is null)
        {
            return null;
        }

        return new(
            new(Plans[0].Study, Plans[0].Counter, ensembles[0]),
            new(Plans[1].Study, Plans[1].Counter, ensembles[1])
        );
    }
}

/// <summary>What an intervention changed. A positive value is to its credit.</summary>
internal sealed record ComparisonResult(Arm Intervention, Arm Baseline)
{
    public Contrast? ShareAverted => Contrast.Reduction(Baseline.Cases(^1), Intervention.Cases(^1));

    public double? OdeCasesAverted => Baseline.OdeCases(^1) - Intervention.OdeCases(^1);

    public Contrast CasesAverted(Index output) =>
        Contrast.Difference(Baseline.Cases(output), Intervention.Cases(output));

    public Contrast ExtinctionDifference(Index output) =>
        Contrast.Difference(Intervention.Ensemble.Extinction(output), Baseline.Ensemble.Extinction(output));

    public Contrast FirstEliminationDifference(Index output) =>
        Contrast.Difference(Intervention.Ensemble.FirstElimination(output), Baseline.Ensemble.FirstElimination(output));
}
