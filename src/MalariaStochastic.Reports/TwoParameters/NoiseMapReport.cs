using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.TwoParameters;

/// <summary>The answer and page of bifurcation --noise in two parameters.</summary>
internal sealed class NoiseMapReport(NoiseMap map)
{
    // Sizes must differ in black and white too. The ring and the diamond already mark points of the diagram.
    private static readonly Symbol[] SizeSymbols = [Symbol.Disc, Symbol.Square, Symbol.Triangle];

    private readonly TwoParameterDiagram diagram = map.Diagram;
    private readonly IGrouping<double?, MapLine>[] sizes = [.. map.Lines.GroupBy(line => line.Size)];
    private readonly string horizon = map.Scenario.Model.Moment(map.Scenario.Run.Horizon);

    public string Answer() => string.Join('\n', [.. sizes.Select(Finding), new PlaneWords(diagram).Answer()]);

    public Page Build(PlaneResults plane)
    {
        var page = new Page("Two parameters under noise", string.Join(' ', sizes.Select(Finding)))
        {
            Varied = sizes.Length > 1 ? [.. plane.Names, map.SizeName!] : plane.Names,
        };
        page.Figure(
            "noise-map",
            Map(),
            $"Where a finite population keeps the infection until {horizon}, over the ODE's regions. On the boundary "
                + "half of the runs keep it, and the thin lines mark the side on which most do. The bars are 95% "
                + $"confidence intervals along {map.Along.Name}, and may be shorter than the points are wide."
        );
        page.Section("The boundary")
            .Table(
                null,
                [.. SizeCell(map.SizeName), map.Across.Name, $"Most runs keep the infection where {map.Along.Name} is"],
                map.Lines.Select(Row)
            )
            .Paragraph(
                "Runs start at the stable endemic equilibrium, or beyond a fold at the fold's state. From there the "
                    + "ODE loses the infection too, but if it is slow to do so the boundary lies beyond the fold. "
                    + $"Each point near the boundary has {Phrases.Count(map.Scenario.Run.Replicates, "run")}, and "
                    + $"{NoiseMapResults.PointsFile} lists them all. Between the simulated lines the boundary is "
                    + "drawn straight."
            );
        return plane.AddDiagram(page.Section("The ODE").Paragraph(new PlaneWords(diagram).Answer()));
    }

    private static string Describe(EffectiveThreshold threshold)
    {
        string Shown(double value) => Phrases.Matching(value, (threshold.High - threshold.Low) / 2);
        string again = threshold.CrossesAgain ? ", although the chance passes one half again" : "";
        return $"{(threshold.EliminatesBelow ? "above" : "below")} {Shown(threshold.Value)} "
            + $"(95% interval {Shown(threshold.Low)} to {Shown(threshold.High)}){again}";
    }

    // Completes "most runs keep the infection where beta is".
    private static string WhereKept(MapLine line)
    {
        if (line.Thresholds.Any())
        {
            return string.Join(" and ", line.Thresholds.Select(Describe));
        }

        if (line.Sections.IsEmpty)
        {
            return "nowhere in its range, as there is no endemic equilibrium";
        }

        Estimate[] chances = [.. line.Sections.SelectMany(section => section.Points).Select(point => point.Extinction)];
        if (chances.All(chance => chance.High < 0.5))
        {
            return "anywhere in its range";
        }

        return chances.All(chance => chance.Low > 0.5)
            ? "nowhere in its range"
            : "in a part of its range that these runs do not settle";
    }

    private string[] SizeCell(string? text) => map.SizeName is null ? [] : [text ?? ""];

    private string[] Row(MapLine line) =>
        [.. SizeCell(Phrases.Given(line.Size ?? double.NaN)), Phrases.Given(line.Held), WhereKept(line)];

    // The line of the scenario's own value if that shows a boundary, and otherwise the middle one of those that do.
    private string Finding(IGrouping<double?, MapLine> lines)
    {
        MapLine[] crossed = [.. lines.Where(line => line.Thresholds.Any())];
        MapLine[] shown = crossed.Length > 0 ? crossed : [.. lines];
        MapLine quoted = Array.Find(shown, line => line.Held == diagram.OwnValues[1 - map.Axis])
            ?? shown[shown.Length / 2];
        string size = lines.Key is { } value ? $"{map.SizeName} = {Phrases.Given(value)} and " : "";
        return $"With {size}{map.Across.Name} = {Phrases.Given(quoted.Held)}, most runs keep the infection until "
            + $"{horizon} where {map.Along.Name} is {WhereKept(quoted)}{OdeBoundary(quoted)}.";
    }

    private static string OdeBoundary(MapLine line)
    {
        if (line.Thresholds.ToArray() is not [var threshold])
        {
            return "";
        }

        return line.Folds.IsEmpty
            ? ""
            : $"; the ODE's fold is at {Phrases.Number(line.Folds.MinBy(fold => Math.Abs(fold - threshold.Value)), 4)}";
    }

    private Chart Map()
    {
        Chart chart = new PlaneChart(diagram).Draw();
        foreach ((int k, IGrouping<double?, MapLine> lines) in sizes.Index())
        {
            string size = lines.Key is { } value ? $", {map.SizeName} = {Phrases.Given(value)}" : "";
            var colour = Colour.Series(k);
            AddKeptSides(chart, lines, k, colour);
            Symbol symbol = SizeSymbols[k % SizeSymbols.Length];
            foreach (bool eliminatesBelow in (bool[])[true, false])
            {
                AddBoundary(chart, $"Half of runs keep it{size}", [.. lines], eliminatesBelow, colour, symbol);
            }
        }

        return chart;
    }

    // Each size's lines are moved a little, so that they do not hide one another.
    private void AddKeptSides(Chart chart, IEnumerable<MapLine> lines, int sizeIndex, Colour colour)
    {
        const double Apart = 0.06;
        List<(double Along, double Across)> points = [];
        foreach (MapLine line in lines)
        {
            double position = map.Across.PositionOf(line.Held);
            double across = map.Across.ValueAt(
                position + sizeIndex * (position < PlaneAxis.Length / 2 ? Apart : -Apart)
            );
            foreach (
                (double from, double to) in line.Sections.Select(section => section.Kept).OfType<(double, double)>()
            )
            {
                points.AddRange([(from, across), (to, across), (double.NaN, double.NaN)]);
            }
        }

        chart.Line(null, X(points), Y(points), colour, Stroke.Faint);
    }

    private void AddBoundary(
        Chart chart,
        string label,
        MapLine[] lines,
        bool eliminatesBelow,
        Colour colour,
        Symbol symbol
    )
    {
        List<(double Along, double Across)> boundary = [];
        List<(double Along, double Across)> bars = [];
        foreach (MapLine line in lines)
        {
            EffectiveThreshold? found = line.Thresholds.FirstOrDefault(one => one.EliminatesBelow == eliminatesBelow);
            boundary.Add(found is null ? (double.NaN, double.NaN) : (found.Value, line.Held));
            bars.AddRange(
                found is null ? [] : [(found.Low, line.Held), (found.High, line.Held), (double.NaN, double.NaN)]
            );
        }

        if (bars.Count > 0)
        {
            chart.Line(label, X(boundary), Y(boundary), colour);
            chart.Line(null, X(bars), Y(bars), colour);
            chart.Points(label, X(boundary), Y(boundary), colour, symbol);
        }
    }

    private IEnumerable<double> X(List<(double Along, double Across)> points) =>
        points.Select(point => map.Axis == 0 ? point.Along : point.Across);

    private IEnumerable<double> Y(List<(double Along, double Across)> points) =>
        points.Select(point => map.Axis == 0 ? point.Across : point.Along);
}
