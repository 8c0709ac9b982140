using System.Globalization;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Studies;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Reports.Traces;

/// <summary>The part of an agent run's report that tells who infected whom in one replicate.</summary>
internal static class TransmissionSection
{
    // A smaller cohort says too little, and all cases are shown instead, marked as unfinished.
    private const int FewestFollowed = 10;

    public static void Transmission(this Page page, TraceStudy study, EnsembleStatistics ensemble, Model model)
    {
        (int replicate, TransmissionTree tree) = study.Featured(ensemble);
        var hosts = new HostTransmission(tree, model);
        string number = FormattableString.Invariant($"{replicate + 1}");
        string until = model.Moment(tree.HasEnough ? Tidy(tree.ObservedUntil) : tree.ObservedUntil);
        int infections = tree.Cases.Count(infection => !infection.Infection.IsIntroduced);
        page.Section($"Who infected whom in run {number}");
        page.Paragraph(
            $"This run had {Phrases.Count(infections, "new infection")} by {until}{(tree.HasEnough ? ", where the report stops following it" : "")}"
                + (
                    hosts.Host is null || hosts.Cases.Count == infections
                        ? ". "
                        : $", {Phrases.Count(hosts.Cases.Count)} of them in the hosts ({hosts.Host.Name}). The figures go from host to host, through any vectors between. "
                )
                + (
                    study.Chosen.Count > 0
                        ? $"Every step of it is in {TraceTables.LineListFile} and {TraceTables.InfectionsFile}."
                        : $"It was picked to show transmission, and need not be typical. The option --trace {number} writes its line list and who infected whom as CSV."
                )
        );
        if (hosts.All.Count == 0)
        {
            return;
        }

        List<HostCase> rows = TransmissionCharts.EarlyLineages(hosts);
        page.Figure(
            "transmission-tree",
            TransmissionCharts.Tree(rows, tree.ObservedUntil, model),
            $"The transmission tree{(rows.Count < hosts.All.Count ? $" of the first {Phrases.Count(rows.Count)} cases" : "")}. Each row is one host's infection, "
                + "and a thin line runs from the moment that it left one host to the moment that it reached the next."
        );
        if (hosts.Cases.Count > 0)
        {
            Distributions(page, hosts, until, model);
        }
    }

    private static void Distributions(Page page, HostTransmission hosts, string until, Model model)
    {
        bool isFair = hosts.Followed.Count >= Math.Min(FewestFollowed, hosts.Cases.Count);
        IReadOnlyList<HostCase> cases = isFair ? hosts.Followed : hosts.Cases;
        double[] offspring = [.. cases.Select(host => (double)host.Offspring.Count)],
            intervals = [.. cases.SelectMany(host => host.GenerationIntervals)];
        string unfinished =
            $"{Phrases.Count(hosts.Cases.Count(host => !host.IsOver))} of {Phrases.Count(hosts.Cases.Count, "case")} could still infect others at {until}";
        if (!isFair)
        {
            page.Note(
                $"{unfinished}, and too few are over to follow a cohort to its end. The counts below are lower bounds, and long generation intervals are missing."
            );
        }
        else
        {
            page.Paragraph(
                (
                    cases.Count == hosts.Cases.Count
                        ? $"The {Phrases.Count(cases.Count, "case")}"
                        : $"{unfinished}, so only those infected by {model.Moment(Tidy(cases[^1].Time))} are counted, of which {Phrases.Percent(cases.Average(host => host.IsOver ? 1 : 0))} are over. These {Phrases.Count(cases.Count, "case")}"
                )
                    + $" infected {Phrases.Number(offspring.Mean())} hosts on average, and {Phrases.Percent(offspring.Average(count => count == 0 ? 1 : 0))} infected none. "
                    + (
                        intervals.Length > 0
                            ? $"The mean generation interval was {Phrases.Number(intervals.Mean())} {model.TimeUnits()}. "
                            : ""
                    )
                    + "This describes one run. It does not estimate R0, because cases infect fewer as the susceptible are used up."
            );
        }

        page.Figure(
            "offspring",
            TransmissionCharts.Offspring(cases),
            "The offspring distribution. Infections that were there at the start, or placed by an event, are left out."
        );
        if (intervals.Length > 0)
        {
            page.Figure(
                "generation-interval",
                TransmissionCharts.GenerationIntervals(intervals, model),
                $"The time from the infection of each of those cases to that of each host that it infected: {Phrases.Count(intervals.Length, "pair")}."
            );
        }
    }

    // A random time, to four significant digits.
    private static double Tidy(double time) =>
        double.Parse(time.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
