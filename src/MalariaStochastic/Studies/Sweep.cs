using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>Finds the chance of extinction over a grid of one or two parameters.</summary>
internal static class Sweep
{
    public const int MaxPoints = 10_000;

    /// <summary>The names of the reproduction numbers that an axis can set.</summary>
    public static readonly ImmutableArray<string> ReproductionNumbers =
    [
        ReproductionTarget.R0,
        ReproductionTarget.R0Host,
        ReproductionTarget.R0Periodic,
    ];

    /// <summary>Null in a shard.</summary>
    public static SweepResult? Run(Scenario scenario, ImmutableArray<SweepAxis> axes, Workload work)
    {
        scenario.Model.RequireInfected();
        Check(scenario, axes);
        ImmutableArray<double>[] grid = Grid(axes);
        RequireRoom(scenario, axes, grid.Length, work);
        SweepBaseline[] baselines = Baselines(scenario, axes, grid, work);
        var warnings = new WarningList(work);
        warnings.AddRange(Warnings(scenario.Model, axes, baselines));
        work.ExpectDuration(RunStudy.ExpectedSeconds(scenario, baselines.Sum(point => point.Transitions), work));

        // All the points are one stage, so that a few slow ones leave no thread idle.
        EnsembleJob[] jobs = SweepJobs.Of(scenario, axes, grid, baselines);
        if (work.SimulateDivided("Runs", jobs) is not { } runs)
        {
            return null;
        }

        IEnumerable<SweepPoint> points = grid.Select(
            (values, k) => new SweepPoint(values, baselines[k], runs[k].Extinction(^1), runs[k].FirstElimination(^1))
        );
        return new(scenario, axes, [.. points])
        {
            Reintroductions =
            [
                .. jobs.SelectMany(job => new Dynamics(job.Scenario.Model).Reintroductions()).Distinct(),
            ],
            Warnings = warnings.ToImmutable(),
        };
    }

    /// <summary>The scenario at a point, with a seed that depends on that point's values alone.</summary>
    public static Scenario At(
        Scenario scenario,
        IReadOnlyList<SweepAxis> axes,
        IReadOnlyList<double> values,
        double? solved
    )
    {
        ulong seed = SeedAt(scenario.Run.Seed, axes, values);
        scenario = WithValues(scenario, axes, values, solved);

        // Only the end is wanted, so runs need not pause on the way.
        return scenario.With(scenario.Run with { Seed = seed, Every = scenario.Run.Horizon, Observe = [] });
    }

    /// <summary>A point's seed, which depends on its own values and not on the order of the axes.</summary>
    public static ulong SeedAt(ulong seed, IReadOnlyList<SweepAxis> axes, IReadOnlyList<double> values)
    {
        foreach (
            (SweepAxis axis, double value) in axes.Zip(values).OrderBy(pair => pair.First.Name, StringComparer.Ordinal)
        )
        {
            // Adding 0 turns -0 into 0, so that both give the same seed.
            seed = RandomStream.DeriveSeed(seed, BitConverter.DoubleToUInt64Bits(value + 0.0));
        }

        return seed;
    }

    /// <summary>The value that gives a point's wanted reproduction number, or null if no axis is one.</summary>
    public static double? Solve(
        Scenario scenario,
        ImmutableArray<SweepAxis> axes,
        ImmutableArray<double> values,
        CancellationToken cancellation
    )
    {
        if (axes.FirstOrDefault(axis => axis.Via is not null) is not { } number)
        {
            return null;
        }

        Model otherAxisSet = WithValues(scenario, axes, values, null).Model;
        double wanted = values[axes.IndexOf(number)];
        return ReproductionTarget.Solve(otherAxisSet, number.Target, number.Name, wanted, cancellation);
    }

    public static string Describe(IReadOnlyList<SweepAxis> axes, IReadOnlyList<double> values) =>
        string.Join(", ", axes.Zip(values, (axis, value) => Invariant($"{axis.Name} = {value}")));

    public static void Check(Scenario scenario, ImmutableArray<SweepAxis> axes)
    {
        if (axes.Length is not (1 or 2))
        {
            throw new ScenarioException(Invariant($"a sweep needs one or two axes, not {axes.Length}."));
        }

        HashSet<string> varied = [];
        foreach (SweepAxis axis in axes)
        {
            ImmutableArray<string> names = scenario.Model.Settable(axis.Target);
            if (names.FirstOrDefault(varied.Contains) is { } repeated)
            {
                throw new ScenarioException($"'{repeated}' is varied twice.");
            }

            varied.UnionWith(names);
            if (axis.Values.Count == 0 || !axis.Values.All(double.IsFinite))
            {
                throw new ScenarioException($"'{axis.Name}' needs at least one value, and all must be finite.");
            }

            if (axis.Via is not null && !ReproductionNumbers.Contains(axis.Name))
            {
                throw new ScenarioException(
                    $"'{axis.Via}' cannot be solved for to give '{axis.Name}'. "
                        + $"The reproduction numbers are {NameText.List(ReproductionNumbers)}."
                );
            }
        }

        if (axes.Count(axis => axis.Via is not null) > 1)
        {
            throw new ScenarioException("only one axis of a sweep can be a reproduction number.");
        }

        long points = axes.Aggregate(1L, (count, axis) => count * axis.Values.Count);
        if (points > MaxPoints)
        {
            throw new ScenarioException(
                Invariant($"the sweep has {points:N0} points, and at most {MaxPoints:N0} are allowed.")
            );
        }
    }

    public static ImmutableArray<double>[] Grid(ImmutableArray<SweepAxis> axes)
    {
        ImmutableArray<double>[] grid = [ImmutableArray<double>.Empty];
        foreach (SweepAxis axis in axes)
        {
            grid = [.. grid.SelectMany(values => axis.Values.Select(values.Add))];
        }

        return grid;
    }

    // Each point keeps its statistics and its own parameters, or a whole model if an axis sets the size of an array.
    private static void RequireRoom(Scenario scenario, ImmutableArray<SweepAxis> axes, int points, Workload work)
    {
        const double BytesPerName = 48;
        const double BytesPerExpandedPart = 1000;
        Model model = scenario.Model;
        int names = model.Parameters.Length + model.Compartments.Length;
        double modelBytes = axes.Any(axis => model.Structure.SetsSize(axis.Target))
            ? BytesPerExpandedPart * (names + model.Transitions.Length)
            : BytesPerName * names;
        Scenario point = At(scenario, [], [], solved: null);
        var size = new EnsembleMemory(point, EnsembleDetail.Extinction);
        long runs = scenario.Run.Replicates / work.Shard.Count;
        work.Memory.RequireRoomFor([.. Enumerable.Repeat((size, runs), points)], besides: points * modelBytes);
        work.Memory.Keep(points * modelBytes);
    }

    private static Scenario WithValues(
        Scenario scenario,
        IReadOnlyList<SweepAxis> axes,
        IReadOnlyList<double> values,
        double? solved
    )
    {
        // Sizes come first, as the other axis may name an element that only the new size has.
        ModelStructure structure = scenario.Model.Structure;
        foreach ((SweepAxis axis, double value) in axes.Zip(values).OrderBy(p => !structure.SetsSize(p.First.Target)))
        {
            if ((axis.Via is null ? value : solved) is { } setting)
            {
                scenario = scenario.With(axis.Target, setting);
            }
        }

        return scenario;
    }

    private static SweepBaseline[] Baselines(
        Scenario scenario,
        ImmutableArray<SweepAxis> axes,
        ImmutableArray<double>[] grid,
        Workload work
    )
    {
        IReadOnlyList<SweepBaseline> stored = work.Map("Thresholds", grid.Length, Compute);

        // Those from a checkpoint of 1.0.0 lack the branching process as it is now defined.
        return
        [
            .. stored.Select(
                (point, k) =>
                    point is { Branching: null, BranchingReason: null } ? Compute(k, work.Cancellation) : point
            ),
        ];

        SweepBaseline Compute(int point, CancellationToken cancellation)
        {
            ImmutableArray<double> values = grid[point];
            try
            {
                double? solved = Solve(scenario, axes, values, cancellation);
                return SweepBaseline.Of(At(scenario, axes, values, solved), solved, cancellation);
            }
            catch (ScenarioException fault)
            {
                throw new ScenarioException($"at {Describe(axes, values)}: {fault.Message}", cause: fault);
            }
        }
    }

    public static IEnumerable<string> Warnings(Model model, ImmutableArray<SweepAxis> axes, SweepBaseline[] baselines)
    {
        if (baselines.Any(point => point.R0Host is not null) && model.Hosts().Warning is { } hosts)
        {
            yield return hosts;
        }

        foreach (string warning in axes.Select(a => VariedInput.UnequalElements(model, a.Target)).OfType<string>())
        {
            yield return warning;
        }

        if (axes.FirstOrDefault(axis => axis.Via is not null)?.Via is not { } via)
        {
            yield break;
        }

        foreach (string note in ConstantRates.Notes(model))
        {
            yield return note;
        }

        double highest = baselines.Max(point => point.Solved!.Value);
        if (model.Units.GetValueOrDefault(via) is "probability" or "fraction" && highest > 1)
        {
            yield return Invariant($"'{via}' is a {model.Units[via]}, but has to be as high as {highest:G3} ")
                + "to give these values of R0.";
        }
    }
}
