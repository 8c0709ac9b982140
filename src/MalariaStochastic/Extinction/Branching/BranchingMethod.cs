using MalariaStochastic.Engines.Ode;
using MathNet.Numerics;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>Puts the usual questions to a <see cref="BranchingProcess"/>.</summary>
internal static class BranchingMethod
{
    // Where rates change, each point of the curve is a solution of its own.
    private const int MaxCurvePoints = 100;

    // Lines are followed twice as far until no chance changes by more than this, or until the work passes a second or two.
    private const double SettledChange = 1e-8;
    private const int MaxDoublings = 8;
    private const long MaxSteps = 600_000;

    /// <exception cref="UnsuitableMethodException">The model has no branching process.</exception>
    public static BranchingSolution Solve(Scenario scenario, CancellationToken cancellation = default)
    {
        var process = new BranchingProcess(scenario, cancellation: cancellation);
        double[] times = [.. scenario.Run.OutputTimes()];
        return process.IsConstant ? Constant(process, times, cancellation) : Changing(process, times);
    }

    private static double[] GoneByType(Lineages lineages, double[] chances) =>
        [.. Enumerable.Range(0, lineages.Types).Select(type => lineages.Gone(chances, type))];

    private static BranchingSolution Constant(BranchingProcess process, double[] times, CancellationToken cancellation)
    {
        // At R0 = 1 the mean is infinite, and this close below it the threshold's rounding would show.
        const double Subcritical = 1 - 1e-9;
        Lineages lineages = process.Lineages;
        double[][] chances = OdeSolver.Solve(
            (_, at, slope) => process.Slope(at, slope),
            lineages.AllAlive(),
            times,
            new() { Cancellation = cancellation }
        );
        double[] limit = process.Limit();
        double ultimate = Math.Exp(lineages.LogAllGone(limit, process.Counts));
        double? meanTime =
            process.Counts.Sum() == 0 ? 0
            : ultimate == 1 && process.Reproduction!.R0 < Subcritical ? MeanTime(process, cancellation)
            : null;
        return new(
            times,
            [.. chances.Select(at => Math.Exp(lineages.LogAllGone(at, process.Counts)))],
            GoneByType(lineages, chances[^1])
        )
        {
            UnlikeStart = process.UnlikeStart,
            Ultimate = ultimate,
            UltimateFromOne = GoneByType(lineages, limit),
            MeanTime = meanTime,
            MeanTimeReason =
                meanTime is not null ? null
                : ultimate < 1 ? "some lines never die out, so the mean time is infinite"
                : "the mean time is finite only where R0 is below 1",
        };
    }

    private static double MeanTime(BranchingProcess process, CancellationToken cancellation)
    {
        // What is left then decays at least as fast as it has so far, and adds less than this share.
        const double LeastSurvival = 1e-14,
            Endless = 1e30;
        int size = 2 * process.Lineages.Types;
        var solver = new OdeSolver(
            (_, at, slope) =>
            {
                process.Slope(at[..size], slope[..size]);
                slope[size] = -SpecialFunctions.Expm1(process.Lineages.LogAllGone(at, process.Counts));
            },
            0,
            [.. process.Lineages.AllAlive(), 0],
            new() { Cancellation = cancellation }
        );
        for (
            double end = process.Horizon;
            solver.Slope[size] > LeastSurvival && end < Endless;
            end *= solver.Time < end ? 1 : 2
        )
        {
            solver.Step(end);
        }

        return solver.State[size];
    }

    private static BranchingSolution Changing(BranchingProcess process, double[] times)
    {
        Lineages lineages = process.Lineages;
        double[] shown = times.Thinned(MaxCurvePoints),
            curve = [.. shown.Select(process.ExtinctBy)];
        var byHorizon = process.Follow(process.Horizon, times);
        var latest = byHorizon;
        (double followedTo, bool hasSettled, string? obstacle) = (
            process.Horizon,
            false,
            process.HostsDieOut ? "the hosts die out even without infection" : null
        );
        long stepsBefore = process.Steps;
        for (
            int doubling = 0;
            doubling < MaxDoublings && obstacle is null && !hasSettled && process.Steps - stepsBefore < MaxSteps;
            doubling++
        )
        {
            try
            {
                process.Reach(2 * followedTo);
                var before = latest;
                latest = process.Follow(followedTo *= 2, times);
                hasSettled =
                    followedTo >= 2 * process.LastSingleEvent
                    && before
                        .Arrivals.Zip(latest.Arrivals)
                        .All(pair =>
                            pair.First.Zip(pair.Second)
                                .All(chance => Math.Abs(chance.First - chance.Second) <= SettledChange)
                        );
            }
            catch (Exception fault)
                when (fault is ScenarioException or SimulationException or UnsuitableMethodException)
            {
                (followedTo, obstacle) = (process.Horizon * (1 << doubling), fault.Message.Split('\n')[0].TrimEnd('.'));
                break;
            }
        }

        return new(shown, curve, GoneByType(lineages, byHorizon.Start))
        {
            Ultimate = hasSettled ? Math.Exp(lineages.LogAllGone(latest.Start, process.Counts)) : null,
            UltimateFromOne = hasSettled ? GoneByType(lineages, latest.Start) : null,
            UltimateReason =
                hasSettled ? null
                : obstacle is null ? Invariant($"lines were still dying out when followed to time {followedTo}")
                : Invariant($"lines cannot be followed far past time {followedTo} ({obstacle})"),
            MeanTimeReason = "it is computed only where the rates per infected individual are constant",
            Introductions = new(
                times,
                LivesByType(latest.Arrivals),
                followedTo,
                hasSettled,
                LivesByType(byHorizon.Arrivals)
            ),
        };

        double[][] LivesByType(double[][] arrivals) =>
            [
                .. Enumerable
                    .Range(0, lineages.Types)
                    .Select(type => arrivals.Select(chances => lineages.Lives(chances, type)).ToArray()),
            ];
    }
}
