using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>The figures of the noise study. A size has the same colour in all of them.</summary>
internal sealed class NoiseCharts(NoiseStudy study, IReadOnlyList<SizeOutcome> sizes, NoiseFindings findings)
{
    private readonly BifurcationCharts diagram = new(study.Diagram);
    private readonly ParameterGrid grid = study.Grid;

    private Scale ChanceScale => Scale.Probability($"Chance of {findings.Quantity}");

    /// <summary>The diagram at one size, with a sideways histogram of the runs at each value of the grid.</summary>
    public Chart Distributions(SizeOutcome size)
    {
        const double HalfWidth = 0.42 * ParameterGrid.Step,
            EliminatedThickness = 0.025;
        var branches = new BifurcationCharts(size.Landscape.Branches);
        Scale across = diagram.ParameterScale with
        {
            Min = grid.ValueAt(-ParameterGrid.Step / 2),
            Max = grid.ValueAt(1 + ParameterGrid.Step / 2),
        };
        Chart chart = branches.AgainstParameter(new(across, new(diagram.ShownTitle)) { Title = findings.Label(size) });
        NoisePoint[] points = [.. grid.Values.Select(size.At)];
        double top = points
            .SelectMany(point => point.Fate.Surviving.Bins)
            .Select(bin => bin.High)
            .Concat(chart.Marks.SelectMany(mark => mark.Y))
            .Where(double.IsFinite)
            .Append(1)
            .Max();
        foreach (NoisePoint point in points)
        {
            double gone = point.Fate.Extinction.Probability;
            if (point.Fate.Surviving is { Count: > 0 } surviving)
            {
                (double[] edges, double[] shares) = Histograms.Of(surviving);
                for (int k = 0; k < shares.Length; k++)
                {
                    Box(
                        "Runs still infected",
                        point.Value,
                        (1 - gone) * shares[k] / shares.Max(),
                        Math.Max(0, edges[k]),
                        edges[k + 1],
                        Colour.Surviving,
                        0.55
                    );
                }
            }

            Box("Runs without infection", point.Value, gone, -2 * EliminatedThickness * top, 0, Colour.Ensemble, 0.9);
        }

        return chart;

        void Box(string label, double value, double width, double low, double high, Colour colour, double opacity)
        {
            if (width > 0)
            {
                chart.Band(
                    label,
                    [
                        grid.ValueAt(grid.ShareOf(value) - width * HalfWidth),
                        grid.ValueAt(grid.ShareOf(value) + width * HalfWidth),
                    ],
                    [low, low],
                    [high, high],
                    colour,
                    opacity
                );
            }
        }
    }

    public Chart Elimination()
    {
        var chart = new Chart(diagram.ParameterScale, ChanceScale);
        foreach ((double from, double to) in study.Diagram.BistableRanges)
        {
            chart.Shade("Bistable", from, to, Colour.Neutral);
        }

        Landmark("Fold", sizes.SelectMany(size => size.Landscape.Folds).Select(fold => fold.Value), Stroke.Solid);
        Landmark(
            "R0 = 1",
            sizes.SelectMany(size => size.Landscape.Branches.Thresholds).Select(threshold => threshold.Value),
            Stroke.Dashed
        );
        chart.Horizontal(null, 0.5, Colour.Neutral);
        foreach ((int k, SizeOutcome size) in sizes.Index())
        {
            ILookup<bool, NoisePoint> isInitial = size
                .Points.Where(point => grid.Contains(point.Value))
                .ToLookup(point => point.Start == StartKind.Initial);
            Curve(chart, k, [.. isInitial[false].Select(point => (point.Value, point.Fate.Extinction))]);
            if (isInitial[true].Select(point => point.Fate.Extinction).ToArray() is [_, ..] chances)
            {
                chart.Points(
                    "From the initial state",
                    isInitial[true].Select(point => point.Value),
                    chances.Select(c => c.Probability),
                    Colour.Series(k),
                    Symbol.Ring,
                    chances.Select(c => c.Low),
                    chances.Select(c => c.High)
                );
            }
        }

        foreach (EffectiveThreshold found in sizes.Select(size => size.Threshold.Value).OfType<EffectiveThreshold>())
        {
            chart
                .Line("Effective threshold", [found.Low, found.High], [0.5, 0.5], Colour.Master)
                .Points("Effective threshold", [found.Value], [0.5], Colour.Master, Symbol.Diamond);
        }

        return chart;

        void Landmark(string label, IEnumerable<double> values, Stroke stroke)
        {
            if (values.Where(grid.Contains).DistinctBy(value => Phrases.Number(value, 6)).ToArray() is [_, ..] shown)
            {
                chart.Vertical(label, shown, Colour.Ode, stroke);
            }
        }
    }

    /// <summary>Null unless there are two times to compare.</summary>
    public Chart? Persistence()
    {
        (double Size, Persistence Time)[] times =
        [
            .. sizes
                .Where(size => size is { Size: not null, Lifetime.Value.Time.Low: > 0 })
                .Select(size => (size.Size!.Value, size.Lifetime.Value!.Time)),
        ];
        if (times.Length < 2)
        {
            return null;
        }

        Chart chart = new Chart(
            Scale.FromZero(study.SizeName!),
            Scale.Log($"Mean persistence time ({study.Scenario.Model.TimeUnits()})")
        )
            .Horizontal($"Until ({Phrases.Given(study.Horizon)})", study.Horizon, Colour.Neutral)
            .Line(
                null,
                times.Select(entry => entry.Size),
                times.Select(entry => entry.Time.Mean ?? double.NaN),
                Colour.Neutral,
                Stroke.Faint
            );
        foreach (
            var kind in times.GroupBy(entry => entry.Time.Mean is null ? (PersistenceMethod?)null : entry.Time.Method)
        )
        {
            (string label, Colour colour, Symbol symbol) = kind.Key switch
            {
                PersistenceMethod.Observed => ("Every run died out", Colour.Ensemble, Symbol.Disc),
                PersistenceMethod.ExponentialTail => ("From the rate of dying out", Colour.Ensemble, Symbol.Ring),
                PersistenceMethod.Splitting => ("By splitting", Colour.Splitting, Symbol.Square),
                _ => ("Lower bound only", Colour.Neutral, Symbol.Triangle),
            };
            chart.Points(
                label,
                kind.Select(entry => entry.Size),
                kind.Select(entry => entry.Time.Mean ?? entry.Time.Low),
                colour,
                symbol,
                kind.Select(entry => entry.Time.Low),
                kind.Select(entry => entry.Time.High ?? entry.Time.Low)
            );
        }

        return chart;
    }

    public Chart Basin()
    {
        Basin[] basins = [.. sizes.Select(size => size.Basin.Value).OfType<Basin>()];
        string end = basins.All(basin => basin.Line.EndsDiseaseFree) ? "disease-free" : "low";
        var chart = new Chart(
            new($"Start: 0 endemic, 1 unstable, 2 {end}") { Min = 0, Max = BasinLine.End },
            ChanceScale
        );
        foreach (
            IReadOnlyList<BasinStep> steps in basins
                .Select(basin => basin.Steps)
                .DistinctBy(steps => string.Join(' ', steps.Select(step => Phrases.Number(step.Position))))
        )
        {
            chart.Steps(
                "ODE",
                [.. steps.Select(step => step.Position), BasinLine.End],
                steps.Append(steps[^1]).Select(step => step.Falls ? 1.0 : 0),
                Colour.Ode
            );
        }

        foreach ((int k, SizeOutcome size) in sizes.Index())
        {
            Curve(
                chart,
                k,
                [.. (size.Basin.Value?.Points ?? []).Select(point => (point.Position, point.Fate.Extinction))]
            );
        }

        return chart;
    }

    private void Curve(Chart chart, int size, (double At, Estimate Chance)[] points)
    {
        string label = findings.Label(sizes[size]) ?? "Runs";
        double[] x = [.. points.Select(point => point.At)];
        if (points.Length > 0)
        {
            chart
                .Estimates(label, x, points.Select(point => point.Chance), Colour.Series(size))
                .Points(label, x, points.Select(point => point.Chance.Probability), Colour.Series(size));
        }
    }
}
