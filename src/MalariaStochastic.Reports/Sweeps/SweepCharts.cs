using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The figures of the sweep command.</summary>
internal sealed class SweepCharts(SweepResult sweep, string chanceTitle)
{
    private const string RunsLabel = "Runs (95% intervals)";

    private readonly Model model = sweep.Scenario.Model;

    public SweepLayout<SweepPoint> Layout { get; } =
        new(sweep.Scenario.Model, sweep.Axes, sweep.Points, point => point.Values);

    public Chart AgainstAxis(bool showsThreshold) =>
        Lines(Layout.ScaleOf(Layout.Across), Layout.Position, showsThreshold);

    public Chart AgainstR0(bool showsThreshold) =>
        Lines(new(Layout.TitleOf(ReproductionTarget.R0)), point => point.R0!.Value, showsThreshold);

    public Chart AgainstPeriodicR0(bool showsThreshold) =>
        Lines(
            new(Layout.TitleOf(ReproductionTarget.R0Periodic)),
            point => SweepResults.PeriodicR0(point.Baseline)!.Value,
            showsThreshold
        );

    public Chart HeatMap() =>
        Layout.Map(point => point.Extinction.Probability, Scale.Probability(chanceTitle), point => point.Baseline);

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

    private Chart Lines(Scale scale, Func<SweepPoint, double> position, bool showsThreshold)
    {
        var chart = new Chart(scale, Scale.Probability(chanceTitle));
        if (showsThreshold)
        {
            AddThreshold(chart, sweep.Points.Min(position), sweep.Points.Max(position));
        }

        SweepPoint[][] shown = Layout.ShownCurves;
        if (sweep.Points.Any(point => point.Branching is not null))
        {
            AddBranching(chart, shown, position);
        }

        if (Layout.Other is not null)
        {
            chart.Line(RunsLabel, [], [], Colour.Neutral).Points(RunsLabel, [], [], Colour.Neutral);
        }

        foreach ((int k, SweepPoint[] curve) in shown.Index())
        {
            double[] x = [.. curve.Select(position)];
            double[] y = [.. curve.Select(point => point.Extinction.Probability)];
            string label = Layout.Other is null ? RunsLabel : Layout.LabelOf(curve) + HostCount(curve);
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
        if (hosts.Populations.IsEmpty || Layout.Other!.Via is not null)
        {
            return "";
        }

        double count = Count(curve[0]);
        if (Count(Layout.Curves[0][0]) == Count(Layout.Curves[^1][0]) || curve.Any(point => Count(point) != count))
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
