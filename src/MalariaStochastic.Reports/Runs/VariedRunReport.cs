using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The page of a run at several values.</summary>
internal sealed class VariedRunReport(SweepAxis axis, RunOutputs[] runs)
{
    private const int MaxPanels = 12;

    private readonly RunOutputs first = runs[0];
    private readonly VariedRunCharts charts = new(axis, runs);

    private string PathsCaption =>
        first.Ensemble is { } ensemble
            ? $"Solid lines are the mean of {Phrases.Count(ensemble.Replicates, "run")}, and dashed ones the ODE. The "
                + "bands hold the middle 95% of runs; they show how runs differ, not the error of the mean."
            : $"The ODE for each value of {axis.Name}.";

    public Page Build(string answer)
    {
        var page = new Page("Runs for several values", answer) { Varied = [axis.Name] };
        if (first.Ensemble is null)
        {
            Prevalence(page);
        }

        Panels(page, "paths", first.Featured(), PathsCaption);
        if (runs.Any(run => run is { HasExtinction: true, HasFlatExtinction: false }))
        {
            const string Caption = "The share of runs with no infection, with Wilson's 95% confidence interval.";
            page.Section("Extinction").Figure("extinction", charts.Extinction(), Caption);
        }

        if (first.Incidence() is [var counted, ..] incidence && first.OutputsToDraw(counted).Length > 1)
        {
            Panels(page.Section($"Incidence {first.Model.Per(first.Period)}"), "incidence", incidence, PathsCaption);
        }

        Table(page.Section("Each value"));
        PartialWarnings(page);
        if (runs.All(CompartmentChart.Suits))
        {
            page.Panels(
                "compartments",
                runs.Select((run, k) => CompartmentChart.Of(run, charts.Label(k))),
                CompartmentChart.Caption(first.Model)
            );
        }

        if (charts.Phase() is { } phase)
        {
            page.Section("Phase plot")
                .Figure("phase", phase, $"Infected vectors against infected hosts in the ODE. Dots mark {first.End}.");
        }

        return page;
    }

    private void Prevalence(Page page)
    {
        if (!first.Hosts.Infected.IsEmpty)
        {
            page.Figure("prevalence", charts.Prevalence(), $"The ODE's prevalence for each value of {axis.Name}.");
        }
    }

    private void Panels(Page page, string name, int[] quantities, string caption)
    {
        string omitted = quantities.Length > MaxPanels ? $" {RunResults.PathsFile} has the other quantities." : "";
        page.Panels(name, quantities.Take(MaxPanels).Select(charts.Path), caption + omitted);
    }

    // The warnings at the top of the page do not say which values they are about.
    private void PartialWarnings(Page page)
    {
        var valuesByWarning = runs.Index()
            .SelectMany(run => run.Item.Result.Warnings, (run, warning) => (Warning: warning, run.Index))
            .GroupBy(found => found.Warning, found => charts.Label(found.Index));
        foreach (IGrouping<string, string> values in valuesByWarning.Where(values => values.Count() < runs.Length))
        {
            page.Note($"Only for {Phrases.List(values)}: {values.Key}");
        }
    }

    private void Table(Page page)
    {
        string atEnd = $"{QuantityWords.Capitalised(VariedRunResults.MainGroup(first).Noun)} at {first.End}";
        (string Heading, Func<RunOutputs, string> Cell)[] columns =
        [
            ("r0_periodic", run => Number(run.Result.Reproduction.R0Periodic)),
            ("r0", run => Number(run.Result.Reproduction.R0)),
            ("r0_host", run => Number(run.Result.Reproduction.R0Host)),
            ($"{atEnd}, ODE", run => Number(AtEnd(run, point => point.Ode))),
            ($"{atEnd}, mean of runs", run => Number(AtEnd(run, point => point.Mean))),
            ("No infection then", run =>
                run.HasExtinction ? Phrases.Percent(run.Ensemble!.Extinction(^1)) : Number(null)
            ),
        ];
        columns = [.. columns.Where(column => runs.Any(run => column.Cell(run) != Phrases.Missing))];
        page.Table(
            null,
            [axis.Name, .. columns.Select(column => column.Heading)],
            runs.Select((run, k) => (string[])[Phrases.Given(axis.Values[k]), .. columns.Select(c => c.Cell(run))])
        );
        if (runs.Any(run => run.Result.Reproduction.R0 is not null))
        {
            page.Paragraph(AnalysisFields.WhichR0);
        }

        static string Number(double? value) => Phrases.Number(value ?? double.NaN, 4);

        static double AtEnd(RunOutputs run, Func<PathPoint, double> value) =>
            VariedRunResults.MainGroup(run).Compartments.Sum(i => value(run.At(run.LastOutput, i)));
    }
}
