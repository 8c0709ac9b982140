using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Reports.Sensitivities;

/// <summary>The page of the sensitivity command.</summary>
internal sealed class SensitivityReport(SensitivityResults results)
{
    private const int MaxBars = 30;
    private const int MaxScatterPlots = 6;
    private const int MaxDots = 400;

    // A scatter plot's line joins the means of this many groups of samples.
    private const int Groups = 12;

    private readonly SensitivityResult result = results.Result;
    private readonly Quantity quantity = results.Result.Quantity;
    private readonly Model model = results.Result.Scenario.Model;
    private readonly ParameterSensitivity[] shown = [.. results.Ranked.Take(MaxBars)];

    public Page Build()
    {
        var page = new Page("Sensitivity to uncertain parameters", results.Answer())
        {
            Varied = [.. result.Parameters.All.Select(parameter => parameter.Name)],
        };
        if (shown.Length > 0)
        {
            AddFigures(page);
            string[] header = ["Parameter", "PRCC", "First order", "Total"];
            page.Section("The indices").Table("With 95% confidence intervals.", header, results.Ranked.Select(Row));
        }

        page.Section("Method").Paragraph(Method()).Paragraph(quantity.Definition());
        foreach (string note in result.Parameters.Notes)
        {
            page.Paragraph(note);
        }

        IEnumerable<string[]> sampled = result.Parameters.All.Select(p => new[] { p.Name, p.Distribution });
        return page.Table(null, ["Parameter", "Sampled from"], sampled);
    }

    private static string[] Row(ParameterSensitivity index) =>
        [
            index.Name,
            SensitivityResults.WithInterval(index.Prcc) + (index.MovesBothWays ? ", not monotone" : ""),
            SensitivityResults.WithInterval(index.First),
            SensitivityResults.WithInterval(index.Total),
        ];

    private void AddFigures(Page page)
    {
        string phrase = quantity.Phrase();
        string omitted =
            shown.Length < results.Ranked.Length
                ? $" These matter most, and {SensitivityResults.IndicesFile} has them all."
                : "";
        page.Figure(
            "sobol",
            Sobol(),
            $"The share of the variance of {phrase} that each parameter causes alone (first order), and with its "
                + $"interactions (total). Lines are 95% confidence intervals.{omitted}"
        );
        page.Figure(
            "prcc",
            Prcc(),
            $"The partial rank correlation coefficient of each parameter with {phrase}. It tells how steadily the two "
                + $"rise or fall together, and not by how much. Lines are 95% confidence intervals.{omitted}"
        );
        IEnumerable<ParameterSensitivity> plotted = results
            .Ranked.OrderByDescending(index => index.MovesBothWays)
            .Take(MaxScatterPlots);
        page.Section("The samples")
            .Panels(
                "samples",
                plotted.Select(index => Scatter(index.Name)),
                $"Each dot is one of the first {Math.Min(MaxDots, result.Values.Length)} samples, in which all the "
                    + "parameters vary. The line joins means over all the samples."
            );
    }

    private Chart Sobol()
    {
        const double Offset = 0.18;
        return new Chart(Scale.FromZero($"Sobol index of {quantity.Phrase()}"), Scale.Named(shown.Select(p => p.Name)))
            .PointsWithIntervals("First order", [.. shown.Select(p => p.First)], Colour.Series(0), Symbol.Disc, -Offset)
            .PointsWithIntervals("Total", [.. shown.Select(p => p.Total)], Colour.Series(2), Symbol.Square, Offset);
    }

    private Chart Prcc()
    {
        ParameterSensitivity[] bars = [.. shown.OrderByDescending(index => index.Prcc.Value)];
        var scale = new Scale($"PRCC with {quantity.Phrase()}") { Min = -1, Max = 1 };
        var chart = new Chart(scale, Scale.Named(bars.Select(bar => bar.Name)));
        Add("Raises it", bar => !bar.MovesBothWays && bar.Prcc.Low > 0, Colour.Ode);
        Add("Lowers it", bar => !bar.MovesBothWays && bar.Prcc.High < 0, Colour.Series(3));
        Add("No clear effect", bar => !bar.MovesBothWays && bar.Prcc is { Low: <= 0, High: >= 0 }, Colour.Neutral);
        Add("Not monotone", bar => bar.MovesBothWays, Colour.Branching);
        return chart.Intervals(null, bars.Select(bar => bar.Prcc), Colour.Master);

        void Add(string label, Func<ParameterSensitivity, bool> belongs, Colour colour)
        {
            if (bars.Any(belongs))
            {
                chart.Bars(label, bars.Select(bar => belongs(bar) ? bar.Prcc.Value : double.NaN), colour);
            }
        }
    }

    private Chart Scatter(string name)
    {
        double[] x = result.Hypercube[result.Parameters.All.TakeWhile(parameter => parameter.Name != name).Count()];
        double[] y = [.. result.Values.Select(point => point.Value)];
        int[][] groups = [.. Enumerable.Range(0, x.Length).OrderBy(i => x[i]).Chunk((x.Length + Groups - 1) / Groups)];
        IEnumerable<double> Means(double[] values) => groups.Select(group => group.Average(i => values[i]));
        return new Chart(new(model.NameAndUnit(name)), new(quantity.Title())) { Title = model.NameAndMeaning(name) }
            .Points("Samples", x.Take(MaxDots), y.Take(MaxDots), Colour.Neutral, Symbol.Speck)
            .Line("Mean", Means(x), Means(y), Colour.Ensemble);
    }

    private string Method()
    {
        int samples = result.Values.Length;
        long points = (long)samples * (result.Parameters.All.Length + 2);
        string design =
            $"The parameters were sampled independently, over {results.Sampled}, in a Latin hypercube of "
            + $"{Phrases.Count(samples, "sample")}. PRCC uses those samples. The Sobol indices use a second hypercube "
            + $"and mixtures of the two, {Phrases.Count(points, "point")} in all, with Saltelli's estimator for the "
            + "first order and Jansen's for the total. The intervals are from the jackknife.";
        return quantity.IsStochastic && shown.Length > 0
            ? $"{design} Each point is the mean of {Phrases.Count(result.Scenario.Run.Replicates, "run")}, and chance "
                + $"in them makes {Phrases.Percent(results.NoiseShare)} of the variance between samples. That part is "
                + "taken out of the Sobol indices, and PRCC is corrected for it to first order."
            : design;
    }
}
