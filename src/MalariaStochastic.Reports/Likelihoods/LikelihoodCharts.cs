using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Likelihoods;

/// <summary>The figures of the likelihood command's page.</summary>
internal sealed class LikelihoodCharts(LikelihoodResult result)
{
    // With fewer rows than this, as with surveys, a band would suggest values between them.
    private const int MinRowsForBand = 8;

    private readonly LikelihoodModel compiled = result.Model;
    private readonly Model model = result.Model.Dynamics.Model;

    private Colour ModelColour => compiled.IsDeterministic ? Colour.Ode : Colour.Ensemble;

    private string Source => compiled.IsDeterministic ? "ODE" : "Filtered";

    private Scale TimeScale => Scale.Time(model) with { Max = compiled.LastTime > 0 ? 1.02 * compiled.LastTime : null };

    // Of several rows at one time, the last has seen them all.
    private int[] LastOfEachTime =>
        [
            .. compiled
                .Times.Where(time => time.EndRow > time.FirstRow)
                .Select(time => time.EndRow - 1)
                .Where(IsFiltered),
        ];

    /// <summary>One series' data over what the model gives for them.</summary>
    public Chart Data(IReadOnlyList<int> rows, bool hasTitle)
    {
        ObservationSeries series = compiled.Rows[rows[0]].Series;
        Scale values = series.IsDiscrete ? Scale.FromZero("Count in each row") with { IsWhole = true } : new("Value");
        var chart = new Chart(TimeScale, values) { Title = hasTitle ? series.Name : null };
        AddSpread(chart, [.. rows.Where(IsFiltered)], row => row.Values, "mean", row => row.Mean);
        return chart.Points("Data", TimesOf(rows), rows.Select(row => compiled.Rows[row].Value), Colour.Master);
    }

    public Chart Infected()
    {
        var chart = new Chart(TimeScale, Scale.FromZero("Individuals")) { Title = "Infected" };
        AddSpread(chart, LastOfEachTime, row => row.Infected, "median", row => row.Infected.Median);
        return chart;
    }

    public Chart NoInfection()
    {
        int[] rows = LastOfEachTime;
        return new Chart(TimeScale, Scale.Probability("Chance")) { Title = "No infection" }.Line(
            "Filtered chance",
            TimesOf(rows),
            rows.Select(row => result.Rows[row].NoInfection),
            Colour.Master
        );
    }

    public Chart EffectiveSize()
    {
        int[] rows = [.. Enumerable.Range(0, result.Rows.Length)];
        Scale size = Scale.Log("Particles") with { Min = 1, Max = 1.5 * result.Particles };
        return new Chart(TimeScale, size) { Title = "Effective sample size" }
            .Horizontal(null, result.Particles, Colour.Neutral)
            .Points(null, TimesOf(rows), rows.Select(row => Math.Max(1, result.Rows[row].EffectiveSize)), ModelColour);
    }

    public Chart Shares()
    {
        int[] rows = [.. Enumerable.Range(0, result.Rows.Length)];
        return new Chart(TimeScale, new("Log-likelihood")) { Title = "Log-likelihood of each row" }.Points(
            null,
            TimesOf(rows),
            rows.Select(row => LikelihoodResults.ShareOf(result, row)),
            ModelColour
        );
    }

    private bool IsFiltered(int row) => row < result.Rows.Length;

    private double[] TimesOf(IEnumerable<int> rows) => [.. rows.Select(row => compiled.Rows[row].Time)];

    private void AddSpread(
        Chart chart,
        int[] rows,
        Func<FilteredRow, Quantiles> spread,
        string centreName,
        Func<FilteredRow, double> centre
    )
    {
        double[] times = TimesOf(rows);
        Quantiles[] all = [.. rows.Select(row => spread(result.Rows[row]))];
        IEnumerable<double> centres = rows.Select(row => centre(result.Rows[row]));
        if (rows.Length < MinRowsForBand)
        {
            string label = $"{Source} {centreName} and middle 95%";
            chart.Points(
                label,
                times,
                centres,
                ModelColour,
                Symbol.Ring,
                all.Select(q => q.Low),
                all.Select(q => q.High)
            );
            return;
        }

        chart.Band($"{Source}, middle 95%", times, all.Select(q => q.Low), all.Select(q => q.High), ModelColour, 0.15);
        chart.Band(
            $"{Source}, middle 50%",
            times,
            all.Select(q => q.Lower),
            all.Select(q => q.Upper),
            ModelColour,
            0.3
        );
        chart.Line($"{Source} {centreName}", times, centres, ModelColour);
    }
}
