using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Pages;
using static MalariaStochastic.Reports.Extinctions.ExtinctionVerdict;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>The page of the extinction command.</summary>
internal sealed class ExtinctionReport(
    ExtinctionResult study,
    ExtinctionVerdict verdict,
    ExtinctionByPlace places,
    SpreadReport? spread
)
{
    private readonly Model model = study.Scenario.Model;
    private readonly ExtinctionCharts charts = new(study);

    private string Elimination => verdict.Reintroduction is null ? "extinction" : "first elimination";

    public Page Build(string answer)
    {
        var page = new Page("Extinction risk", answer) { Varied = study.Scenario.Run.Draws.Parameters() };
        if (study.Answers.Count > 0)
        {
            Methods(page);
        }

        if (spread is not null)
        {
            spread.AddSection(page);
            page.DrawnValues(study.Scenario.Run.Draws!);
        }

        places.AddSection(page, verdict.End);
        if (study.Ensemble is { Times: { Count: > 0, Mean: > 0 } } ensemble && !verdict.HasEarlierEliminations)
        {
            Timing(page, ensemble);
        }

        if (study.Splitting?.MeanTime is { } time && study.Master?.MeanTime is null)
        {
            page.Section("Persistence")
                .Paragraph(
                    "By splitting, runs die out at a steady rate late in the period. If that goes on, the mean time to "
                        + $"extinction is {Span(time.Value)} (95% interval {Phrases.Number(time.Low)} to "
                        + $"{Phrases.Number(time.High)})."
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

        return page.Section("Reproduction number").Paragraph(study.Reproduction.Paragraph(model));
    }

    private string Span(double time, int digits = 3) => $"{Phrases.Number(time, digits)} {model.TimeUnits()}";

    private string CurveCaption()
    {
        string names = Phrases.List(model.Structure.Abbreviate(ExtinctionResults.TypeNames(model)), 10);
        string verb = model.Infected.Length switch
        {
            1 => "is",
            2 => "are both",
            _ => "are all",
        };
        string axis = charts.IsRare ? ", on a logarithmic axis that leaves out the smallest values" : "";
        bool hidesBranching = study.Branching is { } branching && charts.IsOffScale(branching.Probability);
        bool hasIntervals = study.Ensemble is not null || study.Splitting is not null;
        return $"The chance that {names} {verb} zero at each time{axis}."
            + (hidesBranching ? " The branching process is below it throughout." : "")
            + (hasIntervals ? " Bands and bars are 95% intervals." : "");
    }

    private void Methods(Page page)
    {
        page.Figure("extinction", charts.Curves(verdict.Reintroduction is not null), CurveCaption());
        page.Section(study.Answers.Count > 1 ? "Which method to trust" : "The method");
        page.Table(
            $"The chance that {verdict.Quantity}.",
            ["Method", "Probability", "95% interval"],
            study.Answers.Select(Row)
        );
        IEnumerable<ExtinctionMethod> trustedFirst = study
            .Answers.OrderBy(answer => answer != study.Trusted)
            .Select(answer => answer.Method)
            .Concat(study.Skipped.Keys);
        page.Bullets(trustedFirst.Select(method => $"{Name(method)}. {verdict.Note(method)}"));

        static string[] Row(ExtinctionAnswer answer)
        {
            int digits = answer.Method is ExtinctionMethod.Master or ExtinctionMethod.Branching ? 6 : 3;
            return [Name(answer.Method), Chance(answer.Probability, digits), Range(answer)];
        }
    }

    private void Timing(Page page, ExtinctionEnsemble ensemble)
    {
        page.Section($"Time to {Elimination}");
        page.Paragraph(
            "Infection faded out early, before the number infected ever reached "
                + $"{Phrases.Number(ensemble.TakeOffLevel)}, in {Phrases.Percent(ensemble.EarlyFadeOut)} of runs. "
                + $"It faded out after taking off in {Phrases.Percent(ensemble.LateFadeOut)}."
        );
        string median = ensemble.TimeQuantile(0.5) is { } middle ? Span(middle) : $"past {verdict.End}";
        string margin = Phrases.Number(Estimate.Z * ensemble.TimeError, 2);
        string mean = ensemble.MeanTime is { } known
            ? $"Every run reached it, after a mean of {Span(known)} (±{margin})."
            : $"{Phrases.Count(ensemble.Censored, "run")} had not reached it by {verdict.End}, so the runs give "
                + $"no mean time; it is more than {Span(ensemble.RestrictedMeanTime(study.Times[^1]))}.";
        page.Paragraph($"The median time is {median}. {mean}");
        string censored = Phrases.Percent((double)ensemble.Censored / ensemble.Statistics.Replicates);
        page.Figure(
            "times",
            charts.Times(ensemble.Statistics),
            $"When runs reached {Elimination}, with the two kinds stacked. "
                + $"The {censored} that had not by {verdict.End} are censored and not drawn."
        );
    }

    private void LongRun(Page page, MasterSolution master)
    {
        const int MaxPanels = 6;
        page.Section($"Past {verdict.End}");
        string ultimate = master.Ultimate is { } ever
            ? $" The chance that {Elimination} ever comes is {Chance(ever, 6)}."
            : "";
        page.Paragraph(
            master.MeanTime is { } mean
                ? $"By the master equation {Elimination} is certain in the end, after a mean of {Span(mean, 6)}."
                : $"The master equation gives no mean time: {master.LongRunReason}.{ultimate}"
        );
        if (master.QuasiStationary is not { } shape)
        {
            return;
        }

        page.Paragraph(
            "Runs that last settle into the quasi-stationary distribution. "
                + $"From there the time left is exponential, with a mean of {Span(shape.MeanTime, 6)}."
        );
        IEnumerable<Marginal> infected = shape.Marginals.Where(marginal =>
            model.Infected.Contains(model.CompartmentIndex(marginal.Name))
        );
        page.Panels(
            "quasi-stationary",
            infected.Take(MaxPanels).Select(charts.Shape),
            "The quasi-stationary distribution: the counts in runs that are still infected after a long time."
        );
    }

    private void Lines(Page page, BranchingSolution branching)
    {
        const int MaxTypes = 12;
        bool isUnsettled = branching.UltimateAtEquilibrium is not null;
        string[] header = ["Starting from", $"By {verdict.End}", "Ever", "Ever, arriving at equilibrium"];
        int columns = isUnsettled ? 4 : 3;
        IEnumerable<string[]> fromOne = ExtinctionResults
            .TypeNames(model)
            .Select(
                (name, type) =>
                    Row(
                        $"One {name}",
                        branching.FromOne[type],
                        branching.UltimateFromOne?[type],
                        branching.UltimateAtEquilibrium?[type]
                    )
            );
        page.Section("One introduced case");
        places.AddOutbreakRisk(page, branching);
        page.Table(
            "The chance that a line of infection dies out, in the branching process."
                + (isUnsettled ? " The last column is for a case that arrives once the uninfected have settled." : "")
                + (model.Infected.Length > MaxTypes ? " summary.json has every infected compartment." : "")
                + (branching.Ultimate is null ? $" There is no value for ever: {branching.UltimateReason}." : ""),
            header[..columns],
            fromOne.Take(MaxTypes).Prepend(Row("The initial state", branching.Probability, branching.Ultimate, null))
        );
        if (branching.Introductions is { } arrivals)
        {
            Arrivals(page, arrivals);
        }

        string[] Row(string start, params double?[] chances) =>
            [start, .. chances.Take(columns - 1).Select(chance => Chance(chance ?? double.NaN, 6))];
    }

    private void Arrivals(Page page, Introductions arrivals)
    {
        // Where every line dies in the end, what differs between days is how long it lasts.
        const double Negligible = 1e-6;
        const string Source =
            "from one individual who arrives at each time in a population that is otherwise free of infection";
        if (arrivals.Outbreak.All(chances => chances.Max() <= Negligible))
        {
            page.Figure(
                "introductions",
                charts.Introductions(arrivals, arrivals.PresentAtHorizon, $"Chance of lasting to {verdict.End}"),
                "No line lasts for ever here. "
                    + $"This is the chance that infection is still there at {verdict.End}, {Source}."
            );
            return;
        }

        string caption = arrivals.HasSettled
            ? $"The chance of a line of infection that never dies out, {Source}."
            : $"The chance of a line of infection that is still there at {model.Moment(arrivals.FollowedTo)}, "
                + $"{Source}. Arrivals close to that time have had less time to die out.";
        page.Figure(
            "introductions",
            charts.Introductions(arrivals, arrivals.Outbreak, "Chance of an outbreak"),
            caption
        );
    }
}
