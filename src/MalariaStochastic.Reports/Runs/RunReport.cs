using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Traces;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The page of the run command.</summary>
internal sealed class RunReport(RunOutputs outputs, TraceRequest traces)
{
    private const int MaxPanels = 16;
    private const int MaxMinorPanels = 6;

    private readonly PreparedRun run = outputs.Run;
    private readonly Model model = outputs.Model;
    private readonly EnsembleStatistics? ensemble = outputs.Ensemble;
    private readonly RunCharts charts = new(outputs);

    /// <summary>The infected compartments, or without them the first few quantities.</summary>
    private int[] Main => [.. (model.Infected.IsEmpty ? outputs.Featured() : outputs.Infected()).Take(MaxMinorPanels)];

    private string BandsCaption =>
        ensemble is null
            ? $"The solution of the ODE{(outputs.Draws is null ? "" : ": its mean and spread over the draws")}."
            : "The bands hold the middle 50% and 95% of runs at each time; they show how runs differ, not the error "
                + "of the mean.";

    public Page Build(string answer)
    {
        var page = new Page(ensemble is null ? "Deterministic run" : "Stochastic runs against the ODE", answer)
        {
            Varied = outputs.Draws.Parameters(),
        };

        // The figure that shows the answer comes first, and a flat extinction curve shows nothing.
        if (outputs is { HasExtinction: true, HasFlatExtinction: false })
        {
            Extinction(page);
        }

        Paths(page);
        Draws(page);
        Incidence(page);
        new GroupSections(outputs, charts).AddTo(page);
        if (outputs.HasFlatExtinction)
        {
            Extinction(page.Section("Extinction"));
        }

        if (!model.Infected.IsEmpty)
        {
            ReproductionNumber(page, outputs.Result.Reproduction);
        }

        // Over draws, the gap would also hold the sampling error of the ODE's own mean.
        if (ensemble is { Replicates: > 1, Pairs: null } && run.Ode is not null)
        {
            Gap(page);
        }

        Final(page);
        Phase(page);
        if (outputs is { HasExtinction: true, Draws: null } && run.Engine == EngineKind.Agent)
        {
            page.Transmission(run, ensemble!, traces);
        }

        return page.Structure(run.Dynamics).Events(run.Dynamics, charts.Events);
    }

    private void Draws(Page page)
    {
        if (outputs.Draws is not { } draws)
        {
            return;
        }

        if (outputs.Spread is { } spread)
        {
            spread.AddSection(page);
            page.Paragraph(draws.Method());
        }

        if (run.OdeSpread is { } odes)
        {
            page.Paragraph($"The ODE is solved for {Phrases.Count(odes.Replicates, "draw")}, and its mean is given.");
        }

        page.DrawnValues(draws);
    }

    private void ReproductionNumber(Page page, Reproduction reproduction)
    {
        page.Section("Reproduction number");
        page.Paragraph(reproduction.Paragraph(model));
    }

    private static string NotDrawn(int drawn, int all) =>
        drawn < all
            ? $" {Phrases.Count(drawn)} of {Phrases.Count(all)} quantities are drawn, and {RunResults.PathsFile} has "
                + "them all."
            : "";

    private void Extinction(Page page)
    {
        string routes = Phrases.List(model.Structure.AbbreviateTransitions(outputs.Reintroductions));
        string shown = "in which infection has died out";
        string afterwards = "Nothing in the model brings it back.";
        if (!outputs.Reintroductions.IsEmpty && outputs.StartsUninfected)
        {
            shown = "with no infection at each time";
            afterwards = $"It arrives through {routes}.";
        }
        else if (!outputs.Reintroductions.IsEmpty)
        {
            shown = "with no infection at each time, and the share that have been free of it at least once by then";
            afterwards =
                $"It can come back through {routes}, so being free of it at the end is not the same as having "
                + "eliminated it once.";
        }

        if (outputs.HasFlatExtinction)
        {
            string when = outputs.AlwaysPersists ? "time" : "output after the start";
            page.Paragraph($"No run was free of infection at any {when}, so there is no curve to draw.");
        }
        else
        {
            string caption = $"The share of runs {shown}. The shading is Wilson's 95% confidence interval.";
            page.Figure("extinction", charts.Extinction(), caption);
        }

        string infected = Phrases.List(
            model.Structure.Abbreviate(model.Infected.Select(i => model.Compartments[i].Name)),
            10
        );
        string verb = model.Infected.Length switch
        {
            1 => "is",
            2 => "are both",
            _ => "are all",
        };
        string zero = outputs.Stratifications.IsEmpty ? $"{infected} {verb} zero" : $"nobody anywhere is in {infected}";
        page.Paragraph($"A run is free of infection when {zero}. {afterwards}");
    }

    private void Paths(Page page)
    {
        page.Section("Paths over time");
        if (ensemble is not null)
        {
            string method = run.Engine switch
            {
                EngineKind.Tau => "by adaptive tau-leaping",
                EngineKind.Agent => "individual by individual",
                _ => "exactly, by Gillespie's method",
            };
            string seed = FormattableString.Invariant($"{run.Scenario.Run.Seed}");
            page.Paragraph(
                $"{Phrases.Count(ensemble.Replicates, "run")} with seed {seed}, simulated {method}: "
                    + $"{Phrases.Number((double)ensemble.Events)} transitions in all."
            );
        }

        if (model.Agents is not null && run.Ode is not null)
        {
            page.Note(
                "The ODE is the homogeneous baseline: it has exponential waits and equal exposure, and leaves out the "
                    + "scenario's [agents] table."
            );
        }

        int[] featured = outputs.Featured();
        int[] shown = [.. featured.Take(MaxPanels)];
        string totals =
            outputs.FirstTotal < outputs.Names.Length
                ? $" Totals are taken within each run, and are in {RunResults.TotalsFile}."
                : "";
        page.Panels(
            "paths",
            shown.Select(charts.Path),
            BandsCaption + totals + NotDrawn(shown.Length, featured.Length)
        );
        if (CompartmentChart.Suits(outputs))
        {
            page.Figure("compartments", CompartmentChart.Of(outputs), CompartmentChart.Caption(model));
        }
    }

    private void Incidence(Page page)
    {
        int[] all = outputs.Incidence();
        if (model.Incidence.Length <= OutputTotals.MaxStrata)
        {
            all = [.. all.Union(all.SelectMany(quantity => outputs.PartsOf(quantity)))];
        }

        if (all.Length == 0)
        {
            return;
        }

        int[] shown = [.. all.Take(MaxPanels)];
        string per = model.Per(outputs.Period);
        page.Section($"Incidence {per}");
        if (outputs.OutputsToDraw(shown[0]).Length > 1)
        {
            string cutShort = outputs.EndsMidPeriod
                ? " The last period is shorter than the rest, and is not drawn."
                : "";
            page.Panels(
                "incidence",
                shown.Select(charts.Path),
                $"The number {per}, drawn at the end of each period.{cutShort} {BandsCaption}"
                    + NotDrawn(shown.Length, all.Length)
            );
        }

        page.Table(
            $"What is counted, and its total up to {outputs.End}.",
            ["Name", "Transitions", "Mean of runs", "ODE"],
            shown.Select(quantity =>
                new[]
                {
                    outputs.Names[quantity],
                    CaseWords.Transitions(model, outputs.CountedBy(quantity)),
                    Phrases.Number(outputs.OverWholeRun(quantity, point => point.Mean)),
                    Phrases.Number(outputs.OverWholeRun(quantity, point => point.Ode)),
                }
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

        string explanation =
            "Where rates are not linear, the mean of finite populations need not follow the ODE, and runs that lose "
            + "the infection pull it further away. A gap that stays inside the band may be no more than Monte Carlo "
            + "error, which more runs would shrink.";
        if (run.Engine == EngineKind.Tau)
        {
            explanation +=
                " With tau-leaping the gap also includes a small error from the leaps, which the band does not cover.";
        }
        else if (run.Engine == EngineKind.Agent && model.Agents is not null)
        {
            explanation += " Here it also includes the effect of the agents' durations and exposure.";
        }

        page.Section("How far the mean is from the ODE").Paragraph(explanation);
        page.Panels(
            "gap",
            gaps,
            "The mean of the runs minus the ODE. The band is ±1.96 standard errors of the mean at each time, so by "
                + $"chance alone the line would be outside it about 5% of the time.{LeftOut(gaps)}"
        );
    }

    private void Final(Page page)
    {
        page.Section($"The state at {outputs.End}");
        if (ensemble is null)
        {
            page.Table(null, ["Quantity", "ODE"], outputs.Featured().Select(OdeRow));
            return;
        }

        Chart[] histograms = [.. Main.Select(charts.Final).OfType<Chart>()];
        if (histograms.Length > 0)
        {
            page.Panels("final", histograms, $"How the runs are distributed at {outputs.End}.{LeftOut(histograms)}");
        }

        page.Table(
            $"At {outputs.End}. The ± is the Monte Carlo error of the mean (1.96 standard errors), where the runs "
                + "differ.",
            ["Quantity", "ODE", "Mean", "±", "Middle 95% of runs"],
            outputs.Featured().Select(EnsembleRow)
        );

        string[] OdeRow(int quantity) =>
            [outputs.Names[quantity], Phrases.Number(outputs.At(outputs.LastOutput, quantity).Ode, 6)];

        string[] EnsembleRow(int quantity)
        {
            PathPoint end = outputs.At(outputs.LastOutput, quantity);
            double error = outputs.FinalError(quantity);
            return
            [
                outputs.Names[quantity],
                Phrases.Matching(end.Ode, error),
                Phrases.Matching(end.Mean, error),
                end.Sd > 0 ? Phrases.Matching(error, error) : Phrases.Missing,
                double.IsNaN(end.Q025) ? Phrases.Missing : $"{Phrases.Number(end.Q025)} to {Phrases.Number(end.Q975)}",
            ];
        }
    }

    private string LeftOut(Chart[] drawn) =>
        drawn.Length < Main.Length ? " Quantities in which the runs do not differ are left out." : "";

    private void Phase(Page page)
    {
        if (charts.Phase() is not { } chart)
        {
            return;
        }

        string caption =
            outputs.InfectedGroups().Length == 2
                ? $"Infected vectors against infected hosts, as time passes. {CaseWords.Hosts(outputs.Hosts)}"
                : "One quantity against another, as time passes.";
        if (ensemble is not null)
        {
            string runs = Phrases.Count(ensemble.FinalStates.Count, "run");
            caption += $" The dots are the first {runs} at {outputs.End}, and may lie on top of each other.";
        }

        page.Section("Phase plot").Figure("phase", chart, caption);
    }
}
