using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>Finds the reasons to doubt a run's outputs.</summary>
internal static class RunWarnings
{
    /// <summary>The doubts about an ODE that was solved.</summary>
    public static IEnumerable<string> OfOde(PreparedRun run)
    {
        foreach (string warning in run.Ode?.Warnings ?? [])
        {
            yield return warning;
        }

        if (FirstNegativeCount(run) is { } negative)
        {
            yield return $"{negative}, which no population can be. Look for a negative rate, a rate that is not 0 "
                + "when its source is empty, or an event that takes too many.";
        }
    }

    /// <summary>
    /// Finds a compartment that counts transitions and that an event empties at the time of an output. Outputs follow
    /// events, so the count is lost before it is read.
    /// </summary>
    public static string? EmptiedCounters(Dynamics dynamics, Timeline timeline)
    {
        ILookup<bool, int> byRise = dynamics
            .Changes.SelectMany(change => change)
            .ToLookup(term => term.Count > 0, term => term.Compartment);
        HashSet<int> counters = [.. byRise[true].Except(byRise[false]).Except(dynamics.Model.Infected)];
        ModelEvent[] atOutputs =
        [
            .. timeline
                .Stops.Where(stop => stop.Output > 0)
                .SelectMany(stop => stop.Events)
                .Distinct()
                .Select(index => dynamics.Events[index]),
        ];

        // A count that is first copied to another name is not lost.
        counters.ExceptWith(atOutputs.SelectMany(e => e.Assignments).SelectMany(a => a.Value.StateIndices()));
        string[] emptied =
        [
            .. atOutputs.SelectMany(Emptied).Where(counters.Contains).Distinct().Select(i => dynamics.Names[i]),
        ];
        if (emptied.Length == 0)
        {
            return null;
        }

        return $"an event sets {NameText.QuotedList(emptied)} to 0 at the time of an output, and outputs are taken "
            + "after events, so they show 0 there. To output a count for each period, list its transitions in "
            + "[incidence] and remove the event.";
    }

    /// <summary>Names the quantities whose statistics are missing at some time, or whose quantiles are rough.</summary>
    public static IEnumerable<string> OfStatistics(PreparedRun run, EnsembleStatistics ensemble)
    {
        // Fewer runs than this give no usable 95% band, whatever the bins.
        const int MinRuns = 20;
        IEnumerable<string> totals = OutputTotals.Of(run.Dynamics, ensemble.Detail).Sums.Select(total => total.Name);
        string[] names = [.. run.Dynamics.OutputNames, .. totals];
        if (NamesWhere(tally => tally.HasUndefined) is { } undefined)
        {
            yield return $"{undefined} is infinite or undefined in some runs, and has no statistics at those times.";
        }

        if (NamesWhere(tally => tally.HasCoarseQuantiles() && tally.Count >= MinRuns) is { } coarse)
        {
            yield return $"at some times a few runs lie so far from the rest that the quantiles of {coarse} are good "
                + "only to a few percent, and the bands look too wide. Means and standard deviations are exact.";
        }

        string? NamesWhere(Predicate<Tally> isAffected)
        {
            SortedSet<int> affected = [];
            foreach ((int cell, Tally? tally) in ensemble.Cells.Index())
            {
                int quantity = cell % ensemble.Quantities;
                if (tally is not null && quantity < names.Length && !affected.Contains(quantity) && isAffected(tally))
                {
                    affected.Add(quantity);
                }
            }

            return affected.Count == 0 ? null : NameText.QuotedList(affected.Select(quantity => names[quantity]));
        }
    }

    private static IEnumerable<int> Emptied(ModelEvent e)
    {
        foreach (Assignment assignment in e.Assignments.Where(a => a.Target.Op == Op.State && a.Value.Is(0)))
        {
            yield return assignment.Target.Index;
        }

        if (e.Move is { To: null } move && move.Fraction.Is(1))
        {
            yield return move.From;
        }
    }

    private static string? FirstNegativeCount(PreparedRun run)
    {
        // Well above the solver's error, relative to the largest count so far.
        const double Slack = 1e-6;
        if (run.Ode is not { } ode)
        {
            return null;
        }

        int[] counts = [.. run.Model.Counts()];
        double largest = 0;
        foreach ((double time, double[] row) in run.Times.Zip(ode.Values))
        {
            largest = counts.Aggregate(largest, (highest, i) => Math.Max(highest, row[i]));
            foreach (int i in counts)
            {
                if (row[i] < -Slack * largest)
                {
                    return Invariant($"in the ODE '{run.Dynamics.Names[i]}' is {row[i]:G4} at time {time}");
                }
            }
        }

        return null;
    }
}
