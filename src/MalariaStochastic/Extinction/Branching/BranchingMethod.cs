using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>The extinction curve, the ultimate chance and the mean time of a <see cref="BranchingProcess"/>.</summary>
internal static class BranchingMethod
{
    // Where rates change, each point of the curve is a solution of its own. A large model gets fewer of them.
    private const int MaxCurvePoints = 100;
    private const int MinCurvePoints = 8;
    private const double CurveWork = 5e7;

    // The table of introductions has a row for each type at each time.
    private const int MaxIntroductions = 200_000;
    private const int MinIntroductionTimes = 20;

    // The work for the chances in each place: some 30 s, or a few seconds beside an ensemble that gives them too.
    private const double FullLocalWork = 1e9;
    private const double ModestLocalWork = 5e7;

    public static Answer<BranchingSolution> Solve(
        Scenario scenario,
        bool isOnlyMethod = true,
        Reproduction? known = null,
        CancellationToken cancellation = default
    )
    {
        Answer<BranchingProcess> found = BranchingProcess.Of(scenario, known, cancellation);
        if (!found.Exists)
        {
            return new NoAnswer(found.Reason);
        }

        BranchingProcess process = found.Value;
        double[] times = [.. scenario.Run.OutputTimes()];
        Answer<BranchingSolution> solved =
            process.Course == RateCourse.Constant
                ? AtConstantRates(process, times, cancellation)
                : AlongTrajectory(process, times);
        return solved.Then<BranchingSolution>(solution =>
        {
            string? risk = BranchingRisk.Of(process, solution.Probability, cancellation);
            Answer<double> meanTime = MeanExtinctionTime.Of(process, solution.Ultimate, cancellation);
            Stratification[] places = LocalBranching.Places(scenario.Model);
            double localWork = isOnlyMethod ? FullLocalWork : ModestLocalWork;
            Answer<double[][]>? local =
                places.Length == 0 ? (Answer<double[][]>?)null : LocalBranching.Of(process, places, localWork);
            return solution with
            {
                Local = local?.Value,
                LocalReason = local?.Reason,
                Risk = risk,
                MeanTime = meanTime.Exists ? meanTime.Value : null,
                MeanTimeReason = meanTime.Reason,
            };
        });
    }

    // At constant rates only the time that is left matters, so one solution gives the whole curve.
    private static BranchingSolution AtConstantRates(
        BranchingProcess process,
        double[] times,
        CancellationToken cancellation
    )
    {
        Lineages lineages = process.Lineages;
        double[] rates = process.SettledRates!;
        double[] chances = lineages.AllSurvive();
        var solver = new OdeSolver(
            (_, at, slope) => lineages.Slope(rates, at, slope),
            0,
            chances,
            new() { Cancellation = cancellation }
        );
        var curve = new double[times.Length];
        for (int k = 0; k < times.Length; k++)
        {
            while (solver.Time < times[k])
            {
                solver.Step(times[^1]);
            }

            solver.Interpolate(times[k], chances);
            curve[k] = process.AllExtinct(chances);
        }

        double[] limit = lineages.Limit(rates);
        return new(times, curve, lineages.ExtinctionByType(chances))
        {
            Ultimate = process.AllExtinct(limit),
            UltimateFromOne = lineages.ExtinctionByType(limit),
        };
    }

    private static Answer<BranchingSolution> AlongTrajectory(BranchingProcess process, double[] times)
    {
        Lineages lineages = process.Lineages;
        double[] arrivals = times.Thinned(Math.Max(MinIntroductionTimes, MaxIntroductions / lineages.Types));
        double workBefore = process.Work;
        Answer<LineChances> byHorizon = process.Follow(process.Horizon, arrivals);
        if (!byHorizon.Exists)
        {
            return new NoAnswer(byHorizon.Reason);
        }

        // The average point takes half the work of the last.
        double affordable = 2 * CurveWork / (process.Work - workBefore);
        double[] shown = times.Thinned((int)Math.Clamp(affordable, MinCurvePoints, MaxCurvePoints));
        var curve = new double[shown.Length];
        for (int k = 0; k < shown.Length; k++)
        {
            Answer<double> chance = process.ExtinctBy(shown[k]);
            if (!chance.Exists)
            {
                return new NoAnswer(chance.Reason);
            }

            curve[k] = chance.Value;
        }

        var ultimate = UltimateChances.Of(process, arrivals, byHorizon.Value);
        bool hasSettled = ultimate.Reason is null;
        return new BranchingSolution(shown, curve, lineages.ExtinctionByType(byHorizon.Value.AtStart))
        {
            Ultimate = hasSettled ? process.AllExtinct(ultimate.Chances.AtStart) : null,
            UltimateFromOne = hasSettled ? lineages.ExtinctionByType(ultimate.Chances.AtStart) : null,
            UltimateAtEquilibrium = ultimate.AtEquilibrium is { } limit ? lineages.ExtinctionByType(limit) : null,
            UltimateReason = ultimate.Reason,
            UltimateCaveat = ultimate.Caveat,
            Introductions = new(
                arrivals,
                SurvivalByType(ultimate.Chances),
                ultimate.FollowedTo,
                hasSettled,
                SurvivalByType(byHorizon.Value)
            ),
        };

        double[][] SurvivalByType(LineChances chances) =>
            [
                .. Enumerable
                    .Range(0, lineages.Types)
                    .Select(type => chances.ByArrival.Select(at => lineages.Survival(at, type)).ToArray()),
            ];
    }
}
