using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Traces;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The page of the run command.</summary>
internal sealed class RunReport(RunResults results)
{
    private const int MaxPanels = 16;
    private const int MaxMinorPanels = 6;

    private readonly RunStudy study = results.Study;
    private readonly Model model = results.Model;
    private readonly EnsembleStatistics? ensemble = results.Ensemble;
    private readonly RunCharts charts = new(results);

    /// <summary>The infected compartments, or without them the first few quantities.</summary>
    private IEnumerable<int> Main =>
        results
            .Featured()
            .Take(Math.Min(MaxMinorPanels, model.Infected.IsEmpty ? int.MaxValue : model.Infected.Length));

    public Page Build()
    {
        var page = new Page(
            ensemble is null ? "Deterministic run" : "Stochastic runs against the ODE",
            results.Answer()
        );

        // The figure that shows the answer comes first, and a flat extinction curve shows nothing.
        if (results is { HasExtinction: true, HasFlatExtinction: false })
        {
            Extinction(page);
        }

        Paths(page);
        if (results.HasFlatExtinction)
        {
            Extinction(page.Section("Extinction"));
        }

        if (!model.Infected.IsEmpty)
        {
            page.Section("Reproduction number")
                .Paragraph(
                    study.Reproduction.R0Reason
                        ?? string.Join(
                            ' ',
                            [$"{study.Reproduction.Phrase()}.", AnalysisFields.WhichR0, .. study.Reproduction.Notes]
                        )
                );
        }

        if (ensemble is { Replicates: > 1 } && study.Ode is not null)
        {
            Gap(page);
        }

        Final(page);
        Phase(page);
        if (results is { HasExtinction: true, Traces: { } traces })
        {
            page.Transmission(traces, ensemble!, model);
        }

        return page.Structure(study.Dynamics).Events(study.Dynamics, charts.Events);
    }

    private void Extinction(Page page)
    {
        string routes = Phrases.List(results.Reintroductions);
        (string shown, string afterwards) =
            results.Reintroductions.IsEmpty
                ? ("in which infection has died out", "Nothing in the model brings it back.")
            : results.StartsUninfected ? ("with no infection at each time", $"It arrives through {routes}.")
            : (
                "with no infection at each time, and the share that have been free of it at least once by then",
                $"It can come back through {routes}, so being free of it at the end is not the same as having eliminated it once."
            );
        if (results.HasFlatExtinction)
        {
            page.Paragraph(
                $"No run was free of infection at any {(results.AlwaysPersists ? "time" : "output after the start")}, so there is no curve to draw."
            );
        }
        else
        {
            page.Figure(
                "extinction",
                charts.Extinction(),
                $"The share of runs {shown}. The shading is Wilson's 95% interval."
            );
        }

        page.Paragraph(
            $"A run is free of infection when {Phrases.List(model.Infected.Select(i => model.Compartments[i].Name), 10)} {model.Infected.Length switch { 1 => "is", 2 => "are both", _ => "are all" }} zero. {afterwards}"
        );
    }

    private void Paths(Page page)
    {
        int[] shown = [.. results.Featured().Take(MaxPanels)];
        int all = study.Dynamics.OutputNames.Length;
        page.Section("Paths over time");
        if (ensemble is not null)
        {
            string method = study.Engine switch
            {
                EngineKind.Tau => "by adaptive tau-leaping",
                EngineKind.Agent => "individual by individual",
                _ => "exactly, by Gillespie's method",
            };
            page.Paragraph(
                FormattableString.Invariant(
                    $"{Phrases.Count(ensemble.Replicates, "run")} with seed {study.Scenario.Run.Seed}, simulated {method}: {Phrases.Number((double)ensemble.Events)} transitions in all."
                )
            );
        }

        if (model.Agents is not null && study.Ode is not null)
        {
            page.Note(
                "The ODE is the homogeneous baseline: it has exponential waits and equal exposure, and leaves out the scenario's [agents] table."
            );
        }

        page.Panels(
            "paths",
            shown.Select(charts.Path),
            (
                ensemble is null
                    ? "The solution of the ODE."
                    : "The bands hold the middle 50% and 95% of runs at each time; they show how runs differ, not the error of the mean."
            )
                + (
                    shown.Length < all
                        ? $" {Phrases.Count(shown.Length)} of {Phrases.Count(all)} quantities are drawn, and {RunResults.PathsFile} has them all."
                        : ""
                )
        );
    }

    private void Gap(Page page)
    {
        Chart[] gaps = [.. Main.Select(charts.Gap).OfType<Chart>()];
        if (gaps.Length == 0)
        {
            return;
        }

        page.Section("How far the mean is from the ODE");
        page.Paragraph(
            "Where rates are not linear, the mean of finite populations need not follow the ODE, and runs that lose the infection pull it further away. "
                + "A gap that stays inside the band may be no more than Monte Carlo error, which more runs would shrink."
                + (
                    study.Engine == EngineKind.Tau
                        ? " With tau-leaping the gap also includes a small error from the leaps, which the band does not cover."
                        : ""
                )
                + (
                    study.Engine == EngineKind.Agent && model.Agents is not null
                        ? " Here it also includes the effect of the agents' durations and exposure."
                        : ""
                )
        );
        page.Panels(
            "gap",
            gaps,
            "The mean of the runs minus the ODE. The band is ±1.96 standard errors of the mean at each time, so by chance alone the line would be outside it about 5% of the time."
                + LeftOut(gaps)
        );
    }

    private void Final(Page page)
    {
        page.Section($"The state at {results.End}");
        (string Name, PathPoint End)[] rows =
        [
            .. results.Featured().Select(i => (study.Dynamics.OutputNames[i], results.At(study.Times.Length - 1, i))),
        ];
        if (ensemble is null)
        {
            page.Table(
                null,
                ["Quantity", "ODE"],
                rows.Select(row => new[] { row.Name, Phrases.Number(row.End.Ode, 6) })
            );
            return;
        }

        Chart[] histograms = [.. Main.Select(charts.Final).OfType<Chart>()];
        if (histograms.Length > 0)
        {
            page.Panels("final", histograms, $"How the runs are distributed at {results.End}.{LeftOut(histograms)}");
        }

        page.Table(
            $"At {results.End}. The ± is the Monte Carlo error of the mean (1.96 standard errors), where the runs differ.",
            ["Quantity", "ODE", "Mean", "±", "Middle 95% of runs"],
            rows.Select(row =>
                new[]
                {
                    row.Name,
                    Phrases.Matching(row.End.Ode, charts.MonteCarloError(row.End)),
                    Phrases.Matching(row.End.Mean, charts.MonteCarloError(row.End)),
                    row.End.Sd > 0
                        ? Phrases.Matching(charts.MonteCarloError(row.End), charts.MonteCarloError(row.End))
                        : Phrases.Missing,
                    double.IsNaN(row.End.Q025)
                        ? Phrases.Missing
                        : $"{Phrases.Number(row.End.Q025)} to {Phrases.Number(row.End.Q975)}",
                }
            )
        );
    }

    private string LeftOut(Chart[] drawn) =>
        drawn.Length < Main.Count() ? " Quantities in which the runs do not differ are left out." : "";

    private void Phase(Page page)
    {
        if (charts.Phase() is not { } chart)
        {
            return;
        }

        page.Section("Phase plot")
            .Figure(
                "phase",
                chart,
                (
                    results.InfectedByPopulation.Count == 2
                        ? "Infected vectors against infected hosts"
                        : "One quantity against another"
                )
                    + ", as time passes."
                    + (
                        ensemble is null
                            ? ""
                            : $" The dots are the first {Phrases.Count(ensemble.FinalStates.Count, "run")} at {results.End}, and may lie on top of each other."
                    )
            );
    }
}
