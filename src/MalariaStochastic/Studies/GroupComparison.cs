using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Studies;

/// <summary>One place or age group at the end of one arm of a comparison.</summary>
/// <param name="Cases">Its cases since the start.</param>
/// <param name="Extinction">The chance that it has no infection, or null if its vectors are shared with others.</param>
internal sealed record GroupOutcome(SampleSummary Cases, Estimate? Extinction)
{
    /// <summary>The same cases, if the runs are over draws.</summary>
    public PairedSample? Paired { get; init; }

    public Contrast MeanCases => Paired is null ? Contrast.Mean(Cases) : PairedContrasts.Mean(Paired);
}

/// <summary>What an intervention changed in one place or age group.</summary>
internal sealed record GroupEffect(string Label, GroupOutcome Intervention, GroupOutcome Baseline)
{
    public Contrast CasesAverted =>
        Baseline.Paired is { } without
            ? PairedContrasts.Difference(without, Intervention.Paired!)
            : Contrast.Difference(Baseline.Cases, Intervention.Cases);

    public Contrast? ExtinctionDifference =>
        (Intervention.Extinction, Baseline.Extinction) is ({ } withIt, { } without)
            ? Contrast.Difference(withIt, without)
            : null;
}

/// <summary>What an intervention changed in each group along one dimension.</summary>
internal sealed record GroupComparison(Stratification Groups, ImmutableArray<GroupEffect> Effects)
{
    /// <summary>One for each dimension that divides the hosts of both arms into the same groups.</summary>
    public static ImmutableArray<GroupComparison> Of(Arm intervention, Arm baseline)
    {
        if (intervention.Run.Model.Incidence.IsEmpty || baseline.Run.Model.Incidence.IsEmpty)
        {
            return [];
        }

        return
        [
            .. from ours in Stratification.Of(intervention.Run.Model)
            join theirs in Stratification.Of(baseline.Run.Model) on ours.Dimension.Name equals theirs.Dimension.Name
            where ours.Dimension.Labels.SequenceEqual(theirs.Dimension.Labels)
            let outcomes = ours.Dimension.Labels.Zip(OutcomesOf(intervention, ours), OutcomesOf(baseline, theirs))
            select new GroupComparison(
                ours,
                [.. outcomes.Select(one => new GroupEffect(one.First, one.Second, one.Third))]
            ),
        ];
    }

    private static IEnumerable<GroupOutcome> OutcomesOf(Arm arm, Stratification groups)
    {
        int first = arm.Run.Dynamics.OutputNames.IndexOf(CaseCounter.NameIn(groups, groups.Dimension.Labels[0]));
        int last = arm.Ensemble.Outputs - 1;
        LocalExtinction? local = LocalExtinction
            .Of(arm.Run.Model, arm.Ensemble)
            .FirstOrDefault(places => places.Dimension == groups.Dimension);
        return groups.Strata.Select(
            (_, k) =>
                new GroupOutcome(arm.Ensemble.All(last, first + k), local?.At(last, k))
                {
                    Paired = arm.Ensemble.Pairs?.AtEnd(first + k),
                }
        );
    }
}
