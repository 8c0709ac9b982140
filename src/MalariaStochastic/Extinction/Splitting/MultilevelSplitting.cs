using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>How hard splitting tries. Work is as <see cref="MeanField.CostOf"/> counts it.</summary>
internal sealed record SplittingOptions
{
    /// <summary>The work that the repeats may take. The default is some 20 s of one core.</summary>
    public double Budget { get; init; } = 8e9;

    /// <summary>The paths at each level of each repeat. By default enough for about ±10%, within the budget.</summary>
    public int? Paths { get; init; }

    /// <summary>It declines if even the fewest paths would cost more. The default is some 15 minutes.</summary>
    public double Limit { get; init; } = 4e11;

    /// <summary>The name of its stages.</summary>
    public string Stage { get; init; } = "Splitting";
}

/// <summary>
/// The chance of extinction by the horizon as a product of chances that are not rare: fixed-effort multilevel
/// splitting (Garvels 2000). A pilot fixes the levels and is then discarded, so each repeat is unbiased. If the
/// progress measure misses the way that runs really die out, most repeats fall short and the interval can be too low.
/// </summary>
internal static class MultilevelSplitting
{
    public const int Repeats = 32;
    public const int MinPaths = 50;

    // The relative variance is about 4 x levels / paths if the measure is perfect, and a few times that in practice.
    private const int PathsPerLevel = 200;
    private const int MinDefaultPaths = 2000;
    private const int MaxCurvePoints = 200;

    // A path is held twice while the set is resampled.
    private const double BytesPerPath = 300;
    private const double BytesPerEntry = 2 * sizeof(double);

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

        // It has its own seed, so that it is an independent check of an ensemble of the same scenario.
        EngineKind engine =
            scenario.Run.EngineFor(scenario.Model) == EngineKind.Tau ? EngineKind.Tau : EngineKind.Exact;
        ulong seed = RandomStream.DeriveSeed(scenario.Run.Seed, Repeats);
        scenario = scenario.With(scenario.Run with { Engine = engine, Seed = seed });
        var ode = MeanField.Of(scenario, work.Cancellation);
        var measure = ProgressMeasure.Choose(scenario, ode, work.Cancellation);
        double wholeRun = SplittingPilot.CostOf(ode?.Transitions ?? 0, scenario);
        double maxCostPerPath = options.Paths is null ? options.Limit / (Repeats * MinPaths) : double.PositiveInfinity;
        if (wholeRun / (measure.HasTakenOff is null ? 1 : LevelSampler.Thinning) > maxCostPerPath)
        {
            return new NoAnswer(SplittingPilot.TooCostly);
        }

        var sampler = new LevelSampler(scenario, measure);
        var pilot = new SplittingPilot(sampler, scenario, wholeRun);
        LevelPlan plan = work.Map($"{options.Stage}: choosing levels", 1, (_, cancellation) =>
            pilot.ChooseLevels(maxCostPerPath, cancellation)
        )[0];
        if (plan.Failure is not null)
        {
            return new NoAnswer(plan.Failure);
        }

        var design = new SplittingDesign(
            plan.Levels.Length,
            options.Paths ?? AffordablePaths(plan, options.Budget),
            measure.Description
        );
        long streamsPerRepeat = 2L * design.Paths * design.Levels;
        if (SplittingPilot.Streams + Repeats * streamsPerRepeat > int.MaxValue)
        {
            return new NoAnswer(
                Invariant($"{design.Paths:N0} paths at each of {design.Levels} levels are too many. ")
                    + "Lower 'replicates'."
            );
        }

        double[] times = scenario.Run.OutputTimes().Thinned(MaxCurvePoints);
        double repeatBytes =
            design.Paths * (BytesPerPath + BytesPerEntry * (dynamics.StateSize + dynamics.Events.Length));
        work.Memory.Require(repeatBytes, Invariant($"splitting with {design.Paths:N0} paths"), "Lower 'replicates'.");
        using var room = new SemaphoreSlim(work.Memory.Fitting(repeatBytes, work.Threads));
        if (work.MapDivided(options.Stage, Repeats, RunWhenThereIsRoom) is not { } repeats)
        {
            return null;
        }

        bool isAutonomous = dynamics.ChangeOverTime() is null;
        string? risk =
            isAutonomous && design.Levels > 1 && ode is { Crashes: true }
                ? "may be too low, because the ODE's epidemic crashes, and its progress measure does not foresee that "
                    + "runs can die out in the trough"
                : null;
        return SplittingResult
            .Of(repeats, times, canSettle: isAutonomous && measure.HasTakenOff is null, design)
            .Then<SplittingResult>(result => result with { Risk = risk });

        Repeat RunWhenThereIsRoom(int index, CancellationToken cancellation)
        {
            room.Wait(cancellation);
            try
            {
                return RunRepeat(index, cancellation);
            }
            finally
            {
                room.Release();
            }
        }

        Repeat RunRepeat(int index, CancellationToken cancellation)
        {
            int firstStream = (int)(SplittingPilot.Streams + index * streamsPerRepeat);
            RandomStream random = ResamplingStream(seed, firstStream);
            PathSet paths = sampler.NewPaths(design.Paths);
            List<Particle> reached = [new(0, 1)];
            double chanceOfLevel = 1;
            double chancePerPath = 0;
            double events = 0;
            for (int k = 0; k < design.Levels && reached.Count > 0; k++)
            {
                LevelSampler.Resample(paths, reached, ref random);
                (reached, double spent) = sampler.Advance(
                    paths,
                    plan.Levels[k],
                    firstStream + 2 * design.Paths * k,
                    ref random,
                    cancellation
                );
                events += spent;
                chancePerPath = chanceOfLevel / design.Paths;
                chanceOfLevel = chancePerPath * reached.Sum(particle => particle.Weight);
            }

            (double Time, double Weight)[] extinctions =
            [
                .. reached.Select(particle => (paths.Time(particle.Slot), particle.Weight)),
            ];
            return new([.. times.Select(ExtinctBy)], ExtinctBy(times[^1] / 2), ExtinctBy(0.75 * times[^1]), events);

            double ExtinctBy(double time) =>
                chancePerPath * extinctions.Sum(path => path.Time <= time ? path.Weight : 0);
        }
    }

    /// <summary>Streams for resampling are numbered from the top, clear of the paths' own.</summary>
    public static RandomStream ResamplingStream(ulong seed, int firstStream) =>
        new(seed, ulong.MaxValue - (ulong)firstStream);

    private static int AffordablePaths(LevelPlan plan, double budget)
    {
        int wanted = Math.Max(MinDefaultPaths, PathsPerLevel * plan.Levels.Length);
        return (int)Math.Clamp(budget / Repeats / plan.CostPerPath, MinPaths, wanted);
    }
}
