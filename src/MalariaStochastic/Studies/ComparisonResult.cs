using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Studies;

/// <summary>One side of a comparison. The model of its run is that of its counter.</summary>
internal sealed record Arm(PreparedRun Run, CaseCounter Counter, EnsembleStatistics Ensemble)
{
    /// <summary>The cases up to an output time.</summary>
    public SampleSummary Cases(Index output) => Ensemble.All(output.GetOffset(Ensemble.Outputs), Counter.Compartment);

    public double? OdeCases(Index output) => Run.Ode?.Values[output][Counter.Compartment];
}

/// <summary>
/// What an intervention changed. A positive value means fewer cases, or a better chance of elimination.
/// </summary>
internal sealed record ComparisonResult(Arm Intervention, Arm Baseline, ImmutableArray<string> Warnings)
{
    /// <summary>Null if the baseline's cases cannot be told from 0.</summary>
    public Contrast? ShareAverted => Contrast.Reduction(Baseline.Cases(^1), Intervention.Cases(^1));

    public double? OdeCasesAverted => Baseline.OdeCases(^1) - Intervention.OdeCases(^1);

    /// <summary>The effect in each place and age group, along the dimensions that both arms have.</summary>
    public ImmutableArray<GroupComparison> ByGroup { get; init; } = [];

    public Contrast CasesAverted(Index output) =>
        Contrast.Difference(Baseline.Cases(output), Intervention.Cases(output));

    public Contrast ExtinctionDifference(Index output) =>
        Contrast.Difference(Intervention.Ensemble.Extinction(output), Baseline.Ensemble.Extinction(output));

    public Contrast FirstEliminationDifference(Index output) =>
        Contrast.Difference(Intervention.Ensemble.FirstElimination(output), Baseline.Ensemble.FirstElimination(output));
}
