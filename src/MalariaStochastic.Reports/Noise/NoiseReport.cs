using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies.Noise;
using static MalariaStochastic.Reports.Noise.NoiseFindings;

namespace MalariaStochastic.Reports.Noise;

/// <summary>The page of bifurcation --noise: the findings, the evidence for each, and then the ODE's own diagrams.</summary>
internal sealed class NoiseReport(NoiseStudy study, IReadOnlyList<SizeOutcome> sizes, NoiseFindings findings)
{
    private readonly NoiseCharts charts = new(study, sizes, findings);
    private readonly Model model = study.Scenario.Model;
    private readonly string name = study.Diagram.Name;

    private string Runs => Phrases.Count(study.Scenario.Run.Replicates, "run");

    public Page Build(BifurcationResults diagram)
    {
        string more =
            study.HeadlineRuns > study.Scenario.Run.Replicates
                ? $", and those at {findings.AtFocus} have {Phrases.Count(study.HeadlineRuns)}"
                : "";
        Page page = new Page("Bifurcation under noise", findings.Chances())
        {
            Varied = study.SizeName is { } size ? [name, size] : [name],
        }
            .Bullets(findings.All().Except([findings.Chances()]))
            .Paragraph(
                $"Ranges in brackets are 95% intervals. Each point has {Runs} of the {study.Scenario.Run.EngineFor(model).ToString().ToLowerInvariant()} engine{more}."
            );
        Distributions(page);
        Elimination(page);
        Persistence(page);
        Basin(page);
        return diagram.AddDiagrams(page.Section("The ODE alone").Paragraph(diagram.Answer()));
    }

    private static string Describe(StartKind kind) =>
        kind switch
        {
            StartKind.Endemic => "Runs start from the stable endemic equilibrium, rounded to whole individuals.",
            StartKind.Unstable => "Where no endemic equilibrium is stable, runs start from the unstable one.",
            StartKind.Fold => "Beyond the fold, where that branch has ended, runs start from the fold's state.",
            _ => "Where there is no endemic equilibrium and no fold, runs start from the scenario's initial state.",
        };

    private static string Describe(PersistenceMethod method) =>
        method switch
        {
            PersistenceMethod.Observed => "every run died out",
            PersistenceMethod.ExponentialTail => "rate of dying out",
            PersistenceMethod.Splitting => "splitting",
            PersistenceMethod.RateBound => "bound from the rate",
            _ => "bound from the time seen",
        };

    private static string Shown(double? value) => Phrases.Number(value ?? double.NaN, 4);

    private void Distributions(Page page)
    {
        page.Section("Where the runs end")
            .Paragraph(
                string.Join(
                    ' ',
                    sizes
                        .SelectMany(size => size.Points)
                        .Select(point => point.Start)
                        .Distinct()
                        .Order()
                        .Select(Describe)
                )
            );
        string caption =
            $"The ODE's equilibria, and the runs at {model.Moment(study.Horizon)}. Each green shape is a histogram on its side of the runs that are still infected, "
            + "and the blue bar below it stands for the rest. The greatest width of each is in proportion to its share of the runs.";
        if (sizes is [var only])
        {
            page.Figure("noise-diagram", charts.Distributions(only), caption);
        }
        else
        {
            page.Panels("noise-diagram", sizes.Select(charts.Distributions), caption);
        }
    }

    private void Elimination(Page page)
    {
        bool hasFold = sizes.Any(size => size.NearestFold is not null);
        page.Section("The effective threshold")
            .Figure(
                "noise-elimination",
                charts.Elimination(),
                $"The share of runs with {findings.Quantity}, in the band of its 95% intervals. The effective threshold is where that is one half, and the black bar is its 95% interval."
            );
        Table(
            page,
            $"Values of {name}",
            [
                "Effective threshold",
                "95% interval",
                "R0 there",
                .. hasFold ? ["Fold"] : Array.Empty<string>(),
                "R0 = 1",
            ],
            size =>
                [
                    .. size.Threshold.Value is { } found
                        ?
                        [
                            Within(found.Value, found),
                            $"{Within(found.Low, found)} to {Within(found.High, found)}",
                            Phrases.Number(size.Landscape.Branches.R0At(found.Value) ?? double.NaN),
                        ]
                        : Enumerable.Repeat(Phrases.Missing, 3),
                    .. hasFold ? [Shown(size.NearestFold)] : Array.Empty<string>(),
                    Shown(size.NearestThreshold),
                ]
        );
        page.Paragraph(
            $"The effective threshold belongs to this horizon. A longer one gives chance more time, and moves it further into the values at which the ODE keeps infection. {NoiseResults.PointsFile} has every point."
        );
    }

    private void Persistence(Page page)
    {
        page.Section("How long infection lasts");
        if (study.Focus is null)
        {
            page.Paragraph($"There is no persistence time: {sizes[0].Lifetime.Reason}.");
            return;
        }

        if (study.Focus != study.Diagram.OwnValue)
        {
            page.Paragraph(
                $"The scenario's own value is not in the {(sizes.Any(size => size.Basin.Exists) ? "bistable" : "endemic")} part of the range, so this is at {findings.AtFocus}, in the middle of that part. Choose another value with --set."
            );
        }

        if (charts.Persistence() is { } chart)
        {
            page.Figure(
                "noise-persistence",
                chart,
                $"The mean time to elimination at {findings.AtFocus}, with 95% intervals, on a logarithmic axis. A straight line means that it grows exponentially with the population."
            );
        }

        Table(
            page,
            $"At {findings.AtFocus}, in {model.TimeUnits()}",
            ["Mean time", "95% interval", "Method", "Followed to", "Runs left then"],
            size =>
                size.Lifetime.Value is not { Time: var time } found
                    ? []
                    :
                    [
                        time.Mean is { } mean ? Time(mean) : Phrases.Missing,
                        time.High is { } high ? $"{Time(time.Low)} to {Time(high)}" : $"above {Time(time.Low)}",
                        Describe(time.Method),
                        Phrases.Given(found.FollowedTo),
                        Phrases.Count(found.Censored),
                    ]
        );
        page.Paragraph(
            $"Each size has {Runs} of its own that go on past {model.Moment(study.Horizon)}. The time of a run that is left at the end is known only to be longer, so the runs are averaged only if none is left. "
                + "Otherwise those left are taken to die out at the steady rate that was counted, or that splitting measured. Failing both there is only a lower bound."
        );
        foreach (SizeOutcome size in sizes)
        {
            if (size.Lifetime.Value?.Time.Reason is { } reason)
            {
                page.Note(
                    $"There is only a lower bound{(findings.Label(size) is { } label ? $" at {label}" : "")}: {reason}."
                );
            }
        }

        if (sizes.Count == 1)
        {
            page.Paragraph(
                $"To see how the time grows with the population, give --sizes {study.SizeName ?? "NAME"}=A,B,C{(study.SizeName is null ? ", where NAME is a parameter that scales the counts" : "")}."
            );
        }
    }

    private void Basin(Page page)
    {
        page.Section("The basin boundary");
        if (!sizes.Any(size => size.Basin.Exists))
        {
            page.Paragraph($"There is nothing to draw: {sizes[0].Basin.Reason}.");
            return;
        }

        string end = sizes.All(size => size.Basin.Value?.Line.EndsDiseaseFree != false)
            ? "the disease-free state"
            : "the stable state with least infection";
        page.Figure(
            "noise-basin",
            charts.Basin(),
            $"Runs at {findings.AtFocus} from states along straight lines, from the endemic state to the unstable one and on to {end}, with 95% intervals. "
                + $"The ODE's line is 1 where it goes to {end} in the end, and 0 elsewhere. Runs have only until {model.Moment(study.Horizon)}, so some that are on their way down have not yet arrived."
        );
        foreach (SizeOutcome size in sizes.Where(size => !size.Basin.Exists))
        {
            page.Paragraph($"There is no curve at {findings.Label(size)}: {size.Basin.Reason}.");
        }
    }

    // A row for each size, which is named first if anything sets it.
    private void Table(Page page, string caption, string[] header, Func<SizeOutcome, string[]> row) =>
        page.Table(
            caption,
            study.SizeName is { } sizeName ? [sizeName, .. header] : header,
            sizes.Select(size => size.Size is { } value ? [Phrases.Given(value), .. row(size)] : row(size))
        );
}
