using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>The figures of the compare command's page.</summary>
internal sealed class ComparisonCharts(ComparisonResult result)
{
    private readonly PreparedRun run = result.Intervention.Run;
    private readonly Model model = result.Intervention.Run.Model;
    private readonly Dictionary<Arm, Dictionary<string, int>> quantities = new(ReferenceEqualityComparer.Instance);
    private readonly Side[] sides =
    [
        new(result.Baseline, "Baseline", Colour.Neutral, Stroke.Dashed),
        new(result.Intervention, "Intervention", Colour.Ensemble, Stroke.Solid),
    ];

    public EventMarks Events => field ??= new(run.Dynamics, run.Timeline, run.Ode);

    private IEnumerable<int> Outputs => Enumerable.Range(0, run.Times.Length);

    public Chart Chance(string title, Func<Arm, int, Estimate> chance)
    {
        var chart = new Chart(Scale.Time(model), Scale.Probability("Share of runs")) { Title = title };
        foreach ((Arm arm, string label, Colour colour, Stroke stroke) in sides)
        {
            chart.Estimates(label, run.Times, Outputs.Select(output => chance(arm, output)), colour, stroke);
        }

        return Events.AddTo(chart);
    }

    public Chart Cases() => BothArms("Cases so far", "Cases", (arm, output) => arm.MeanCases(output));

    public Chart Averted()
    {
        var chart = new Chart(Scale.Time(model), new("Baseline − intervention")) { Title = "Cases averted so far" };
        chart.Horizontal(null, 0, Colour.Neutral);
        AddCurve(chart, "Cases averted", output => result.CasesAverted(output), Colour.Master, Stroke.Solid);
        return Events.AddTo(chart);
    }

    /// <summary>A quantity's mean and its middle 95% of runs. Both arms must have it.</summary>
    public Chart Path(string title, string name)
    {
        return BothArms(title, "Individuals", (arm, output) =>
            Spread(arm.Ensemble.All(output, QuantitiesOf(arm)[name]))
        );

        static Contrast Spread(SampleSummary runs) => new(runs.Mean, runs.Quantile(0.025), runs.Quantile(0.975));
    }

    /// <summary>Whether both arms have a compartment or a total of this name.</summary>
    public bool IsInBothArms(string name) => sides.All(side => QuantitiesOf(side.Arm).ContainsKey(name));

    private Dictionary<string, int> QuantitiesOf(Arm arm)
    {
        if (!quantities.TryGetValue(arm, out Dictionary<string, int>? byName))
        {
            IEnumerable<string> totals = OutputTotals
                .Of(arm.Run.Dynamics, EnsembleDetail.Paths)
                .Sums.Select(sum => sum.Name);
            byName = arm
                .Run.Dynamics.OutputNames.Concat(totals)
                .Index()
                .DistinctBy(name => name.Item)
                .ToDictionary(name => name.Item, name => name.Index);
            quantities[arm] = byName;
        }

        return byName;
    }

    private Chart BothArms(string title, string unit, Func<Arm, int, Contrast> valueAt)
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero(unit)) { Title = title };
        foreach ((Arm arm, string label, Colour colour, Stroke stroke) in sides)
        {
            AddCurve(chart, label, output => valueAt(arm, output), colour, stroke);
        }

        return Events.AddTo(chart);
    }

    private void AddCurve(Chart chart, string label, Func<int, Contrast> valueAt, Colour colour, Stroke stroke)
    {
        Contrast[] points = [.. Outputs.Select(valueAt)];
        chart.Band(label, run.Times, points.Select(point => point.Low), points.Select(point => point.High), colour);
        chart.Line(label, run.Times, points.Select(point => point.Value), colour, stroke);
    }

    private sealed record Side(Arm Arm, string Label, Colour Colour, Stroke Stroke);
}
