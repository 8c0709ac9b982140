using MalariaStochastic.Analysis;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The page of the sweep command.</summary>
internal sealed class SweepReport
{
    private const int MaxSeries = 6;
    private const string Runs = "Runs (95% intervals)";

    private readonly SweepResults results;
    private readonly IReadOnlyList<SweepAxis> axes;
    private readonly Model model;

    // The axis that runs across the page, and the points of each curve along it.
    private readonly int across;
    private readonly SweepPoint[][] series;

    public SweepReport(SweepResults results)
    {
        (this.results, axes, model) = (results, results.Sweep.Axes, results.Model);
        across = Enumerable
            .Range(0, axes.Count)
            .MaxBy(i => axes[i].Via is not null && axes[i].Values.Count > 1 ? int.MaxValue : axes[i].Values.Count);
        series =
        [
            .. results
                .Points.OrderBy(point => point.Values[across])
                .GroupBy(point => axes.Count == 1 ? 0 : point.Values[1 - across])
                .OrderBy(curve => curve.Key)
                .Select(curve => curve.ToArray()),
        ];
    }

    private string ChanceTitle => $"Chance of {results.Quantity}";

    private bool IsAutonomous => !results.CanReturn && new Dynamics(model).ChangeOverTime() is null;

    // Just below 1 the ODE falls too slowly to tell from staying.
    private int HeldBelowThreshold => results.Points.Count(point => point.Baseline is { R0: < 0.9, OdePersists: true });

    private bool HasThreshold => IsAutonomous && HeldBelowThreshold == 0;

    private string StepCaption =>
        HasThreshold ? " In the ODE a few cases die away below R0 = 1 and never do above it." : "";

    public Page Build()
    {
        var page = new Page("Extinction over a range of values", results.Answer())
        {
            Varied = [.. axes.Select(axis => axis.Via ?? axis.Name)],
        };
        bool isR0 = axes[across].Via is not null;
        page.Figure("sweep", Curves(ScaleOf(axes[across]), point => point.Values[across], isR0), Caption(isR0));
        if (
            !isR0
            && results.Points.All(point => point.Baseline.R0 is not null)
            && series.All(curve => curve.Max(point => point.Baseline.R0) > 1.01 * curve.Min(point => point.Baseline.R0))
        )
        {
            page.Figure(
                "sweep-r0",
                Curves(new(TitleOf(ReproductionTarget.R0)), point => point.Baseline.R0!.Value, true),
                $"The same against R0, as {axes[across].Name} changes.{StepCaption}"
            );
        }

        if (series.Length > 1 && series[0].Length > 1)
        {
            page.Figure(
                "heat-map",
                HeatMap(),
                $"The share of runs with {results.Quantity}. Each cell's 95% interval is within ±{Phrases.Number(results.Points.Max(point => (point.Extinction.High - point.Extinction.Low) / 2), 2)}."
            );
        }

        page.Section("The points");
        foreach (string remark in Remarks())
        {
            page.Paragraph(remark);
        }

        return Table(page);
    }

    private static string TitleOf(string number) =>
        number == ReproductionTarget.R0 ? "R0, next generation (r0)" : "R0, host to host (r0_host)";

    private string Caption(bool isR0) =>
        $"Symbols are the share of {Phrases.Count(results.Sweep.Scenario.Run.Replicates, "run")}, with 95% intervals."
        + (
            results.Points.Any(point => point.Baseline.Branching is not null)
                ? " Dashed lines are the branching process from the same start, which takes susceptibles to be endless."
                : ""
        )
        + (isR0 ? StepCaption : "")
        + (
            series.Length > MaxSeries
                ? $" Some of the {series.Length} values of {axes[1 - across].Name} are drawn."
                : ""
        );

    // Values that double from one to the next would crowd the start of an even axis.
    private Scale ScaleOf(SweepAxis axis)
    {
        double[] sorted = [.. axis.Values.Order()];
        return new(
            axis.Via is not null
                ? TitleOf(axis.Name)
                : axis.Name + (model.Units.GetValueOrDefault(axis.Name) is { Length: > 0 } unit ? $" ({unit})" : "")
        )
        {
            IsLog =
                sorted.Length > 2
                && sorted[0] > 0
                && sorted[^1] - sorted[^2] > 1.9 * (sorted[1] - sorted[0])
                && sorted[^1] >= 4 * sorted[0],
        };
    }

    private Chart Curves(Scale scale, Func<SweepPoint, double> position, bool isR0)
    {
        var chart = new Chart(scale, Scale.Probability(ChanceTitle));
        (double least, double most) = (results.Points.Min(position), results.Points.Max(position));
        if (isR0 && HasThreshold)
        {
            double[] corners = least > 1 || most < 1 ? [least, most] : [least, 1, 1, most];
            chart.Line(
                "ODE (threshold at R0 = 1)",
                corners,
                corners.Length == 4 ? [1, 1, 0, 0] : corners.Select(r0 => r0 < 1 ? 1.0 : 0),
                Colour.Ode
            );
        }

        int shown = Math.Min(MaxSeries, series.Length);
        SweepPoint[][] curves =
        [
            .. Enumerable.Range(0, shown).Select(k => series[shown == 1 ? 0 : k * (series.Length - 1) / (shown - 1)]),
        ];
        if (results.Points.Any(point => point.Baseline.Branching is not null))
        {
            chart.Line(
                "Branching process (endless susceptibles)",
                [],
                [],
                shown == 1 ? Colour.Branching : Colour.Neutral,
                shown == 1 ? Stroke.Dashed : Stroke.Fine
            );
            foreach ((int k, SweepPoint[] curve) in curves.Index())
            {
                chart.Line(
                    null,
                    curve.Select(position),
                    curve.Select(point => point.Baseline.Branching ?? double.NaN),
                    shown == 1 ? Colour.Branching : Colour.Series(k),
                    shown == 1 ? Stroke.Dashed : Stroke.Fine
                );
            }
        }

        if (axes.Count > 1)
        {
            chart.Line(Runs, [], [], Colour.Neutral).Points(Runs, [], [], Colour.Neutral);
        }

        foreach ((int k, SweepPoint[] curve) in curves.Index())
        {
            double[] x = [.. curve.Select(position)],
                y = [.. curve.Select(point => point.Extinction.Probability)];
            string label =
                axes.Count == 1
                    ? Runs
                    : $"{axes[1 - across].Name} = {Phrases.Number(curve[0].Values[1 - across], 6)}{Hosts(curve)}";
            chart
                .Line(label, x, y, Colour.Series(k))
                .Points(
                    label,
                    x,
                    y,
                    Colour.Series(k),
                    (Symbol)(k % (int)Symbol.Speck),
                    curve.Select(point => point.Extinction.Low),
                    curve.Select(point => point.Extinction.High)
                );
        }

        return chart;
    }

    // A multiplier says little in a figure that stands alone, so a curve gives its number of hosts if that sets it apart.
    private string Hosts(SweepPoint[] curve)
    {
        if (model.Populations is not [var hosts, ..] || axes[1 - across].Via is not null)
        {
            return "";
        }

        return Count(series[0][0]) != Count(series[^1][0]) && curve.All(point => Count(point) == Count(curve[0]))
            ? $" ({Phrases.Number(Count(curve[0]))} {model.Members(hosts)})"
            : "";

        double Count(SweepPoint point)
        {
            double[] counts = axes.Index()
                .Aggregate(model, (set, axis) =>
                    set.With(
                        axis.Item.Via ?? axis.Item.Name,
                        axis.Item.Via is null ? point.Values[axis.Index] : point.Baseline.Solved!.Value
                    )
                )
                .InitialCounts();
            return hosts.Members.Sum(i => counts[i]);
        }
    }

    private Chart HeatMap()
    {
        double[,] values = new double[series[0].Length, series.Length];
        for (int cell = 0; cell < values.Length; cell++)
        {
            values[cell / series.Length, cell % series.Length] = series[cell % series.Length][cell / series.Length]
                .Extinction
                .Probability;
        }

        return new Chart(Cells(axes[across]), Cells(axes[1 - across])).HeatMap(
            axes[across].Values.Order(),
            axes[1 - across].Values.Order(),
            values,
            Scale.Probability(ChanceTitle)
        );

        Scale Cells(SweepAxis axis) =>
            ScaleOf(axis) with
            {
                Ticks = axis.Values.All(value => Math.Round(value, 4) == value) ? [.. axis.Values.Order()] : null,
            };
    }

    private IEnumerable<string> Remarks()
    {
        if (results.Via is { } via)
        {
            yield return $"At each point, '{via}'{(model.Meanings.GetValueOrDefault(via) is { Length: > 0 } meaning ? $" ({meaning})" : "")} was solved for to give the R0 wanted.";
        }

        yield return results.Points.Any(point => point.Baseline.R0 is not null)
            ? string.Join(' ', [AnalysisFields.WhichR0, .. ConstantRates.Notes(model)])
            : results.Points[0].Baseline.R0Reason!;
        if (results.CanReturn)
        {
            yield return $"Infection can return through {Phrases.List(results.Sweep.Reintroductions)}, so having none at the end is not the same as having eliminated it once. {SweepResults.TableFile} has both.";
        }

        if (IsAutonomous && !HasThreshold)
        {
            yield return $"At {Phrases.Count(HeldBelowThreshold, "point")} the ODE keeps its infection to {model.Moment(results.Sweep.Horizon)} although R0 is below 1, so no step is drawn at R0 = 1. 'malaria bifurcation' tells whether the cause is a backward bifurcation.";
        }

        if (results.Points.All(point => point.Baseline.Branching is null))
        {
            yield return $"The branching process is left out: {results.Points[0].Baseline.BranchingReason}";
        }
        else if (model.Agents is not null)
        {
            yield return "The branching process leaves out [agents], and is the homogeneous baseline.";
        }
    }

    private Page Table(Page page)
    {
        int[] plain = [.. Enumerable.Range(0, axes.Count).Where(i => axes[i].Via is null)];
        string[] solved = results.Via is { } via ? [via] : [];
        return page.Table(
            null,
            [.. plain.Select(i => axes[i].Name), .. solved, "r0", "r0_host", "Chance", "95% interval", "Branching"],
            series
                .SelectMany(curve => curve)
                .Select(point =>
                    (string[])
                        [
                            .. plain.Select(i => Phrases.Number(point.Values[i], 6)),
                            .. solved.Select(_ => Phrases.Number(point.Baseline.Solved!.Value, 5)),
                            Phrases.Number(point.Baseline.R0 ?? double.NaN, 4),
                            Phrases.Number(point.Baseline.R0Host ?? double.NaN, 4),
                            ExtinctionVerdict.Chance(point.Extinction.Probability),
                            $"{ExtinctionVerdict.Chance(point.Extinction.Low)} to {ExtinctionVerdict.Chance(point.Extinction.High)}",
                            point.Baseline.Branching is > 0.9999 and < 1
                                ? "> 0.9999"
                                : ExtinctionVerdict.Chance(point.Baseline.Branching ?? double.NaN),
                        ]
                )
        );
    }
}
