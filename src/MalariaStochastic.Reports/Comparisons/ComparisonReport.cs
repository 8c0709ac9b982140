using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>The page of the compare command.</summary>
internal sealed class ComparisonReport(ComparisonResults results)
{
    private const int MaxPanels = 6;

    private readonly ComparisonResult result = results.Result;
    private readonly Model model = results.Result.Intervention.Run.Model;
    private readonly Model baseline = results.Result.Baseline.Run.Model;
    private readonly ComparisonCharts charts = new(results.Result);

    public Page Build()
    {
        var page = new Page("Intervention against baseline", results.Answer()) { Varied = results.Draws.Parameters() };
        Effect(page);
        Totals(page);
        Spread(page);
        Infection(page);
        results.Groups.AddTo(page, charts, results.End);
        Method(page);
        Differences(page);
        return page;
    }

    /// <summary>The parameters and the initial counts, without the counter of cases.</summary>
    private static Dictionary<string, double> InputsOf(Model model)
    {
        var parameters = model.Parameters.Select(parameter => parameter.Name).Zip(model.ParameterValues());
        var counts = model.Compartments.Select(compartment => compartment.Name).Zip(model.InitialCounts());
        return parameters.Concat(counts.SkipLast(1)).ToDictionary();
    }

    private void Effect(Page page)
    {
        string extinction = results.CanReturn ? "No infection at this time" : "Eliminated";
        List<Chart> panels =
        [
            charts.Cases(),
            charts.Averted(),
            charts.Chance(extinction, (arm, output) => arm.Ensemble.Extinction(output)),
        ];
        if (results.CanReturn)
        {
            panels.Add(
                charts.Chance("Eliminated at least once", (arm, output) => arm.Ensemble.FirstElimination(output))
            );
        }

        page.Panels(
            "effect",
            panels,
            "The mean number of cases so far and the chance of elimination. The bands are 95% confidence intervals "
                + "for the Monte Carlo error, and may be too thin to see."
        );
    }

    private void Totals(Page page)
    {
        List<string[]> rows =
        [
            Row(
                results.CanReturn ? "No infection at the end" : "Eliminated",
                arm => arm.Ensemble.Extinction(^1).Describe(),
                result.ExtinctionDifference(^1).Describe(100, " points")
            ),
        ];
        if (results.CanReturn)
        {
            string difference = result.FirstEliminationDifference(^1).Describe(100, " points");
            rows.Add(Row("Eliminated at least once", arm => arm.Ensemble.FirstElimination(^1).Describe(), difference));
        }

        string averted = Change(result.CasesAverted(^1), 1, "");
        string share = result.ShareAverted is { } part ? Change(part, 100, "%") : "too few cases to tell";
        static string Change(Contrast fall, double scale, string unit) =>
            fall.Value < 0 ? fall.Reversed().Describe(scale, $"{unit} added") : fall.Describe(scale, $"{unit} averted");

        rows.Add(Row("Mean cases", arm => arm.MeanCases(^1).Describe(), averted));
        rows.Add(Row("Share of cases", _ => "", share));
        rows.Add(Row("Cases in the middle 95% of runs", arm => Middle(arm.Cases(^1)), ""));
        if (result.OdeCasesAverted is { } odeAverted)
        {
            string title = (model.Agents ?? baseline.Agents) is null
                ? "Cases in the ODE"
                : "Cases in the homogeneous ODE";
            string change = $"{Phrases.Number(Math.Abs(odeAverted))} {(odeAverted < 0 ? "added" : "averted")}";
            rows.Add(Row(title, arm => Phrases.Number(arm.OdeCases(^1)!.Value), change));
        }

        page.Table(
            $"At {results.End}, with 95% intervals in brackets.",
            ["", "Intervention", "Baseline", "Difference"],
            rows
        );

        string[] Row(string title, Func<Arm, string> cell, string difference) =>
            [title, .. results.Arms.Select(cell), difference];

        static string Middle(SampleSummary cases) =>
            $"{Phrases.Number(cases.Quantile(0.025))} to {Phrases.Number(cases.Quantile(0.975))}";
    }

    private void Spread(Page page)
    {
        if (results.Draws is { } draws)
        {
            ComparisonResults.Spread(result.Intervention)!.AddSection(page, "With the intervention. ");
            ComparisonResults.Spread(result.Baseline)!.AddTable(page, "In the baseline. ");
            page.DrawnValues(draws);
        }
    }

    private void Infection(Page page)
    {
        string[] totals = [OutputTotals.InfectedHosts, OutputTotals.InfectedVectors];
        IEnumerable<string> names = totals.Any(charts.IsInBothArms)
            ? totals
            : model.Infected.Select(i => model.Compartments[i].Name);
        Chart[] paths =
        [
            .. names
                .Where(charts.IsInBothArms)
                .Take(MaxPanels)
                .Select(name => charts.Path(model.NameAndMeaning(name), name)),
        ];
        if (paths.Length > 0)
        {
            page.Section("Infection over time");
            page.Panels("paths", paths, "The mean, and the band that holds the middle 95% of runs at each time.");
        }
    }

    private void Method(Page page)
    {
        PreparedRun ours = result.Intervention.Run;
        PreparedRun theirs = result.Baseline.Run;
        IEnumerable<string> engines = results.Arms.Select(arm =>
            $"the {arm.Run.Engine.ToString().ToLowerInvariant()} engine"
        );
        IEnumerable<string> counted = results.Arms.Select(arm =>
            CaseWords.Transitions(arm.Run.Model, arm.Counter.Counted, 20)
        );
        page.Section("What was compared");
        page.Paragraph(
            $"The intervention is {ours.Scenario.Name}, and the baseline is {theirs.Scenario.Name}. Each was run "
                + $"{Phrases.Count(result.Baseline.Ensemble.Replicates, "time")} with "
                + $"{string.Join(" and ", engines.Distinct())}, on unrelated random numbers. Cases are counted at "
                + $"{string.Join("; in the baseline at ", counted.Distinct())}. Those infected at the start or by an "
                + "event are not counted."
        );
        page.Paragraph(
            results.Draws is { } draws
                ? $"Both arms share the draws, so their differences are paired. {draws.Method()} They are for the "
                    + "mean effect over the draws, and not for the effect under any one of them."
                : "The intervals are Wilson's for a chance, Newcombe's for a difference of chances, Welch's for cases "
                    + "averted and Fieller's for their share. They cover Monte Carlo error alone, not doubt about the "
                    + "model or its parameters."
        );
        page.Events(ours.Dynamics, charts.Events);
        if (!baseline.Events.IsEmpty)
        {
            page.Paragraph($"The baseline has events of its own: {Phrases.List(baseline.Events.Select(e => e.Name))}.");
        }
    }

    private void Differences(Page page)
    {
        Dictionary<string, double> ours = InputsOf(model);
        Dictionary<string, double> theirs = InputsOf(baseline);
        string[][] rows =
        [
            .. from name in ours.Keys.Union(theirs.Keys)
            let our = ours.GetValueOrDefault(name, double.NaN)
            let their = theirs.GetValueOrDefault(name, double.NaN)
            where our != their
            select new[] { name, Phrases.Number(our, 7), Phrases.Number(their, 7) },
        ];
        if (rows.Length > 0)
        {
            page.Table(
                "Parameters and initial counts that differ. The next section lists the intervention's in full.",
                ["Name", "Intervention", "Baseline"],
                rows
            );
        }
    }
}
