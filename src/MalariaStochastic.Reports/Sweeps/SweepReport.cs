using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;
using static MalariaStochastic.Reports.Extinctions.ExtinctionVerdict;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The page of the sweep command.</summary>
internal sealed class SweepReport(SweepResults results)
{
    public const string ContourCaption = "The contours and any line R0 = 1 are interpolated between the points.";

    private readonly SweepResult sweep = results.Sweep;
    private readonly Model model = results.Model;
    private readonly SweepCharts charts = new(results.Sweep, $"Chance of {results.Quantity}");

    private bool IsAutonomous => !results.CanReturn && new Dynamics(model).ChangeOverTime() is null;

    // Just below 1 the ODE falls too slowly to tell from staying.
    private int HeldBelowThreshold => sweep.Points.Count(point => point.Baseline is { R0: < 0.9, OdePersists: true });

    private bool HasThreshold => IsAutonomous && HeldBelowThreshold == 0;

    private bool HasPeriodicThreshold =>
        !results.CanReturn && !sweep.Points.Any(point => point.Baseline is { R0Periodic: < 0.8, OdePersists: true });

    private string ThresholdCaption =>
        HasThreshold ? " In the ODE a few cases die away below R0 = 1 and never do above it." : "";

    private bool VariesAlongCurves(Func<SweepPoint, double?> number) =>
        sweep.Points.All(point => number(point) is not null)
        && charts.Layout.Curves.All(curve => curve.Max(number) > 1.01 * curve.Min(number));

    public Page Build()
    {
        var page = new Page("Extinction over a range of values", results.Answer())
        {
            Varied = [.. sweep.Axes.Select(axis => axis.Target)],
        };
        bool isR0 = charts.Layout.Across.Via is not null;
        bool isPeriodicR0 = isR0 && charts.Layout.Across.Name == ReproductionTarget.R0Periodic;
        page.Figure(
            "sweep",
            charts.AgainstAxis(isPeriodicR0 ? HasPeriodicThreshold : isR0 && HasThreshold),
            Caption(isR0)
        );
        if (results.IsPeriodic && !isPeriodicR0 && VariesAlongCurves(point => SweepResults.PeriodicR0(point.Baseline)))
        {
            page.Figure(
                "sweep-r0",
                charts.AgainstPeriodicR0(HasPeriodicThreshold),
                $"The same against the periodic R0, as {charts.Layout.Across.Name} changes."
            );
        }
        else if (!results.IsPeriodic && !isR0 && VariesAlongCurves(point => point.R0))
        {
            page.Figure(
                "sweep-r0",
                charts.AgainstR0(HasThreshold),
                $"The same against R0, as {charts.Layout.Across.Name} changes.{ThresholdCaption}"
            );
        }

        if (charts.Layout.HasMap)
        {
            double margin = sweep.Points.Max(point => (point.Extinction.High - point.Extinction.Low) / 2);
            page.Figure(
                "heat-map",
                charts.HeatMap(),
                $"The share of runs with {results.Quantity}. {ContourCaption} "
                    + $"Each cell's 95% interval is within ±{Phrases.Number(margin, 2)}."
            );
        }

        page.Section("The points");
        foreach (string remark in Remarks())
        {
            page.Paragraph(remark);
        }

        return Table(page);
    }

    private string Caption(bool isR0)
    {
        string runs = Phrases.Count(sweep.Scenario.Run.Replicates, "run");
        string branching = sweep.Points.Any(point => point.Branching is not null)
            ? " Dashed lines are the branching process from the same start, which takes susceptibles to be endless."
            : "";
        string threshold = isR0 ? ThresholdCaption : "";
        return $"Symbols are the share of {runs}, with 95% intervals.{branching}{threshold}{charts.Layout.Omitted}";
    }

    private IEnumerable<string> Remarks()
    {
        if (sweep.Via is { } via)
        {
            string meaning = model.Meanings.GetValueOrDefault(via) is { Length: > 0 } text ? $" ({text})" : "";
            yield return $"At each point, '{via}'{meaning} was solved for to give the R0 wanted.";
        }

        if (results.IsPeriodic)
        {
            yield return AnalysisFields.WhatPeriodicR0;
        }

        yield return sweep.Points.Any(point => point.R0 is not null)
            ? string.Join(' ', [AnalysisFields.WhichR0, .. results.Notes])
            : sweep.Points[0].Baseline.R0Reason!;
        if (results.CanReturn)
        {
            yield return $"Infection can return through {Phrases.List(sweep.Reintroductions)}, so having none at the "
                + $"end is not the same as having eliminated it once. {SweepResults.TableFile} has both.";
        }

        if (IsAutonomous && !HasThreshold)
        {
            yield return $"At {Phrases.Count(HeldBelowThreshold, "point")} the ODE keeps its infection to "
                + $"{results.End} although R0 is below 1, so no step is drawn at R0 = 1. The cause may be a start far "
                + "from equilibrium, or a backward bifurcation, which 'malaria bifurcation' would show.";
        }

        if (sweep.Points.All(point => point.Branching is null))
        {
            yield return $"The branching process is left out: {sweep.Points[0].Baseline.BranchingReason}";
        }
        else if (model.Agents is not null)
        {
            yield return "The branching process leaves out [agents], and is the homogeneous baseline.";
        }
    }

    private Page Table(Page page)
    {
        int[] direct = [.. Enumerable.Range(0, sweep.Axes.Length).Where(i => sweep.Axes[i].Via is null)];
        string[] solved = sweep.Via is { } via ? [via] : [];
        string[] periodic = results.IsPeriodic ? [ReproductionTarget.R0Periodic] : [];
        string[] header =
        [
            .. direct.Select(i => sweep.Axes[i].Name),
            .. solved,
            .. periodic,
            "r0",
            "r0_host",
            "Chance",
            "95% interval",
            "Branching",
        ];
        return page.Table(null, header, charts.Layout.Curves.SelectMany(curve => curve).Select(Row));

        string[] Row(SweepPoint point) =>
            [
                .. direct.Select(i => Phrases.Number(point.Values[i], 6)),
                .. solved.Select(_ => Phrases.Number(point.Solved!.Value, 5)),
                .. periodic.Select(_ => Phrases.Number(SweepResults.PeriodicR0(point.Baseline) ?? double.NaN, 4)),
                Phrases.Number(point.R0 ?? double.NaN, 4),
                Phrases.Number(point.Baseline.R0Host ?? double.NaN, 4),
                Chance(point.Extinction.Probability),
                $"{Chance(point.Extinction.Low)} to {Chance(point.Extinction.High)}",
                point.Branching is > 0.9999 and < 1 ? "> 0.9999" : Chance(point.Branching ?? double.NaN),
            ];
    }
}
