using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Reports.Draws;

/// <summary>What the analyze command adds for draws: the distribution of R0, ahead of all else.</summary>
internal sealed class ReproductionDrawsReport(Model model, ReproductionDraws result)
{
    // A histogram leaves out this share at each end, where a few draws would stretch its axis.
    private const double Tail = 0.002;

    private (string Name, ReproductionSample Sample)[] Numbers =>
        [
            .. from number in new (string Name, Answer<ReproductionSample>? Answer)[]
            {
                ("the periodic R0", result.Periodic),
                (model.ChangesWithTime() ? "R0 frozen at t = 0" : "R0", result.R0),
                ("the host-to-host number", result.Host),
            }
            where number.Answer?.Value is not null
            select (number.Name, number.Answer!.Value.Value!),
        ];

    /// <summary>The answer, followed by the one for the scenario's own values.</summary>
    public string Answer(string ofOwnValues)
    {
        if (Numbers is not [var (name, sample), ..])
        {
            return ofOwnValues;
        }

        return $"{result.Draws.Opening(model)}{name} has a median of {AnalysisFields.Near1(sample.Median)} "
            + $"(95% interval {Phrases.Number(sample.Low)} to {Phrases.Number(sample.High)}), and is below 1 in "
            + $"{Phrases.Percent(sample.BelowOne)} of {Phrases.Count(sample.Values.Length, "draw")}. "
            + $"The rest is for the values in [parameters]. {ofOwnValues}";
    }

    public JsonFields Json()
    {
        var json = new JsonFields { ["draws"] = result.Draws.Json() };
        if (result.Periodic is { } periodic)
        {
            Add("r0_periodic_draws", periodic);
        }

        Add("r0_draws", result.R0);
        Add("r0_host_draws", result.Host);
        return json;

        void Add(string key, Answer<ReproductionSample> answer) =>
            json.WithOrReason(key, answer.Value is { } sample ? Fields(sample) : null, answer.Reason);
    }

    public void AddTo(Page page)
    {
        if (Numbers is not [var (name, sample), ..])
        {
            return;
        }

        page.Figure(
            "r0-draws",
            Histogram(Capitalised(name), sample),
            $"The distribution of {name} over the draws, without the most extreme {Phrases.Percent(Tail)} at each end."
        );
        page.Table(
            "The interval holds the middle 95% of the draws. It shows ignorance of the parameters, and not the error "
                + "of a finite number of draws.",
            ["Number", "Median", "2.5%", "97.5%", "Below 1", "Draws"],
            Numbers.Select(number => Row(Capitalised(number.Name), number.Sample))
        );
        page.DrawnValues(result.Draws);
        page.Note("All that follows is for the values in [parameters], and not over the draws.");
    }

    private static string Capitalised(string name) => char.ToUpperInvariant(name[0]) + name[1..];

    private static string[] Row(string name, ReproductionSample sample) =>
        [
            name,
            Phrases.Number(sample.Median),
            Phrases.Number(sample.Low),
            Phrases.Number(sample.High),
            Phrases.Percent(sample.BelowOne),
            Phrases.Count(sample.Values.Length),
        ];

    private static JsonFields Fields(ReproductionSample sample) =>
        new()
        {
            ["median"] = sample.Median,
            ["low"] = sample.Low,
            ["high"] = sample.High,
            ["below_one"] = sample.BelowOne,
            ["draws"] = sample.Values.Length,
            ["undefined"] = sample.Undefined,
        };

    private static Chart Histogram(string name, ReproductionSample sample)
    {
        int cut = (int)(Tail * sample.Values.Length);
        var tally = new Tally();
        tally.AddEach([.. sample.Values[cut..^cut].Where(double.IsFinite)]);
        var chart = new Chart(new(name), Scale.FromZero("Share of draws"));
        if (tally.Count > 0)
        {
            (double[] edges, double[] shares) = Histograms.Of(tally.Summarise());
            double drawn = (double)tally.Count / sample.Values.Length;
            chart.Histogram(null, edges, shares.Select(share => share * drawn), Colour.Ensemble, 0.45);
        }

        return chart
            .Vertical("Median", [sample.Median], Colour.Ensemble, Stroke.Solid)
            .Vertical("R0 = 1", [1], Colour.Ode, Stroke.Dashed);
    }
}
