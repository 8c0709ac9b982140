using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Draws;

/// <summary>How much of the spread of an ensemble over draws is chance, and how much is ignorance.</summary>
/// <param name="model">The model.</param>
/// <param name="draws">Its draws.</param>
/// <param name="times">The output times.</param>
/// <param name="ensemble">The runs.</param>
/// <param name="countsCases">Whether the ensemble followed the cases.</param>
internal sealed class SpreadReport(
    Model model,
    DrawSet draws,
    ImmutableArray<double> times,
    EnsembleStatistics ensemble,
    bool countsCases
)
{
    private readonly PairStatistics pairs = ensemble.Pairs!;

    private string Unknown => draws.StateColumns.IsEmpty ? "the parameters" : "the parameters and the present state";

    /// <summary>Null unless the scenario has draws and the runs were made.</summary>
    public static SpreadReport? Of(Scenario scenario, EnsembleStatistics? ensemble, bool countsCases) =>
        scenario.Run.Draws is { } draws && ensemble is not null
            ? new(scenario.Model, draws, scenario.Run.OutputTimes(), ensemble, countsCases)
            : null;

    /// <summary>A sentence on the first outcome in which the runs differ, after a space.</summary>
    public string Sentence()
    {
        foreach (Outcome outcome in Outcomes())
        {
            if (pairs.Of(outcome.Measure, ^1).IgnoranceShare() is { } share)
            {
                return $" Of the variance in {outcome.Phrase}, {Percent(share)} is ignorance of {Unknown}, and the "
                    + "rest is chance.";
            }
        }

        return "";
    }

    /// <summary>The variance of each outcome at the last time, and its parts.</summary>
    public JsonFields Json() => JsonFields.Of(Outcomes().Select(outcome => outcome.Key), Outcomes().Select(Parts));

    /// <summary>Adds the section, with the parts over time and at the end.</summary>
    public void AddSection(Page page, string whose = "")
    {
        page.Section("Chance and ignorance");
        page.Paragraph(
            $"Runs differ by chance, and because {Unknown} are not known. By the law of total variance the two "
                + "variances add. Chance is what would remain if the draw were known, and is measured between the two "
                + "runs of each draw. Better data can reduce only the rest."
        );
        Chart[] charts = [.. Outcomes().Select(OverTime).OfType<Chart>()];
        if (charts.Length > 0)
        {
            page.Panels(
                "spread",
                charts,
                $"{whose}The variance between runs at each time, with its two parts stacked."
            );
        }

        AddTable(page, whose);
    }

    /// <summary>
    /// Adds the parts at the end. Where there are two ensembles, the caption opens with whose they are.
    /// </summary>
    public void AddTable(Page page, string whose)
    {
        if (Outcomes().Any())
        {
            page.Table(
                $"{whose}At {model.Moment(times[^1])}. Each spread is a standard deviation. That from ignorance is "
                    + "how far the mean or the chance differs from draw to draw.",
                ["Outcome", "Mean", "Spread", "From chance", "From ignorance", "Ignorance, as a share of variance"],
                Outcomes().Select(Row)
            );
        }
    }

    private static string Percent(Estimate share) =>
        FormattableString.Invariant(
            $"{100 * share.Probability:0}% (95% interval {100 * share.Low:0}% to {100 * share.High:0}%)"
        );

    private IEnumerable<Outcome> Outcomes()
    {
        bool hasPaths = ensemble.Detail == EnsembleDetail.Paths;
        if (!model.Infected.IsEmpty)
        {
            yield return new(RunMeasure.Uninfected, "extinction", "No infection", "whether infection has gone");
        }

        if (hasPaths && !model.Infected.IsEmpty)
        {
            yield return new(RunMeasure.InfectedHosts, "infected_hosts", "Infected hosts", "the infected hosts");
        }

        if (hasPaths && countsCases)
        {
            yield return new(RunMeasure.Cases, "cases", "Cases so far", "the number of cases");
        }
    }

    private JsonFields Parts(Outcome outcome)
    {
        PairedSample sample = pairs.Of(outcome.Measure, ^1);
        JsonFields? share = sample.IgnoranceShare() is { } found
            ? new JsonFields
            {
                ["value"] = found.Probability,
                ["low"] = found.Low,
                ["high"] = found.High,
            }
            : null;
        return new JsonFields
        {
            ["mean"] = sample.Mean,
            ["variance"] = sample.Variance,
            ["chance"] = sample.Chance,
            ["ignorance"] = sample.Ignorance,
        }.WithOrReason("ignorance_share", share, "The runs do not differ in it, or there is only one draw.");
    }

    private string[] Row(Outcome outcome)
    {
        PairedSample sample = pairs.Of(outcome.Measure, ^1);
        double[] variances = [sample.Variance, sample.Chance, sample.Ignorance];
        return
        [
            outcome.Title,
            Phrases.Number(sample.Mean),
            .. variances.Select(variance => Phrases.Number(Math.Sqrt(variance))),
            sample.IgnoranceShare() is { } share ? Percent(share) : Phrases.Missing,
        ];
    }

    private Chart? OverTime(Outcome outcome)
    {
        PairedSample[] samples = [.. times.Select((_, output) => pairs.Of(outcome.Measure, output))];
        double[] chance = [.. samples.Select(sample => sample.Chance)];
        double[] all = [.. samples.Select(sample => sample.Variance)];
        if (!all.Any(variance => variance > 0))
        {
            return null;
        }

        return new Chart(Scale.Time(model), Scale.FromZero("Variance")) { Title = outcome.Title }
            .Band("Chance", times, chance.Select(_ => 0.0), chance, Colour.Ensemble, 0.55)
            .Band("Ignorance", times, chance, all, Colour.Neutral, 0.35);
    }

    /// <summary>A measure, with its names in the summary, in a table and in a sentence.</summary>
    private sealed record Outcome(RunMeasure Measure, string Key, string Title, string Phrase);
}
