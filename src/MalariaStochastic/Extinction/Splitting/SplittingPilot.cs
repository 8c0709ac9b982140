using MalariaStochastic.Ensembles;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>The levels that splitting is to use. Checkpoints store it as JSON.</summary>
/// <param name="Levels">Falling values of the progress measure. The last is extinction.</param>
/// <param name="CostPerPath">The work of one path at every level, as <see cref="MeanField.CostOf"/> counts it.</param>
/// <param name="Failure">Why there are no levels, or null.</param>
internal sealed record LevelPlan(double[] Levels, double CostPerPath, string? Failure);

/// <summary>Chooses the levels of splitting from trial runs, so that about a fifth of paths reach each one.</summary>
/// <param name="sampler">Simulates the paths.</param>
/// <param name="scenario">The scenario of the sampler.</param>
/// <param name="wholeRun">The work of a run that follows the ODE to the horizon.</param>
internal sealed class SplittingPilot(LevelSampler sampler, Scenario scenario, double wholeRun)
{
    /// <summary>The pilot uses the random streams below this number.</summary>
    public const int Streams = 2 * Paths * MaxLevels;

    public const string TooCostly =
        "its runs are too long for the default effort. "
        + "Ask for splitting alone and set 'replicates', or use the tau engine.";

    private const int Paths = 400;

    // That is a chance of about 1e-140.
    private const int MaxLevels = 200;

    // Near the optimum, e^-1.6, for independent levels.
    private const double ShareOnward = 0.2;

    // A cautious allowance for following the measure: each so many infected compartments add the cost of an event.
    private const double TypesPerEventCost = 40;

    /// <summary>The work of a path with so many transitions, with that of following the progress measure.</summary>
    public static double CostOf(double transitions, Scenario scenario) =>
        MeanField.CostOf(transitions, scenario) * Math.Max(1, scenario.Model.Infected.Length / TypesPerEventCost);

    public LevelPlan ChooseLevels(double maxCostPerPath, CancellationToken cancellation)
    {
        RandomStream random = MultilevelSplitting.ResamplingStream(scenario.Run.Seed, 0);
        PathSet paths = sampler.NewPaths(Paths);
        List<Particle> reached = [new(0, 1)];
        List<double> levels = [];
        double cost = 0;
        while (levels.Count < MaxLevels)
        {
            int firstStream = 2 * Paths * levels.Count;
            LevelSampler.Resample(paths, reached, ref random);
            LevelSurvey survey = sampler.Survey(paths, firstStream, cancellation);
            double ofSpared = wholeRun * survey.TookOff / Paths / LevelSampler.Thinning;
            cost += CostOf(survey.Events / Paths, scenario) + ofSpared;
            if (cost > maxCostPerPath)
            {
                return new([], 0, TooCostly);
            }

            double level = NextLevel(survey.Lowest, levels.LastOrDefault(double.PositiveInfinity));
            if (level == LevelSampler.Extinct)
            {
                return new([.. levels, level], cost, null);
            }

            levels.Add(level);
            reached = sampler.Advance(paths, level, firstStream, ref random, cancellation).Reached;
            if (reached.Count == 0)
            {
                return new([.. levels, LevelSampler.Extinct], cost, null);
            }
        }

        return new(
            [],
            0,
            Invariant($"extinction is too unlikely to reach in {MaxLevels} levels, ")
                + "each about one fifth as likely as the last."
        );
    }

    private static double NextLevel(double[] lowest, double previous)
    {
        double[] sorted = [.. lowest.Order()];
        double level = sorted[(int)(ShareOnward * Paths)];

        // Counts are whole, so many paths may tie. A level that most of them reach would gain nothing.
        if (level == sorted[Paths * 3 / 4] && level > sorted[0])
        {
            level = sorted.Last(value => value < level);
        }

        bool makesProgress = level < previous && level < sorted[^1];
        return makesProgress ? level : LevelSampler.Extinct;
    }
}
