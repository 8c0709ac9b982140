using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The sections of a run's page that go by place or by age.</summary>
internal sealed class GroupSections(RunOutputs outputs, RunCharts charts)
{
    public void AddTo(Page page)
    {
        foreach (Stratification groups in outputs.Stratifications)
        {
            LocalExtinction? local = outputs.LocalExtinctions.FirstOrDefault(one => one.Dimension == groups.Dimension);
            page.Section($"By {groups.Dimension.Name}");
            if (groups.Strata.Length <= OutputTotals.MaxStrata)
            {
                SmallMultiples(page, groups);
            }
            else
            {
                HeatMap(page, groups);
            }

            if (local is not null)
            {
                page.LocalExtinction(local, outputs.End);
            }

            Table(page, groups, local);
        }
    }

    private void SmallMultiples(Page page, Stratification groups)
    {
        IEnumerable<Chart> panels = groups.Strata.Select(group =>
            charts.Path(
                outputs.Names.IndexOf(OutputTotals.NameIn(groups, group)),
                GroupCharts.Title(groups.Dimension, group.Label)
            )
        );
        string dimension = groups.Dimension.Name;
        page.Panels($"by-{dimension}", panels, $"The infected hosts by {dimension}. Each panel has its own scale.");
    }

    private void HeatMap(Page page, Stratification groups)
    {
        Chart chart = GroupCharts.HeatMap(
            outputs.Model,
            groups,
            outputs.Times,
            Scale.FromZero("Prevalence"),
            (output, rows) => GroupCharts.Prevalence(groups.Strata[rows], i => outputs.Central(output, i))
        );
        string source = outputs.Ensemble is null ? "in the ODE" : "over all the runs";
        page.Figure(
            $"by-{groups.Dimension.Name}",
            chart,
            $"The share of hosts that are infected, {source}.{GroupCharts.SharedRows(groups.Dimension)}"
        );
    }

    private void Table(Page page, Stratification groups, LocalExtinction? local)
    {
        string[] header = [groups.Dimension.Name, "Hosts", "Infected hosts", "Prevalence"];
        page.Table(
            $"At {outputs.End}, {(outputs.Ensemble is null ? "in the ODE" : "as means of the runs")}."
                + GroupCharts.NotListed(groups.Dimension, "prevalence", RunResults.PathsFile),
            local is null ? header : [.. header, "Runs with no infection"],
            GroupCharts
                .Listed(groups.Strata.Index(), row => GroupCharts.Prevalence([row.Item], AtEnd))
                .Select(row => Row(row.Item, row.Index))
        );

        string[] Row(Stratum group, int index)
        {
            string[] cells =
            [
                group.Label,
                Phrases.Number(group.Hosts.Sum(AtEnd)),
                Phrases.Number(group.InfectedHosts.Sum(AtEnd)),
                Phrases.Percent(GroupCharts.Prevalence([group], AtEnd)),
            ];
            return local is null ? cells : [.. cells, Phrases.Percent(local.At(^1, index))];
        }

        double AtEnd(int compartment) => outputs.Central(outputs.LastOutput, compartment);
    }
}
