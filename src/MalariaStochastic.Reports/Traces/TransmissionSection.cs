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
    private const int MinCohort = 10;

    public static void Transmission(this Page page, PreparedRun run, EnsembleStatistics ensemble, TraceRequest request)
    {
        Model model = run.Model;
        int? chosen = request.Replicates.Count > 0 ? request.Replicates[0] : null;
        (int replicate, TransmissionTree tree) = TraceStudy.Example(run, ensemble, chosen, request.Cancellation);
        var hosts = new HostTransmission(tree, model);
        string number = FormattableString.Invariant($"{replicate + 1}");
        string until = model.Moment(tree.HasEnough ? ToFourDigits(tree.ObservedUntil) : tree.ObservedUntil);
        string files = chosen is null
            ? $"It was picked to show transmission, and need not be typical. The option --trace {number} writes its "
                + "line list and who infected whom as CSV."
            : $"Every step of it is in {TraceTables.LineListFile} and {TraceTables.InfectionsFile}.";
        page.Section($"Who infected whom in run {number}").Paragraph($"{Infections(tree, hosts, until)} {files}");
        if (hosts.All.Count == 0)
        {
            return;
        }

        List<HostCase> rows = TransmissionCharts.EarlyLineages(hosts);
        string part = rows.Count < hosts.All.Count ? $" of the first {Phrases.Count(rows.Count)} cases" : "";
        page.Figure(
            "transmission-tree",
            TransmissionCharts.Tree(rows, tree.ObservedUntil, model),
            $"The transmission tree{part}. Each row is one host's infection, and a thin line runs from the moment "
                + "that it left one host to the moment that it reached the next."
        );
        if (hosts.Cases.Count > 0)
        {
            Distributions(page, hosts, until, model);
        }
    }

    private static string Infections(TransmissionTree tree, HostTransmission hosts, string until)
    {
        int infections = tree.Cases.Count(infection => !infection.Infection.IsIntroduced);
        string cutShort = tree.HasEnough ? ", where the report stops following it" : "";
        string all = $"This run had {Phrases.Count(infections, "new infection")} by {until}{cutShort}";
        return hosts.Hosts is null || hosts.Cases.Count == infections
            ? $"{all}."
            : $"{all}, {Phrases.Count(hosts.Cases.Count)} of them in the hosts ({hosts.Hosts.Names}). "
                + "The figures go from host to host, through any vectors between.";
    }

    private static void Distributions(Page page, HostTransmission hosts, string until, Model model)
    {
        bool hasCohort = hosts.Cohort.Count >= Math.Min(MinCohort, hosts.Cases.Count);
        IReadOnlyList<HostCase> cases = hasCohort ? hosts.Cohort : hosts.Cases;
        double[] intervals = [.. cases.SelectMany(host => host.GenerationIntervals)];
        string unfinished =
            $"{Phrases.Count(hosts.Cases.Count(host => !host.IsOver))} of {Phrases.Count(hosts.Cases.Count, "case")} "
            + $"could still infect others at {until}";
        if (hasCohort)
        {
            page.Paragraph($"{WhichCases(hosts, unfinished, model)} {Means(cases, intervals, model)}");
        }
        else
        {
            page.Note(
                $"{unfinished}, and too few are over to follow a cohort to its end. The counts below are lower "
                    + "bounds, and long generation intervals are missing."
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
                "The time from the infection of each of those cases to that of each host that it infected: "
                    + $"{Phrases.Count(intervals.Length, "pair")}."
            );
        }
    }

    /// <summary>The subject of the sentence that <see cref="Means"/> completes.</summary>
    private static string WhichCases(HostTransmission hosts, string unfinished, Model model)
    {
        string count = Phrases.Count(hosts.Cohort.Count, "case");
        if (hosts.Cohort.Count == hosts.Cases.Count)
        {
            return $"The {count}";
        }

        string cutOff = model.Moment(ToFourDigits(hosts.Cohort[^1].Time));
        string over = Phrases.Percent(hosts.Cohort.Average(host => host.IsOver ? 1 : 0));
        return $"{unfinished}, so only those infected by {cutOff} are counted, of which {over} are over. These {count}";
    }

    private static string Means(IReadOnlyList<HostCase> cases, double[] intervals, Model model)
    {
        string offspring = Phrases.Number(cases.Average(host => host.Offspring.Count));
        string withNone = Phrases.Percent(cases.Average(host => host.Offspring.Count == 0 ? 1 : 0));
        string interval =
            intervals.Length > 0
                ? $"The mean generation interval was {Phrases.Number(intervals.Mean())} {model.TimeUnits()}. "
                : "";
        return $"infected {offspring} hosts on average, and {withNone} infected none. {interval}This describes one "
            + "run. It does not estimate R0, because cases infect fewer as the susceptible are used up.";
    }

    private static double ToFourDigits(double time) =>
        double.Parse(time.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
