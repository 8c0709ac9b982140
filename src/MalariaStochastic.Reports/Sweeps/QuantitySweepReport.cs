using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The page of a sweep of anything but the chance of extinction.</summary>
internal sealed class QuantitySweepReport(QuantitySweepResults results)
{
    // More points than this on a curve are drawn without symbols.
    private const int MaxSymbols = 15;

    private readonly QuantitySweepResult sweep = results.Sweep;
    private readonly Quantity quantity = results.Sweep.Quantity;
    private readonly bool isPeriodic = results.Sweep.Points.Any(point => point.Baseline.R0Periodic is not null);
    private readonly SweepLayout<QuantityPoint> layout = new(
        results.Sweep.Scenario.Model,
        results.Sweep.Axes,
        results.Sweep.Points,
        point => point.Values
    );

    private string ThresholdLabel => isPeriodic ? "Periodic R0 = 1" : "R0 = 1";

    public Page Build()
    {
        var page = new Page("Results over a range of values", results.Answer())
        {
            Varied = [.. sweep.Axes.Select(axis => axis.Target)],
        };
        if (sweep.Points.Any(point => point.Result.Reason is null))
        {
            AddFigures(page);
        }

        page.Section("The points").Paragraph(quantity.Definition());
        if (quantity.Kind != QuantityKind.Reproduction)
        {
            string? noR0 = sweep.Points.All(point => point.Baseline.R0 is null)
                ? sweep.Points[0].Baseline.R0Reason
                : null;
            page.Paragraph(noR0 ?? AnalysisFields.WhichR0);
        }

        foreach (string note in results.Notes)
        {
            page.Paragraph(note);
        }

        return Table(page);
    }

    private void AddFigures(Page page)
    {
        string subject = QuantityWords.Capitalised(quantity.Phrase());
        string runs = Phrases.Count(sweep.Scenario.Run.Replicates, "run");
        if (layout.HasMap)
        {
            double margin = sweep.Points.Max(results.Margin);
            string error = margin >= 0 ? $" Each cell's 95% interval is within ±{Phrases.Number(margin, 2)}." : "";
            string gaps = sweep.Points.Any(point => point.Result.Reason is not null)
                ? " Grey cells have no value."
                : "";
            page.Figure(
                "contours",
                layout.Map(point => point.Result.Value, new(quantity.Title()), point => point.Baseline),
                $"{subject}. {SweepReport.ContourCaption}{error}{gaps}"
            );
        }

        string bands = quantity.IsStochastic
            ? $" Each point has {runs}. Bands are 95% intervals of the mean, and dashed lines are the ODE."
            : "";
        page.Figure("sweep", Curves(), $"{subject}, against {layout.Across.Name}.{bands}{layout.Omitted}");
    }

    private Chart Curves()
    {
        var chart = new Chart(layout.ScaleOf(layout.Across), new(quantity.Title()));
        if (quantity.IsStochastic)
        {
            chart.Line("ODE", [], [], layout.Other is null ? Colour.Ode : Colour.Neutral, Stroke.Fine);
        }

        foreach ((int k, QuantityPoint[] curve) in layout.ShownCurves.Index())
        {
            AddCurve(chart, curve, Colour.Series(k), (Symbol)(k % (int)Symbol.Speck));
        }

        AddThreshold(chart);
        return chart;
    }

    private void AddCurve(Chart chart, QuantityPoint[] curve, Colour colour, Symbol symbol)
    {
        string? alone = quantity.IsStochastic ? "Mean of the runs" : null;
        string? label = layout.Other is null ? alone : layout.LabelOf(curve);
        double[] x = [.. curve.Select(layout.Position)];
        double[] y = [.. curve.Select(point => point.Result.Value)];
        if (quantity.IsStochastic)
        {
            double[] margins = [.. curve.Select(results.Margin)];
            chart.Band(
                label,
                x,
                y.Select((mean, i) => mean - margins[i]),
                y.Select((mean, i) => mean + margins[i]),
                colour
            );
            IEnumerable<double> ode = curve.Select(point => point.Ode!.Value.Value);
            chart.Line(null, x, ode, layout.Other is null ? Colour.Ode : colour, Stroke.Fine);
        }

        chart.Line(label, x, y, colour);
        if (curve.Length <= MaxSymbols)
        {
            chart.Points(label, x, y, colour, symbol);
        }
    }

    private void AddThreshold(Chart chart)
    {
        if (quantity.Kind == QuantityKind.Reproduction)
        {
            chart.Horizontal(quantity.Name == ReproductionTarget.R0Periodic ? ThresholdLabel : "R0 = 1", 1, Colour.Ode);
            return;
        }

        // With several curves, each has its own threshold, which the map shows.
        if (layout.Curves is not [var curve])
        {
            return;
        }

        double[] crossings = [.. curve.Zip(curve.Skip(1), Crossing).OfType<double>()];
        if (crossings.Length > 0)
        {
            chart.Vertical($"{ThresholdLabel} (between points)", crossings, Colour.Ode);
        }
    }

    private double? Crossing(QuantityPoint from, QuantityPoint to)
    {
        double? before = SweepResults.PeriodicR0(from.Baseline);
        double? share = (1 - before) / (SweepResults.PeriodicR0(to.Baseline) - before);
        return share is >= 0 and <= 1 ? double.Lerp(layout.Position(from), layout.Position(to), share.Value) : null;
    }

    private Page Table(Page page)
    {
        List<(string Heading, Func<QuantityPoint, string> Cell)> columns = [];
        foreach ((int k, string name) in results.Names.Index().Where(axis => !IsWantedNumber(axis.Index)))
        {
            columns.Add((name, point => Phrases.Number(QuantitySweepResults.Values(point)[k], 6)));
        }

        if (isPeriodic)
        {
            columns.Add((ReproductionTarget.R0Periodic, point => Number(SweepResults.PeriodicR0(point.Baseline))));
        }

        columns.Add((ReproductionTarget.R0, point => Number(point.Baseline.R0)));
        columns.Add((ReproductionTarget.R0Host, point => Number(point.Baseline.R0Host)));
        if (quantity.Kind != QuantityKind.Reproduction)
        {
            columns.Add((quantity.Name, point => Number(point.Result.Value)));
        }

        if (quantity.IsStochastic)
        {
            columns.Add(("± (95%)", point => Phrases.Number(results.Margin(point), 2)));
            columns.Add(("ODE", point => Number(point.Ode!.Value.Value)));
        }

        return page.Table(
            null,
            [.. columns.Select(column => column.Heading)],
            layout.Curves.SelectMany(curve => curve).Select(point => columns.Select(c => c.Cell(point)).ToArray())
        );

        bool IsWantedNumber(int axis) => sweep.Axes.ElementAtOrDefault(axis)?.Via is not null;

        static string Number(double? value) => Phrases.Number(value ?? double.NaN, 4);
    }
}
