using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>The page of the compare command.</summary>
internal sealed class ComparisonReport(ComparisonResults results)
{
    private const int MaxPanels = 6;

    private readonly ComparisonResult result = results.Result;
    private readonly RunStudy study = results.Result.Intervention.Study;
    private readonly Model model = results.Result.Intervention.Study.Scenario.Model;

    private EventMarks Events => field ??= new(study.Dynamics, study.Timeline, study.Ode);

    private (Arm Arm, string Label, Colour Colour, Stroke Stroke)[] Sides =>
        [
            (result.Baseline, "Baseline", Colour.Neutral, Stroke.Dashed),
            (result.Intervention, "Intervention", Colour.Ensemble, Stroke.Solid),
        ];

    private IEnumerable<int> Outputs => Enumerable.Range(0, study.Times.Length);

    public Page Build()
    {
        var page = new Page("Intervention against baseline", results.Answer());
        List<Chart> headline =
        [
            Cases(),
            Averted(),
            Chance(results.CanReturn ? "No infection at this time" : "Eliminated", (arm, k) =>
                arm.Ensemble.Extinction(k)
            ),
        ];
        if (results.CanReturn)
        {
            headline.Add(Chance("Eliminated at least once", (arm, k) => arm.Ensemble.FirstElimination(k)));
        }

        page.Panels(
            "effect",
            headline,
            "The mean number of cases so far and the chance of elimination. The bands are 95% intervals for the Monte Carlo error, and may be too thin to see."
        );
        Totals(page);
        Chart[] paths =
        [
            .. model
                .Infected.Select(i => model.Compartments[i].Name)
                .Where(name => result.Baseline.Counter.Model.CompartmentIndex(name) >= 0)
                .Take(MaxPanels)
                .Select(Path),
        ];
        if (paths.Length > 0)
        {
            page.Section("Infection over time")
                .Panels("paths", paths, "The mean, and the band that holds the middle 95% of runs at each time.");
        }

        Method(page);
        return page;
    }

    private void Totals(Page page)
    {
        List<string[]> rows =
        [
            Chances(
                results.CanReturn ? "No infection at the end" : "Eliminated",
                arm => arm.Ensemble.Extinction(^1),
                result.ExtinctionDifference(^1)
            ),
        ];
        if (results.CanReturn)
        {
            rows.Add(
                Chances(
                    "Eliminated at least once",
                    arm => arm.Ensemble.FirstElimination(^1),
                    result.FirstEliminationDifference(^1)
                )
            );
        }

        rows.Add([
            "Mean cases",
            .. results.Arms.Select(arm => ComparisonResults.Describe(Contrast.Mean(arm.Cases(^1)))),
            ComparisonResults.Describe(result.CasesAverted(^1), 1, " averted"),
        ]);
        rows.Add([
            "Share of cases",
            "",
            "",
            result.ShareAverted is { } share
                ? ComparisonResults.Describe(share, 100, "% averted")
                : "too few cases to tell",
        ]);
        rows.Add([
            "Cases in the middle 95% of runs",
            .. results
                .Arms.Select(arm => arm.Cases(^1))
                .Select(cases => $"{Phrases.Number(cases.Quantile(0.025))} to {Phrases.Number(cases.Quantile(0.975))}"),
            "",
        ]);
        if (result.OdeCasesAverted is { } averted)
        {
            string ode = results.Arms.Any(arm => arm.Counter.Model.Agents is not null) ? "homogeneous ODE" : "ODE";
            rows.Add([
                $"Cases in the {ode}",
                .. results.Arms.Select(arm => Phrases.Number(arm.OdeCases(^1)!.Value)),
                $"{Phrases.Number(averted)} averted",
            ]);
        }

        page.Table(
            $"At {results.End}, with 95% intervals in brackets.",
            ["", "Intervention", "Baseline", "Difference"],
            rows
        );

        string[] Chances(string title, Func<Arm, Estimate> chance, Contrast difference) =>
            [
                title,
                .. results
                    .Arms.Select(chance)
                    .Select(e => ComparisonResults.Describe(new(e.Probability, e.Low, e.High), 100, "%")),
                ComparisonResults.Describe(difference, 100, " points"),
            ];
    }

    private void Method(Page page)
    {
        (Model baseline, string baselineName) = (result.Baseline.Counter.Model, result.Baseline.Study.Scenario.Name);
        string counted = string.Join(
            "; in the baseline ",
            results.Arms.Select(arm => Phrases.List(arm.Counter.Transitions)).Distinct()
        );
        page.Section("What was compared")
            .Paragraph(
                $"The intervention is {study.Scenario.Name}, and the baseline is {baselineName}. Each was run {Phrases.Count(result.Baseline.Ensemble.Replicates, "time")} with "
                    + $"{string.Join(" and ", results.Arms.Select(arm => $"the {arm.Study.Engine.ToString().ToLowerInvariant()} engine").Distinct())}, on unrelated random numbers. "
                    + $"A case is a new infection of a host ({counted}); those infected at the start or by an event are not counted."
            )
            .Paragraph(
                "The intervals are Wilson's for a chance, Newcombe's for a difference of chances, Welch's for cases averted and Fieller's for their share. "
                    + "They cover Monte Carlo error alone, not doubt about the model or its parameters."
            )
            .Events(study.Dynamics, Events);
        if (!baseline.Events.IsEmpty)
        {
            page.Paragraph($"The baseline has events of its own: {Phrases.List(baseline.Events.Select(e => e.Name))}.");
        }

        Dictionary<string, double> ours = Values(model),
            theirs = Values(baseline);
        string[] differing =
        [
            .. ours
                .Keys.Union(theirs.Keys)
                .Where(name =>
                    !ours.TryGetValue(name, out double a) || !theirs.TryGetValue(name, out double b) || a != b
                ),
        ];
        if (differing.Length > 0)
        {
            page.Table(
                "Parameters and initial counts that differ. The next section lists the intervention's in full.",
                ["Name", "Intervention", "Baseline"],
                differing.Select(name =>
                    new[]
                    {
                        name,
                        Phrases.Number(ours.GetValueOrDefault(name, double.NaN), 7),
                        Phrases.Number(theirs.GetValueOrDefault(name, double.NaN), 7),
                    }
                )
            );
        }

        static Dictionary<string, double> Values(Model of) =>
            of
                .Parameters.Select(p => p.Name)
                .Zip(of.ParameterValues())
                .Concat(of.Compartments.Select(c => c.Name).Zip(of.InitialCounts()).SkipLast(1))
                .ToDictionary();
    }

    private Chart Chance(string title, Func<Arm, int, Estimate> chance)
    {
        var chart = new Chart(Scale.Time(model), Scale.Probability("Share of runs")) { Title = title };
        foreach ((Arm arm, string label, Colour colour, Stroke stroke) in Sides)
        {
            chart.Estimates(label, study.Times, Outputs.Select(output => chance(arm, output)), colour, stroke);
        }

        return Events.AddTo(chart);
    }

    private Chart Cases()
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero("Cases")) { Title = "Cases so far" };
        foreach ((Arm arm, string label, Colour colour, Stroke stroke) in Sides)
        {
            Curve(chart, label, [.. Outputs.Select(output => Contrast.Mean(arm.Cases(output)))], colour, stroke);
        }

        return Events.AddTo(chart);
    }

    private Chart Averted()
    {
        Chart chart = new Chart(Scale.Time(model), new("Baseline − intervention"))
        {
            Title = "Cases averted so far",
        }.Horizontal(null, 0, Colour.Neutral);
        return Events.AddTo(
            Curve(
                chart,
                "Cases averted",
                [.. Outputs.Select(output => result.CasesAverted(output))],
                Colour.Master,
                Stroke.Solid
            )
        );
    }

    private Chart Path(string name)
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero("Individuals")) { Title = model.NameAndMeaning(name) };
        foreach ((Arm arm, string label, Colour colour, Stroke stroke) in Sides)
        {
            int quantity = arm.Counter.Model.CompartmentIndex(name);
            Curve(
                chart,
                label,
                [
                    .. Outputs
                        .Select(output => arm.Ensemble.All(output, quantity))
                        .Select(all => new Contrast(all.Mean, all.Quantile(0.025), all.Quantile(0.975))),
                ],
                colour,
                stroke
            );
        }

        return Events.AddTo(chart);
    }

    private Chart Curve(Chart chart, string label, Contrast[] points, Colour colour, Stroke stroke) =>
        chart
            .Band(label, study.Times, points.Select(p => p.Low), points.Select(p => p.High), colour)
            .Line(label, study.Times, points.Select(p => p.Value), colour, stroke);
}
