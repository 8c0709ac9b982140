using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;
using static MalariaStochastic.Reports.Extinctions.ExtinctionVerdict;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>The page of the extinction command.</summary>
internal sealed class ExtinctionReport(ExtinctionStudy study, ExtinctionVerdict verdict)
{
    private readonly Model model = study.Scenario.Model;
    private readonly ExtinctionCharts charts = new(study);

    private string Elimination => verdict.WayBack is null ? "extinction" : "first elimination";

    public Page Build()
    {
        var page = new Page("Extinction risk", verdict.Answer());
        if (study.Answers.Count > 0)
        {
            Methods(page);
        }

        if (study.Ensemble is { Times: { Count: > 0, Mean: > 0 } } ensemble)
        {
            Timing(page, ensemble);
        }

        if (study.Splitting?.MeanTime is { } time && study.Master?.MeanTime is null)
        {
            page.Section("Persistence")
                .Paragraph(
                    $"By splitting, runs die out at a steady rate late in the period. If that goes on, the mean time to extinction is {Span(time.Value)} (95% interval {Phrases.Number(time.Low)} to {Phrases.Number(time.High)})."
                );
        }

        if (study.Master is { } master)
        {
            LongRun(page, master);
        }

        if (study.Branching is { } branching)
        {
            Lines(page, branching);
        }

        return page.Section("Reproduction number")
            .Paragraph(
                study.Reproduction.R0Reason
                    ?? string.Join(
                        ' ',
                        [$"{study.Reproduction.Phrase()}.", AnalysisFields.WhichR0, .. study.Reproduction.Notes]
                    )
            );
    }

    private string Span(double time, int digits = 3) => $"{Phrases.Number(time, digits)} {model.TimeUnits()}";

    private void Methods(Page page)
    {
        page.Figure(
            "extinction",
            charts.Curves(verdict.WayBack is not null),
            $"The chance that {Phrases.List(ExtinctionResults.TypeNames(model), 10)} {model.Infected.Length switch { 1 => "is", 2 => "are both", _ => "are all" }} zero at each time{(charts.IsRare ? ", on a logarithmic axis that leaves out the smallest values" : "")}."
                + (
                    study.Branching is { } branching && charts.IsOffScale(branching.Probability)
                        ? " The branching process is below it throughout."
                        : ""
                )
                + (study.Ensemble is null && study.Splitting is null ? "" : " Bands and bars are 95% intervals.")
        );
        page.Section(study.Answers.Count > 1 ? "Which method to trust" : "The method");
        page.Table(
            $"The chance that {verdict.Quantity}.",
            ["Method", "Probability", "95% interval"],
            study.Answers.Select(answer =>
                new[]
                {
                    Name(answer.Method),
                    Chance(
                        answer.Probability,
                        answer.Method is ExtinctionMethod.Master or ExtinctionMethod.Branching ? 6 : 3
                    ),
                    Range(answer),
                }
            )
        );
        page.Bullets(
            study
                .Answers.OrderBy(answer => answer != study.Trusted)
                .Select(answer => answer.Method)
                .Concat(study.Skipped.Keys)
                .Select(method => $"{Name(method)}. {verdict.Note(method)}")
        );
    }

    private void Timing(Page page, ExtinctionEnsemble ensemble)
    {
        page.Section($"Time to {Elimination}");
        page.Paragraph(
            $"Infection faded out early, before the number infected ever reached {Phrases.Number(ensemble.TakeOffLevel)}, in {Phrases.Percent(ensemble.EarlyFadeOut)} of runs. "
                + $"It faded out after taking off in {Phrases.Percent(ensemble.LateFadeOut)}."
        );
        string median = ensemble.TimeQuantile(0.5) is { } middle
            ? $"The median time is {Span(middle)}. "
            : $"The median time is past {verdict.End}. ";
        page.Paragraph(
            median
                + (
                    ensemble.MeanTime is { } mean
                        ? $"Every run reached it, after a mean of {Span(mean)} (±{Phrases.Number(Estimate.Z * ensemble.Times.StandardError, 2)})."
                        : $"{Phrases.Count(ensemble.Censored, "run")} had not reached it by {verdict.End}, so the runs give no mean time; it is more than {Span(ensemble.RestrictedMeanTime(study.Times[^1]))}."
                )
        );
        page.Figure(
            "times",
            charts.Times(ensemble.Statistics),
            $"When runs reached {Elimination}, with the two kinds stacked. The {Phrases.Percent((double)ensemble.Censored / ensemble.Statistics.Replicates)} that had not by {verdict.End} are censored and not drawn."
        );
    }

    private void LongRun(Page page, MasterSolution master)
    {
        const int MaxPanels = 6;
        page.Section($"Past {verdict.End}");
        page.Paragraph(
            master.MeanTime is { } mean
                ? $"By the master equation {Elimination} is certain in the end, after a mean of {Span(mean, 6)}."
                : $"The master equation gives no mean time: {master.LongRunReason}.{(master.Ultimate is { } ever ? $" The chance that {Elimination} ever comes is {Chance(ever, 6)}." : "")}"
        );
        if (master.QuasiStationary is not { } shape)
        {
            return;
        }

        page.Paragraph(
            $"Runs that last settle into the quasi-stationary distribution. From there the time left is exponential, with a mean of {Span(shape.MeanTime, 6)}."
        );
        page.Panels(
            "quasi-stationary",
            shape
                .Marginals.Where(marginal => model.Infected.Contains(model.CompartmentIndex(marginal.Name)))
                .Take(MaxPanels)
                .Select(charts.Shape),
            "The quasi-stationary distribution: the counts in runs that are still infected after a long time."
        );
    }

    private void Lines(Page page, BranchingSolution branching)
    {
        page.Section("One introduced case");
        page.Table(
            "The chance that a line of infection dies out, in the branching process."
                + (branching.Ultimate is null ? $" There is no value for ever: {branching.UltimateReason}." : ""),
            ["Starting from", $"By {verdict.End}", "Ever"],
            ExtinctionResults
                .TypeNames(model)
                .Select((name, type) => Row($"One {name}", branching.FromOne[type], branching.UltimateFromOne?[type]))
                .Append(Row("The initial state", branching.Probability, branching.Ultimate))
        );
        if (branching.Introductions is not { } arrivals)
        {
            return;
        }

        // Where every line dies in the end, what differs between days is how long it lasts.
        const double Negligible = 1e-6;
        const string Setting = "who arrives at each time in a population that is otherwise free of infection";
        bool canLast = arrivals.Outbreak.Any(chances => chances.Max() > Negligible);
        page.Figure(
            "introductions",
            charts.Introductions(
                arrivals,
                canLast ? arrivals.Outbreak : arrivals.PresentAtHorizon,
                canLast ? "Chance of an outbreak" : $"Chance of lasting to {verdict.End}"
            ),
            !canLast
                    ? $"No line lasts for ever here. This is the chance that infection is still there at {verdict.End}, from one individual {Setting}."
                : arrivals.HasSettled
                    ? $"The chance of a line of infection that never dies out, from one individual {Setting}."
                : $"The chance of a line of infection that is still there at {model.Moment(arrivals.FollowedTo)}, from one individual {Setting}. Arrivals close to that time have had less time to die out."
        );

        static string[] Row(string start, double byHorizon, double? ever) =>
            [start, Chance(byHorizon, 6), Chance(ever ?? double.NaN, 6)];
    }
}
