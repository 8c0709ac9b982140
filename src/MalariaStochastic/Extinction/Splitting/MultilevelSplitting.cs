using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>How hard splitting tries.</summary>
internal sealed record SplittingOptions
{
    /// <summary>The work that the repeats may take, as <see cref="MeanField.CostOf"/> counts it. The default is some 20 s of one core.</summary>
    public double Budget { get; init; } = 8e9;

    /// <summary>The paths at each level of each repeat, whatever they cost. By default enough for about ±10%, within the budget.</summary>
    public int? Paths { get; init; }

    /// <summary>It declines where even the fewest paths would cost more than this. The default is some 15 minutes of one core.</summary>
    public double Limit { get; init; } = 4e11;

    /// <summary>Names the stages, which must be unique within a command.</summary>
    public string Stage { get; init; } = "Splitting";
}

/// <summary>
/// The chance of extinction by the horizon as a product of chances that are not rare: fixed-effort multilevel splitting
/// (Garvels 2000). A pilot fixes the levels and is then thrown away, so each repeat is unbiased. If the progress measure
/// misses the way that runs really die out, most repeats fall short and the interval can be too low.
/// </summary>
internal static class MultilevelSplitting
{
    public const int Repeats = 32;
    public const int MinPaths = 50;

    private const string Costly =
        "its runs are too long for the default effort. Give --replicates with --method splitting to set another, or try --engine tau.";

    private const int PilotPaths = 400;

    // Near the optimum, e^-1.6, for independent levels.
    private const double ShareOnward = 0.2;

    // That is a chance of about 1e-140.
    private const int MaxLevels = 200;

    // The relative variance is about 4 x levels / paths where the measure is perfect, and a few times that in practice.
    private const int PathsPerLevel = 200;
    private const int LeastDefaultPaths = 2000;
    private const int MaxCurvePoints = 200;

    /// <summary>Declines if infection can return, or if no way to extinction is found. Null in a shard.</summary>
    public static Answer<SplittingResult>? Run(Scenario scenario, Workload work, SplittingOptions? options = null)
    {
        options ??= new();
        scenario.Model.RequireInfected();
        var dynamics = new Dynamics(scenario.Model);
        dynamics.RequireCounts();
        if (dynamics.ReintroductionCause() is { } cause)
        {
            return new NoAnswer($"it needs extinction to be for good, but {cause}.");
        }

        if (scenario.Run.EngineFor(scenario.Model) is not (EngineKind.Exact or EngineKind.Tau))
        {
            scenario = scenario.With(scenario.Run with { Engine = EngineKind.Exact });
        }

        // Its own streams, so that it is an independent check of an ensemble with the same seed.
        scenario = scenario.With(scenario.Run with { Seed = RandomStream.DeriveSeed(scenario.Run.Seed, Repeats) });
        var ode = MeanField.Of(scenario, work.Cancellation);
        double wholeRun = MeanField.CostOf(ode?.Transitions ?? 0, scenario);
        var measure = ProgressMeasure.Choose(scenario, ode, work.Cancellation);
        var descent = new LevelSampler(scenario, measure);
        double mostPerPath = options.Paths is null ? options.Limit / (Repeats * MinPaths) : double.PositiveInfinity;
        if (wholeRun / (measure.HasTakenOff is null ? 1 : LevelSampler.Thinning) > mostPerPath)
        {
            return new NoAnswer(Costly);
        }

        Ladder ladder = work.Map($"{options.Stage}: choosing levels", 1, (_, cancellation) =>
            Pilot(descent, scenario, wholeRun, mostPerPath, cancellation)
        )[0];
        if (ladder.Failure is not null)
        {
            return new NoAnswer(ladder.Failure);
        }

        int paths = options.Paths
            ?? (int)
                Math.Clamp(
                    options.Budget / Repeats / ladder.CostPerPath,
                    MinPaths,
                    Math.Max(LeastDefaultPaths, PathsPerLevel * ladder.Levels.Length)
                );
        long numbersPerRepeat = 2L * paths * ladder.Levels.Length,
            first = 2 * PilotPaths * MaxLevels;
        if (first + Repeats * numbersPerRepeat > int.MaxValue)
        {
            return new NoAnswer(
                Invariant(
                    $"{paths:N0} paths at each of {ladder.Levels.Length} levels are too many. Lower --replicates."
                )
            );
        }

        double[] times = scenario.Run.OutputTimes().Thinned(MaxCurvePoints);
        IReadOnlyList<Repeat>? repeats = work.MapDivided(options.Stage, Repeats, (index, cancellation) =>
            Descend(
                descent,
                ladder.Levels,
                paths,
                (int)(first + index * numbersPerRepeat),
                scenario.Run.Seed,
                times,
                cancellation
            )
        );
        bool canSettle = dynamics.ChangeOverTime() is null && measure.HasTakenOff is null;
        if (repeats is null)
        {
            return null;
        }

        string? risk =
            ode is { Crashes: true } && ladder.Levels.Length > 1 && dynamics.ChangeOverTime() is null
                ? "may be too low, because the ODE's epidemic crashes and runs that die out in the trough are hard to find"
                : null;
        return SplittingResult
            .Of(repeats, times, canSettle, new(ladder.Levels.Length, paths, measure.Description))
            .Then<SplittingResult>(result => result with { Risk = risk });
    }

    // Streams for resampling are numbered from the top, clear of the paths' own.
    private static RandomStream Chooser(ulong seed, int firstNumber) => new(seed, ulong.MaxValue - (ulong)firstNumber);

    private static Ladder Pilot(
        LevelSampler descent,
        Scenario scenario,
        double wholeRun,
        double mostPerPath,
        CancellationToken cancellation
    )
    {
        RandomStream random = Chooser(scenario.Run.Seed, 0);
        List<Particle> reached = [new(null, 0)];
        List<double> levels = [];
        double cost = 0;
        while (levels is not [.., LevelSampler.Gone])
        {
            if (levels.Count == MaxLevels)
            {
                return new(
                    [],
                    0,
                    Invariant(
                        $"extinction is too unlikely to reach in {MaxLevels} levels, each about one fifth as likely as the last."
                    )
                );
            }

            int firstNumber = 2 * PilotPaths * levels.Count;
            Particle[] starts = LevelSampler.Resample(reached, PilotPaths, ref random);
            (double[] lowest, int tookOff, double events) = descent.Survey(starts, firstNumber, cancellation);
            cost +=
                MeanField.CostOf(events / PilotPaths, scenario)
                + wholeRun * tookOff / PilotPaths / LevelSampler.Thinning;
            if (cost > mostPerPath)
            {
                return new([], 0, Costly);
            }

            // Counts are whole, so many paths may tie. A level that most of them reach would gain nothing.
            Array.Sort(lowest);
            double level = lowest[(int)(ShareOnward * PilotPaths)];
            if (level == lowest[PilotPaths * 3 / 4] && level > lowest[0])
            {
                level = lowest.Last(value => value < level);
            }

            if (levels.Count > 0 && level >= levels[^1] || level == lowest[^1])
            {
                level = LevelSampler.Gone;
            }

            levels.Add(level);
            if (
                level > LevelSampler.Gone
                && (reached = descent.To(level, starts, firstNumber, ref random, cancellation).Reached).Count == 0
            )
            {
                levels.Add(LevelSampler.Gone);
            }
        }

        return new([.. levels], cost, null);
    }

    private static Repeat Descend(
        LevelSampler descent,
        double[] levels,
        int paths,
        int firstNumber,
        ulong seed,
        double[] times,
        CancellationToken cancellation
    )
    {
        RandomStream random = Chooser(seed, firstNumber);
        List<Particle> reached = [new(null, 0)];
        double chance = 1,
            events = 0,
            perWeight = 0;
        for (int k = 0; k < levels.Length && reached.Count > 0; k++)
        {
            (reached, double spent) = descent.To(
                levels[k],
                LevelSampler.Resample(reached, paths, ref random),
                firstNumber + 2 * paths * k,
                ref random,
                cancellation
            );
            (perWeight, events) = (chance / paths, events + spent);
            chance = perWeight * reached.Sum(point => point.Weight);
        }

        double horizon = times[^1];
        double By(double time) => perWeight * reached.Sum(point => point.Time <= time ? point.Weight : 0);
        return new([.. times.Select(By)], By(horizon / 2), By(0.75 * horizon), events);
    }

    private sealed record Ladder(double[] Levels, double CostPerPath, string? Failure);
}
