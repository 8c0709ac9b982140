using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Studies;

/// <summary>One side of a comparison. The model of its run is that of its counter.</summary>
internal sealed record Arm(PreparedRun Run, CaseCounter Counter, EnsembleStatistics Ensemble)
{
    /// <summary>The cases up to an output time.</summary>
    public SampleSummary Cases(Index output) => Ensemble.All(output.GetOffset(Ensemble.Outputs), Counter.Compartment);

    public Contrast MeanCases(Index output) =>
        Paired(RunMeasure.Cases, output) is { } cases ? PairedContrasts.Mean(cases) : Contrast.Mean(Cases(output));

    /// <summary>Null unless the runs are over draws.</summary>
    public PairedSample? Paired(RunMeasure measure, Index output) => Ensemble.Pairs?.Of(measure, output);

    public double? OdeCases(Index output) => Run.Ode?.Values[output][Counter.Compartment];
}

/// <summary>
/// What an intervention changed. A positive value means fewer cases, or a better chance of elimination.
/// </summary>
internal sealed record ComparisonResult(Arm Intervention, Arm Baseline, ImmutableArray<string> Warnings)
{
    /// <summary>Null if the baseline's cases cannot be told from 0.</summary>
    public Contrast? ShareAverted =>
        Paired(RunMeasure.Cases, ^1) is var (withIt, without)
            ? PairedContrasts.Reduction(without, withIt)
            : Contrast.Reduction(Baseline.Cases(^1), Intervention.Cases(^1));

    public double? OdeCasesAverted => Baseline.OdeCases(^1) - Intervention.OdeCases(^1);

    /// <summary>The effect in each place and age group, along the dimensions that both arms have.</summary>
    public ImmutableArray<GroupComparison> ByGroup { get; init; } = [];

    public Contrast CasesAverted(Index output) =>
        Paired(RunMeasure.Cases, output) is var (withIt, without)
            ? PairedContrasts.Difference(without, withIt)
            : Contrast.Difference(Baseline.Cases(output), Intervention.Cases(output));

    public Contrast ExtinctionDifference(Index output) =>
        Paired(RunMeasure.Uninfected, output) is var (withIt, without)
            ? PairedContrasts.DifferenceOfChances(withIt, without)
            : Contrast.Difference(Intervention.Ensemble.Extinction(output), Baseline.Ensemble.Extinction(output));

    public Contrast FirstEliminationDifference(Index output) =>
        Paired(RunMeasure.Eliminated, output) is var (withIt, without)
            ? PairedContrasts.DifferenceOfChances(withIt, without)
            : Contrast.Difference(
                Intervention.Ensemble.FirstElimination(output),
                Baseline.Ensemble.FirstElimination(output)
            );

    private (PairedSample WithIt, PairedSample Without)? Paired(RunMeasure measure, Index output) =>
        Intervention.Paired(measure, output) is { } withIt ? (withIt, Baseline.Paired(measure, output)!) : null;
}
