using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>The chances that lines of infection never die out, where rates are not constant.</summary>
/// <param name="Chances">Those chances, or if there is a reason, the chances of lasting as far as was followed.</param>
/// <param name="FollowedTo">How far the lines were followed.</param>
/// <param name="Reason">Why the chances for ever were not found, or null.</param>
internal sealed record UltimateChances(LineChances Chances, double FollowedTo, string? Reason)
{
    // Changing rates are followed twice as far until no chance changes by more than this, or for a second or two.
    private const double SettledChange = 1e-8;
    private const int MaxDoublings = 8;
    private const long MaxSteps = 600_000;
    private const double MaxWork = 1e8;

    // Settling rates are followed four times as far until they are within this share of their limits.
    private const double SettledShare = 1e-7;
    private const int MaxQuadruplings = 12;

    /// <summary>The chances at the disease-free equilibrium, if the rates settle to it.</summary>
    public double[]? AtEquilibrium { get; private init; }

    /// <summary>What had to be assumed of later times, as a sentence, or null.</summary>
    public string? Caveat { get; private init; }

    public static UltimateChances Of(BranchingProcess process, double[] arrivals, LineChances byHorizon)
    {
        var start = new UltimateChances(byHorizon, process.Horizon, null);
        return process.Course == RateCourse.Settling
            ? start.ToEquilibrium(process, arrivals)
            : start.ByDoubling(process, arrivals);
    }

    private static bool AreClose(LineChances a, LineChances b) =>
        a
            .ByArrival.Zip(b.ByArrival)
            .SelectMany(pair => pair.First.Zip(pair.Second))
            .All(pair => Math.Abs(pair.First - pair.Second) <= SettledChange);

    private static double LastSingleEvent(Dynamics dynamics) =>
        dynamics.Events.Where(e => e.Every is null).Select(e => e.At!.Value).DefaultIfEmpty(0).Max();

    private static double HighestSurvival(BranchingProcess process, LineChances chances) =>
        chances.ByArrival.Max(at => at.Take(process.Lineages.Types).Max());

    private static bool AreAllExtinct(BranchingProcess process, LineChances chances) =>
        HighestSurvival(process, chances) <= SettledChange;

    // A line that grew large in good times can take very long to die in bad ones, and so look safe. It is safe only if
    // lines that start in the final conditions can last too, so that their chance does not fall with the time allowed.
    private static bool LateLinesLast(BranchingProcess process, double end, double period)
    {
        const int Phases = 8;
        double[] arrivals = [.. Enumerable.Range(0, Phases).Select(k => end / 4 + period * k / Phases)];
        LineChances? shorter = process.Follow(0.75 * end, arrivals).Value;
        LineChances? longer = process.Follow(end, arrivals).Value;
        return shorter is not null
            && longer is not null
            && !AreAllExtinct(process, longer)
            && HighestSurvival(process, longer) > 0.9 * HighestSurvival(process, shorter);
    }

    // Once the rates have settled, a line's future is that of the constant process, which Newton's method gives.
    private UltimateChances ToEquilibrium(BranchingProcess process, double[] arrivals)
    {
        double[] limit = process.Lineages.Limit(process.SettledRates!);
        UltimateChances result = this with { AtEquilibrium = limit };

        // If every line dies out at the equilibrium, the way there makes no difference.
        if (limit.Take(process.Lineages.Types).All(survival => survival == 0))
        {
            return result with { Chances = new(limit, [.. arrivals.Select(_ => limit)]) };
        }

        double end = process.Horizon;
        for (int round = 0; !process.HasSettledAt(end, SettledShare); round++)
        {
            string? obstacle = round < MaxQuadruplings ? process.Reach(4 * end) : "the uninfected settle too slowly";
            if (obstacle is not null)
            {
                return result.Stopped(obstacle);
            }

            end *= 4;
        }

        Answer<LineChances> chances = process.Follow(end, arrivals, limit);
        return chances.Exists
            ? result with
            {
                Chances = chances.Value,
                FollowedTo = end,
            }
            : result.Stopped(chances.Reason);
    }

    private UltimateChances ByDoubling(BranchingProcess process, double[] arrivals)
    {
        if (process.Reproduction?.DiseaseFree.Reason == DiseaseFreeState.HostsDieOut)
        {
            return Stopped("the hosts die out even without infection");
        }

        // From this time on the rules repeat. If they never do, the last single event stands in for it.
        Answer<Trend> trend = new TimePattern(process.Dynamics).OfModel();
        double lastChange = trend.Exists ? trend.Value.Start : LastSingleEvent(process.Dynamics);
        double period = trend.Exists ? trend.Value.Period : 0;
        long stepLimit = process.Steps + MaxSteps;
        double workLimit = process.Work + MaxWork;
        UltimateChances latest = this;
        for (int round = 0; round < MaxDoublings && process.Steps < stepLimit && process.Work < workLimit; round++)
        {
            double end = 2 * latest.FollowedTo;
            if (process.Reach(end) is { } obstacle)
            {
                return latest.Stopped(obstacle);
            }

            Answer<LineChances> chances = process.Follow(end, arrivals);
            if (!chances.Exists)
            {
                return latest.Stopped(chances.Reason);
            }

            bool isUnchanged = AreClose(latest.Chances, chances.Value);
            latest = new(chances.Value, end, null);
            if (isUnchanged && AreAllExtinct(process, chances.Value))
            {
                return latest;
            }

            if (isUnchanged && end >= 4 * (lastChange + period) && LateLinesLast(process, end, period))
            {
                string caveat =
                    Invariant($"the chance of extinction in the end assumes that no change after time {end} matters, ")
                    + $"but {trend.Reason}.";
                return latest with { Caveat = trend.Exists ? null : caveat };
            }
        }

        string state =
            latest.FollowedTo < 4 * lastChange ? "conditions had yet to settle" : "lines were still dying out";
        return latest with { Reason = Invariant($"{state} when followed to time {latest.FollowedTo}") };
    }

    private UltimateChances Stopped(string obstacle) =>
        this with
        {
            Reason = Invariant($"lines cannot be followed far past time {FollowedTo} ({obstacle.TrimEnd('.')})"),
        };
}
