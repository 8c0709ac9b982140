using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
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
        if (process.Reproduction?.DiseaseFree.Reason == Invasion.HostsDieOut)
        {
            return Stopped("the hosts die out even without infection");
        }

        double lastSingleEvent = process
            .Dynamics.Events.Where(e => e.Every is null)
            .Select(e => e.At!.Value)
            .DefaultIfEmpty(0)
            .Max();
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

            bool hasSettled = end >= 2 * lastSingleEvent && AreClose(latest.Chances, chances.Value);
            latest = new(chances.Value, end, null);
            if (hasSettled)
            {
                return latest with { Caveat = latest.LaterChanges(process) };
            }
        }

        return latest with
        {
            Reason = Invariant($"lines were still dying out when followed to time {latest.FollowedTo}"),
        };
    }

    // Lines that are all extinct stay so. Lines that are thriving could still meet worse times later.
    private string? LaterChanges(BranchingProcess process)
    {
        if (Chances.ByArrival.Append(Chances.AtStart).All(at => at.Take(process.Lineages.Types).Max() <= SettledChange))
        {
            return null;
        }

        return Invariant($"the chance of extinction in the end assumes that conditions after time {FollowedTo} ")
            + "go on as they did before. Lines of infection were followed no further.";
    }

    private UltimateChances Stopped(string obstacle) =>
        this with
        {
            Reason = Invariant($"lines cannot be followed far past time {FollowedTo} ({obstacle.TrimEnd('.')})"),
        };
}
