using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Runs;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>What the extinction command says of each place, from the ensemble or else the branching process.</summary>
internal sealed class ExtinctionByPlace(ExtinctionResult study)
{
    private readonly Model model = study.Scenario.Model;
    private readonly Stratification[] dimensions = LocalBranching.Places(study.Scenario.Model);

    /// <summary>The ensemble's chances. Empty if there is no ensemble or the model has no places.</summary>
    public ImmutableArray<LocalExtinction> Counted { get; } =
        study.Ensemble is { } ensemble ? LocalExtinction.Of(study.Scenario.Model, ensemble.Statistics) : [];

    /// <summary>Sentences for the answer, each after a space.</summary>
    public string Sentences() =>
        string.Concat(Counted.Select(LocalExtinctionReport.Sentence).OfType<string>().Select(text => $" {text}"));

    /// <summary>Adds the branching process's chances to its fields, if the model has places.</summary>
    public void AddBranching(JsonFields json, BranchingSolution branching)
    {
        if (dimensions.Length == 0)
        {
            return;
        }

        JsonFields? byDimension = branching.Local is not { } local
            ? null
            : JsonFields.Of(
                dimensions.Select(places => places.Dimension.Name),
                dimensions.Zip(local, (places, chances) => JsonFields.Of(places.Dimension.Labels, chances))
            );
        json.WithOrReason(LocalExtinctionReport.Field, byDimension, branching.LocalReason);
    }

    public void AddSection(Page page, string end)
    {
        if (dimensions.Length == 0)
        {
            return;
        }

        page.Section("Elimination by place");
        foreach (LocalExtinction local in Counted)
        {
            page.LocalExtinction(local, end);
        }

        if (!Counted.IsEmpty)
        {
            return;
        }

        if (study.Branching?.Local is not { } byDimension)
        {
            page.Paragraph("The chance in each place was not found. The ensemble method gives it.");
            return;
        }

        foreach ((Stratification places, double[] chances) in dimensions.Zip(byDimension))
        {
            string name = places.Dimension.Name;
            page.Figure(
                $"local-extinction-{name}",
                Chart(places, "Chance of no infection", chances),
                $"The branching process's chance that each {name} has no infection at {end}."
            );
        }
    }

    /// <summary>Adds a figure of the chance that one infected host in each place starts a lasting outbreak.</summary>
    public void AddOutbreakRisk(Page page, BranchingSolution branching)
    {
        if (branching.UltimateFromOne is not { } extinct || extinct.Min() == 1)
        {
            return;
        }

        foreach (
            Stratification places in dimensions.Where(places =>
                places.Strata.All(place => !place.InfectedHosts.IsEmpty)
            )
        )
        {
            int[] cases = [.. places.Strata.Select(place => place.InfectedHosts[0])];
            double[] risks = [.. cases.Select(compartment => 1 - extinct[model.Infected.IndexOf(compartment)])];
            string name = places.Dimension.Name;
            page.Figure(
                $"outbreak-risk-{name}",
                Chart(places, "Chance of an outbreak", risks),
                $"The chance that one infected host in each {name}, such as one {model.Compartments[cases[0]].Name}, "
                    + "starts a line of infection that never dies out."
            );
        }
    }

    private static Chart Chart(Stratification places, string title, double[] chances) =>
        GroupCharts.Intervals(
            places.Dimension,
            Scale.Probability(title),
            [.. chances.Select(chance => (chance, chance, chance))]
        );
}
