using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The figures of the sweep command.</summary>
internal sealed class SweepCharts
{
    public const int MaxCurves = 6;
    private const string RunsLabel = "Runs (95% intervals)";

    private readonly SweepResult sweep;
    private readonly Model model;
    private readonly string chanceTitle;
    private readonly int across;

    public SweepCharts(SweepResult sweep, string chanceTitle)
    {
        this.sweep = sweep;
        this.chanceTitle = chanceTitle;
        model = sweep.Scenario.Model;

        // A reproduction number runs across the page, and otherwise the axis with more values does.
        across = sweep
            .Axes.Index()
            .MaxBy(axis => axis.Item is { Via: not null, Values.Count: > 1 } ? int.MaxValue : axis.Item.Values.Count)
            .Index;
        Curves =
        [
            .. sweep
                .Points.OrderBy(point => point.Values[across])
                .GroupBy(point => Other is null ? 0 : point.Values[1 - across])
                .OrderBy(curve => curve.Key)
                .Select(curve => curve.ToArray()),
        ];
    }

    /// <summary>The axis that runs across the page.</summary>
    public SweepAxis Across => sweep.Axes[across];

    /// <summary>The axis that has a curve for each value, if there are two.</summary>
    public SweepAxis? Other => sweep.Axes.Length == 1 ? null : sweep.Axes[1 - across];

    /// <summary>The points of each curve, in rising order.</summary>
    public SweepPoint[][] Curves { get; }

    public Chart AgainstAxis(bool showsThreshold) =>
        Lines(ScaleOf(Across), point => point.Values[across], showsThreshold);

    public Chart AgainstR0(bool showsThreshold) =>
        Lines(new(TitleOf(ReproductionTarget.R0)), point => point.R0!.Value, showsThreshold);

    public Chart AgainstPeriodicR0(bool showsThreshold) =>
        Lines(
            new(TitleOf(ReproductionTarget.R0Periodic)),
            point => SweepResults.PeriodicR0(point.Baseline)!.Value,
            showsThreshold
        );

    public Chart HeatMap()
    {
        var values = new double[Curves[0].Length, Curves.Length];
        foreach ((int row, SweepPoint[] curve) in Curves.Index())
        {
            foreach ((int column, SweepPoint point) in curve.Index())
            {
                values[column, row] = point.Extinction.Probability;
            }
        }

        return new Chart(Cells(Across), Cells(Other!)).HeatMap(
            Across.Values.Order(),
            Other!.Values.Order(),
            values,
            Scale.Probability(chanceTitle)
        );

        Scale Cells(SweepAxis axis)
        {
            bool areRound = axis.Values.All(value => Math.Round(value, 4) == value);
            return ScaleOf(axis) with { Ticks = areRound ? [.. axis.Values.Order()] : null };
        }
    }

    private string TitleOf(string number) =>
        number switch
        {
            not ReproductionTarget.R0Periodic when model.ChangesWithTime() =>
                $"R0 frozen at t = 0, which is not the threshold ({number})",
            ReproductionTarget.R0 => "R0, next generation (r0)",
            ReproductionTarget.R0Host => "R0, host to host (r0_host)",
            _ => $"R0, periodic ({number})",
        };

    private static void AddThreshold(Chart chart, double lowest, double highest)
    {
        const string Label = "ODE (threshold at R0 = 1)";
        if (lowest <= 1 && highest >= 1)
        {
            chart.Line(Label, [lowest, 1, 1, highest], [1, 1, 0, 0], Colour.Ode);
            return;
        }

        double chance = highest < 1 ? 1 : 0;
        chart.Line(Label, [lowest, highest], [chance, chance], Colour.Ode);
    }

    private static void AddBranching(Chart chart, SweepPoint[][] shown, Func<SweepPoint, double> position)
    {
        bool isAlone = shown.Length == 1;
        Stroke stroke = isAlone ? Stroke.Dashed : Stroke.Fine;
        chart.Line(
            "Branching process (endless susceptibles)",
            [],
            [],
            isAlone ? Colour.Branching : Colour.Neutral,
            stroke
        );
        foreach ((int k, SweepPoint[] curve) in shown.Index())
        {
            IEnumerable<double> chances = curve.Select(point => point.Branching ?? double.NaN);
            chart.Line(null, curve.Select(position), chances, isAlone ? Colour.Branching : Colour.Series(k), stroke);
        }
    }

    private Scale ScaleOf(SweepAxis axis)
    {
        // Values that double from one to the next would crowd the start of an even axis.
        double[] sorted = [.. axis.Values.Order()];
        bool isGeometric =
            sorted.Length > 2
            && sorted[0] > 0
            && sorted[^1] - sorted[^2] > 1.9 * (sorted[1] - sorted[0])
            && sorted[^1] >= 4 * sorted[0];
        string unit = model.Units.GetValueOrDefault(axis.Name) is { Length: > 0 } name ? $" ({name})" : "";
        return new(axis.Via is null ? axis.Name + unit : TitleOf(axis.Name)) { IsLog = isGeometric };
    }

    private Chart Lines(Scale scale, Func<SweepPoint, double> position, bool showsThreshold)
    {
        var chart = new Chart(scale, Scale.Probability(chanceTitle));
        if (showsThreshold)
        {
            AddThreshold(chart, sweep.Points.Min(position), sweep.Points.Max(position));
        }

        int count = Math.Min(MaxCurves, Curves.Length);
        SweepPoint[][] shown =
        [
            .. Enumerable.Range(0, count).Select(k => Curves[k * (Curves.Length - 1) / Math.Max(1, count - 1)]),
        ];
        if (sweep.Points.Any(point => point.Branching is not null))
        {
            AddBranching(chart, shown, position);
        }

        if (Other is not null)
        {
            chart.Line(RunsLabel, [], [], Colour.Neutral).Points(RunsLabel, [], [], Colour.Neutral);
        }

        foreach ((int k, SweepPoint[] curve) in shown.Index())
        {
            double[] x = [.. curve.Select(position)];
            double[] y = [.. curve.Select(point => point.Extinction.Probability)];
            string label = Other is null
                ? RunsLabel
                : $"{Other.Name} = {Phrases.Number(curve[0].Values[1 - across], 6)}{HostCount(curve)}";
            chart.Line(label, x, y, Colour.Series(k));
            chart.Points(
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

    // A multiplier such as 'size' says little by itself, so a curve gives its number of hosts if that sets it apart.
    private string HostCount(SweepPoint[] curve)
    {
        Hosts hosts = model.Hosts();
        if (hosts.Populations.IsEmpty || Other!.Via is not null)
        {
            return "";
        }

        double count = Count(curve[0]);
        if (Count(Curves[0][0]) == Count(Curves[^1][0]) || curve.Any(point => Count(point) != count))
        {
            return "";
        }

        string noun = hosts.Populations is [var only] ? model.Members(only) : "hosts";
        return $" ({Phrases.Number(count)} {noun})";

        double Count(SweepPoint point)
        {
            // An axis may be the size of an array, so each point has its own compartments.
            Model atPoint = Sweep.At(sweep.Scenario, sweep.Axes, point.Values, point.Solved).Model;
            double[] counts = atPoint.InitialCounts();
            return atPoint.Hosts().Compartments.Sum(i => counts[i]);
        }
    }
}
