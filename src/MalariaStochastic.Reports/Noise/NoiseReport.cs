using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies.Noise;
using static MalariaStochastic.Reports.Noise.NoiseFindings;

namespace MalariaStochastic.Reports.Noise;

/// <summary>
/// The page of bifurcation --noise: the findings, the evidence for each, and then the ODE's own diagrams.
/// </summary>
internal sealed class NoiseReport(NoiseResult result, NoiseFindings findings)
{
    private readonly NoisePlan plan = result.Plan;
    private readonly ImmutableArray<SizeOutcome> sizes = result.Sizes;
    private readonly NoiseCharts charts = new(result, findings);
    private readonly Model model = result.Plan.Scenario.Model;
    private readonly string name = result.Plan.Diagram.Name;

    private string Runs => Phrases.Count(plan.Scenario.Run.Replicates, "run");

    public Page Build(BifurcationResults diagram)
    {
        string more =
            plan.HeadlineRuns > plan.Scenario.Run.Replicates
                ? $", and those at {findings.AtFocus} have {Phrases.Count(plan.HeadlineRuns)}"
                : "";
        var page = new Page("Bifurcation under noise", findings.Chances())
        {
            Varied = plan.SizeName is { } size ? [name, size] : [name],
        };
        page.Bullets(findings.All().Except([findings.Chances()]));
        page.Paragraph(
            "Ranges in brackets are 95% confidence intervals, which cover Monte Carlo error alone. "
                + $"Each point has {Runs} of the {findings.Engine} engine{more}."
        );
        AddDistributions(page);
        AddElimination(page);
        AddPersistence(page);
        AddBasin(page);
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

    private static string[] ThresholdCells(SizeOutcome size)
    {
        if (size.Threshold.Value is not { } found)
        {
            return [Phrases.Missing, Phrases.Missing, Phrases.Missing];
        }

        return
        [
            Within(found.Value, found),
            Interval(found),
            Phrases.Number(size.Diagram.R0At(found.Value) ?? double.NaN),
        ];
    }

    private static string[] LifetimeCells(Lifetime found) =>
        [
            found.Time.Mean is { } mean ? Time(mean) : Phrases.Missing,
            found.Time.High is { } high ? $"{Time(found.Time.Low)} to {Time(high)}" : $"above {Time(found.Time.Low)}",
            Describe(found.Time.Method),
            Phrases.Given(found.FollowedTo),
            Phrases.Count(found.Censored),
        ];

    private void AddDistributions(Page page)
    {
        IEnumerable<StartKind> starts = sizes.SelectMany(size => size.Points).Select(point => point.Start).Distinct();
        page.Section("Where the runs end").Paragraph(string.Join(' ', starts.Order().Select(Describe)));
        Hosts hosts = model.Hosts();
        string counted = hosts.Infected.IsEmpty ? "" : $" The hosts are {hosts.Names}.";
        string caption =
            $"The ODE's equilibria, and the runs at {model.Moment(plan.Horizon)}. Each green shape is a histogram on "
            + "its side of the runs that are still infected, and the blue bar below it stands for the rest. The "
            + $"greatest width of each is in proportion to its share of the runs.{counted}";
        if (sizes is [var only])
        {
            page.Figure("noise-diagram", charts.Distributions(only), caption);
        }
        else
        {
            page.Panels("noise-diagram", sizes.Select(charts.Distributions), caption);
        }
    }

    private void AddElimination(Page page)
    {
        page.Section("The effective threshold")
            .Figure(
                "noise-elimination",
                charts.Elimination(),
                $"The share of runs with {findings.Quantity}, in the band of its 95% intervals. The effective "
                    + "threshold is where that is one half, and the black bar is its 95% interval."
            );
        bool hasFold = sizes.Any(size => size.NearestFold is not null);
        string[] IfFold(string cell) => hasFold ? [cell] : [];
        AddTable(
            page,
            $"Values of {name}",
            ["Effective threshold", "95% interval", "R0 there", .. IfFold("Fold"), findings.ThresholdLabel],
            size => [.. ThresholdCells(size), .. IfFold(Shown(size.NearestFold)), Shown(size.NearestThreshold)]
        );
        page.Paragraph(
            "The effective threshold belongs to this horizon. A longer one gives chance more time, and moves it "
                + "further into the values at which the ODE keeps infection. "
                + $"{NoiseResults.PointsFile} has every point."
        );
    }

    private void AddPersistence(Page page)
    {
        page.Section("How long infection lasts");
        if (plan.Focus is null)
        {
            page.Paragraph($"There is no persistence time: {sizes[0].Lifetime.Reason}.");
            return;
        }

        if (plan.Focus != plan.Diagram.OwnValue)
        {
            string part = sizes.Any(size => size.Basin.Exists) ? "bistable" : "endemic";
            page.Paragraph(
                $"The scenario's own value is not in the {part} part of the range, so this is at {findings.AtFocus}, "
                    + "in the middle of that part. Choose another value with --set."
            );
        }

        if (charts.Persistence() is { } chart)
        {
            page.Figure(
                "noise-persistence",
                chart,
                $"The mean time to elimination at {findings.AtFocus}, with 95% intervals, on a logarithmic axis. "
                    + "A straight line means that it grows exponentially with the population."
            );
        }

        AddTable(
            page,
            $"At {findings.AtFocus}, in {model.TimeUnits()}",
            ["Mean time", "95% interval", "Method", "Followed to", "Runs left then"],
            size => LifetimeCells(size.Lifetime.Value!)
        );
        AddPersistenceNotes(page);
    }

    private void AddPersistenceNotes(Page page)
    {
        page.Paragraph(
            $"Each size has {Runs} of its own that go on past {model.Moment(plan.Horizon)}. The time of a run that "
                + "is left at the end is known only to be longer, so the runs are averaged only if none is left. "
                + "Otherwise those left are taken to die out at the steady rate that was counted, or that splitting "
                + "measured. Failing both there is only a lower bound."
        );
        foreach (SizeOutcome size in sizes)
        {
            if (size.Lifetime.Value?.Time.Reason is { } reason)
            {
                page.Note($"There is only a lower bound{findings.At(size)}: {reason}.");
            }
        }

        if (sizes.Length == 1)
        {
            string option = plan.SizeName is { } sizeName
                ? $"--sizes {sizeName}=A,B,C"
                : "--sizes NAME=A,B,C, where NAME is a parameter that scales the counts";
            page.Paragraph($"To see how the time grows with the population, give {option}.");
        }
    }

    private void AddBasin(Page page)
    {
        page.Section("The basin boundary");
        if (!sizes.Any(size => size.Basin.Exists))
        {
            page.Paragraph($"There is nothing to draw: {sizes[0].Basin.Reason}.");
            return;
        }

        string end = sizes.All(size => size.Basin.Value?.EndsDiseaseFree != false)
            ? "the disease-free state"
            : "the stable state with least infection";
        page.Figure(
            "noise-basin",
            charts.Basin(),
            $"Runs at {findings.AtFocus} from states along straight lines, from the endemic state to the unstable one "
                + $"and on to {end}, with 95% intervals. The ODE's line is 1 where it goes to {end} in the end, and 0 "
                + $"elsewhere; it is tested at {Phrases.Count(BasinLine.ProbesPerLeg)} places on each leg. Runs have "
                + $"only until {model.Moment(plan.Horizon)}, so some that are on their way down have not yet arrived."
        );
        foreach (SizeOutcome size in sizes.Where(size => !size.Basin.Exists))
        {
            page.Paragraph($"There is no curve{findings.At(size)}: {size.Basin.Reason}.");
        }
    }

    // A row for each size, which is named first if anything sets it.
    private void AddTable(Page page, string caption, string[] header, Func<SizeOutcome, string[]> row) =>
        page.Table(
            caption,
            plan.SizeName is { } sizeName ? [sizeName, .. header] : header,
            sizes.Select(size => size.Size is { } value ? [Phrases.Given(value), .. row(size)] : row(size))
        );
}
