using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Traces;

/// <summary>The figures of one replicate's transmission from host to host.</summary>
internal static class TransmissionCharts
{
    /// <summary>The first cases and those who infected them, each followed by its descendants.</summary>
    public static List<HostCase> EarlyLineages(HostTransmission hosts)
    {
        const int MaxRows = 50;
        const int MaxIntroduced = 10;
        HashSet<HostCase> shown = [.. hosts.All.TakeWhile(host => host.IsIntroduced).Take(MaxIntroduced)];
        foreach (HostCase host in hosts.All.SkipWhile(host => host.IsIntroduced).TakeWhile(_ => shown.Count < MaxRows))
        {
            shown.UnionWith([host, host.Infector ?? host]);
        }

        return [.. hosts.All.Where(host => host.Infector is null && shown.Contains(host)).SelectMany(Lineage)];

        // The youngest stands next to its infector, so that links seldom cross.
        IEnumerable<HostCase> Lineage(HostCase host) =>
            host.Offspring.Where(shown.Contains).Reverse().SelectMany(Lineage).Prepend(host);
    }

    public static Chart Tree(List<HostCase> rows, double observedUntil, Model model)
    {
        const double RoomAfterLastCase = 1.05;
        double last = rows.Max(host => host.Time);
        bool hasSpread = last > 0 && rows.Any(host => !host.IsIntroduced);
        double lastShown = hasSpread ? last : rows.Max(host => host.End);
        double until = Math.Min(observedUntil, RoomAfterLastCase * lastShown);
        double Row(HostCase host) => rows.IndexOf(host) + 1;
        HostCase[] caught = [.. rows.Where(host => host.Infector is not null)];
        HostCase[] first = [.. rows.Except(caught)];

        var chart = new Chart(
            Scale.Time(model) with
            {
                Max = until > 0 ? until : null,
            },
            new("Infections, grouped by lineage") { Min = 0, IsWhole = true }
        );
        foreach (HostCase host in caught)
        {
            chart.Line(
                "Passed on",
                [host.LeftInfector, host.Time],
                [Row(host.Infector!), Row(host)],
                Colour.Neutral,
                Stroke.Faint
            );
        }

        foreach (HostCase host in rows)
        {
            chart.Line(
                "While infected",
                [host.Time, Math.Min(host.End, until)],
                [Row(host), Row(host)],
                Colour.Ensemble
            );
        }

        if (caught.Length > 0)
        {
            chart.Points("Infected", caught.Select(host => host.Time), caught.Select(Row), Colour.Ensemble);
        }

        return chart.Points(
            "No earlier host known",
            first.Select(host => host.Time),
            first.Select(Row),
            Colour.Event,
            Symbol.Diamond
        );
    }

    public static Chart Offspring(IReadOnlyList<HostCase> cases)
    {
        double[] edges = Edges(cases.Select(host => (double)host.Offspring.Count));
        var chart = new Chart(
            new("Hosts infected by one case") { IsWhole = true },
            new("Cases") { Min = 0, IsWhole = true }
        );
        if (cases.All(host => host.IsOver))
        {
            return chart.Histogram(null, edges, Heights(cases), Colour.Ensemble);
        }

        return chart
            .Histogram("Not over: the count so far", edges, Heights(cases), Colour.Neutral, 0.4)
            .Histogram("Over", edges, Heights(cases.Where(host => host.IsOver)), Colour.Ensemble, 0.9);

        double[] Heights(IEnumerable<HostCase> some) =>
            Counts(edges, some.Select(host => (double)host.Offspring.Count));
    }

    public static Chart GenerationIntervals(double[] intervals, Model model)
    {
        double[] edges = Edges(intervals);
        return new Chart(
            Scale.FromZero($"Generation interval ({model.TimeUnits()})"),
            new("Pairs") { Min = 0, IsWhole = true }
        ).Histogram(null, edges, Counts(edges, intervals), Colour.Ensemble);
    }

    private static double[] Edges(IEnumerable<double> values)
    {
        var tally = new Tally();
        foreach (double value in values)
        {
            tally.Add(value, 1);
        }

        return Histograms.Of(tally.Summarise()).Edges;
    }

    private static double[] Counts(double[] edges, IEnumerable<double> values)
    {
        var counts = new double[edges.Length - 1];
        foreach (double value in values)
        {
            counts[Math.Clamp((int)((value - edges[0]) / (edges[1] - edges[0])), 0, counts.Length - 1)]++;
        }

        return counts;
    }
}
