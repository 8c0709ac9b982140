using System.Collections.Immutable;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>The figures of the noise plan. A size has the same colour in all of them.</summary>
internal sealed class NoiseCharts(NoiseResult result, NoiseFindings findings)
{
    private readonly NoisePlan plan = result.Plan;
    private readonly ImmutableArray<SizeOutcome> sizes = result.Sizes;
    private readonly BifurcationCharts diagram = new(result.Plan.Diagram);
    private readonly ParameterGrid grid = result.Plan.Grid;

    private Scale ChanceScale => Scale.Probability($"Chance of {findings.Quantity}");

    /// <summary>The diagram at one size, with a sideways histogram of the runs at each value of the grid.</summary>
    public Chart Distributions(SizeOutcome size)
    {
        const double EliminatedThickness = 0.05;
        var branches = new BifurcationCharts(size.Diagram);
        Scale across = diagram.ParameterScale with
        {
            Min = grid.ValueAt(-ParameterGrid.Step / 2),
            Max = grid.ValueAt(1 + ParameterGrid.Step / 2),
        };
        Chart chart = branches.AgainstParameter(new(across, new(diagram.ShownTitle)) { Title = findings.Label(size) });
        NoisePoint[] points = [.. grid.Values.Select(size.At)];
        double top = points
            .SelectMany(point => point.Outcome.Surviving.Bins)
            .Select(bin => bin.High)
            .Concat(chart.Marks.SelectMany(mark => mark.Y))
            .Where(double.IsFinite)
            .Append(1)
            .Max();
        foreach (NoisePoint point in points)
        {
            AddHistogram(chart, point);
            double eliminated = point.Outcome.Extinction.Probability;
            if (eliminated > 0)
            {
                double low = -EliminatedThickness * top;
                chart.Band(
                    "Runs without infection",
                    Around(point.Value, eliminated),
                    [low, low],
                    [0, 0],
                    Colour.Ensemble,
                    0.9
                );
            }
        }

        return chart;
    }

    public Chart Elimination()
    {
        var chart = new Chart(diagram.ParameterScale, ChanceScale);
        foreach ((double from, double to) in plan.Diagram.BistableRanges)
        {
            chart.Shade("Bistable", from, to, Colour.Neutral);
        }

        AddVerticals("Fold", sizes.SelectMany(size => size.Folds), Stroke.Solid);
        AddVerticals(
            findings.ThresholdLabel,
            sizes.SelectMany(size => size.Diagram.Thresholds).Select(threshold => threshold.Value),
            Stroke.Dashed
        );
        chart.Horizontal(null, 0.5, Colour.Neutral);
        foreach ((int k, SizeOutcome size) in sizes.Index())
        {
            ILookup<bool, NoisePoint> isInitial = size
                .Points.Where(point => grid.Contains(point.Value))
                .ToLookup(point => point.Start == StartKind.Initial);
            AddCurve(chart, k, [.. isInitial[false].Select(point => (point.Value, point.Outcome.Extinction))]);
            AddInitialStarts(chart, k, [.. isInitial[true]]);
        }

        foreach (EffectiveThreshold found in sizes.Select(size => size.Threshold.Value).OfType<EffectiveThreshold>())
        {
            chart
                .Line("Effective threshold", [found.Low, found.High], [0.5, 0.5], Colour.Master)
                .Points("Effective threshold", [found.Value], [0.5], Colour.Master, Symbol.Diamond);
        }

        return chart;

        void AddVerticals(string label, IEnumerable<double> values, Stroke stroke)
        {
            double[] shown = [.. values.Where(grid.Contains).DistinctBy(value => Phrases.Number(value, 6))];
            if (shown.Length > 0)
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
            Scale.FromZero(plan.SizeName!),
            Scale.Log($"Mean persistence time ({plan.Scenario.Model.TimeUnits()})")
        )
            .Horizontal($"Time horizon ({Phrases.Given(plan.Horizon)})", plan.Horizon, Colour.Neutral)
            .Line(
                null,
                times.Select(entry => entry.Size),
                times.Select(entry => entry.Time.Mean ?? double.NaN),
                Colour.Neutral,
                Stroke.Faint
            );
        foreach (var kind in times.GroupBy(entry => StyleOf(entry.Time.Method)))
        {
            (string label, Colour colour, Symbol symbol) = kind.Key;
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
        string end = basins.All(basin => basin.EndsDiseaseFree) ? "disease-free" : "low";
        var chart = new Chart(
            new($"Start: 0 endemic, 1 unstable, 2 {end}") { Min = 0, Max = BasinLine.End },
            ChanceScale
        );
        IEnumerable<IReadOnlyList<BasinStep>> distinctSteps = basins
            .Select(basin => basin.Steps)
            .DistinctBy(steps => string.Join(' ', steps.Select(step => Phrases.Number(step.Position))));
        foreach (IReadOnlyList<BasinStep> steps in distinctSteps)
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
            AddCurve(
                chart,
                k,
                [.. (size.Basin.Value?.Points ?? []).Select(point => (point.Position, point.Outcome.Extinction))]
            );
        }

        return chart;
    }

    private static (string Label, Colour Colour, Symbol Symbol) StyleOf(PersistenceMethod method) =>
        method switch
        {
            PersistenceMethod.Observed => ("Every run died out", Colour.Ensemble, Symbol.Disc),
            PersistenceMethod.ExponentialTail => ("From the rate of dying out", Colour.Ensemble, Symbol.Ring),
            PersistenceMethod.Splitting => ("By splitting", Colour.Splitting, Symbol.Square),
            _ => ("Lower bound only", Colour.Neutral, Symbol.Triangle),
        };

    private static void AddInitialStarts(Chart chart, int size, NoisePoint[] points)
    {
        Estimate[] chances = Array.ConvertAll(points, point => point.Outcome.Extinction);
        if (points.Length > 0)
        {
            chart.Points(
                "From the initial state",
                points.Select(point => point.Value),
                chances.Select(chance => chance.Probability),
                Colour.Series(size),
                Symbol.Ring,
                chances.Select(chance => chance.Low),
                chances.Select(chance => chance.High)
            );
        }
    }

    // The two sides of a bar about a value. A width of 1 nearly reaches the neighbouring bars.
    private double[] Around(double value, double width)
    {
        const double HalfWidth = 0.42 * ParameterGrid.Step;
        double share = grid.ShareOf(value);
        return [grid.ValueAt(share - width * HalfWidth), grid.ValueAt(share + width * HalfWidth)];
    }

    private void AddHistogram(Chart chart, NoisePoint point)
    {
        if (point.Outcome.Surviving.Count == 0)
        {
            return;
        }

        (double[] edges, double[] shares) = Histograms.Of(point.Outcome.Surviving);
        for (int k = 0; k < shares.Length; k++)
        {
            double width = (1 - point.Outcome.Extinction.Probability) * shares[k] / shares.Max();
            double low = Math.Max(0, edges[k]);
            double high = edges[k + 1];
            if (width > 0)
            {
                chart.Band(
                    "Runs still infected",
                    Around(point.Value, width),
                    [low, low],
                    [high, high],
                    Colour.Surviving,
                    0.55
                );
            }
        }
    }

    private void AddCurve(Chart chart, int size, (double At, Estimate Chance)[] points)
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
