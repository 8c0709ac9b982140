using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>The values to give a parameter or an initial count, or with <paramref name="Via"/> to give r0 or r0_host by solving for that one.</summary>
internal sealed record SweepAxis(string Name, IReadOnlyList<double> Values, string? Via = null);

/// <summary>What is known of a point without simulating it.</summary>
internal sealed record SweepBaseline
{
    /// <summary>The value found for the parameter that sets R0.</summary>
    public double? Solved { get; init; }

    public double? R0 { get; init; }

    public string? R0Reason { get; init; }

    public double? R0Host { get; init; }

    public string? R0HostReason { get; init; }

    /// <summary>The branching process's chance of extinction by the horizon.</summary>
    public double? Branching { get; init; }

    public string? BranchingReason { get; init; }

    /// <inheritdoc cref="BranchingProcess.UnlikeStart"/>
    public string? UnlikeStart { get; init; }

    /// <summary>The ODE's infected total at the horizon.</summary>
    public double? OdeInfected { get; init; }

    public bool OdePersists { get; init; }

    /// <summary>About how many transitions a run has.</summary>
    public double Transitions { get; init; }
}

/// <summary>One combination of values, in the order of the axes, with the chance of no infection at the horizon and of any elimination by then.</summary>
internal sealed record SweepPoint(
    double[] Values,
    SweepBaseline Baseline,
    Estimate Extinction,
    Estimate FirstElimination
);

/// <summary>Extinction over a grid of one or two parameters. The last axis changes fastest.</summary>
internal sealed class Sweep
{
    public const int MaxPoints = 10_000;

    private readonly double[][] grid;
    private readonly IReadOnlyList<SweepBaseline> baselines;

    /// <summary>Checks the axes, and computes what needs no simulation.</summary>
    public Sweep(Scenario scenario, IReadOnlyList<SweepAxis> axes, Workload work)
    {
        scenario.Model.RequireInfected();
        (Scenario, Axes, Horizon) = (scenario, axes, scenario.Run.Horizon);
        string[] set = [.. axes.Select(axis => axis.Via ?? axis.Name)];
        Array.ForEach(set, name => scenario.With(name, 1));
        if (set.Distinct().Count() < set.Length)
        {
            throw new ScenarioException($"'{set[0]}' is varied twice.");
        }

        if (axes.Aggregate(1L, (count, axis) => count * axis.Values.Count) is > MaxPoints and var points)
        {
            throw new ScenarioException(
                Invariant($"the sweep has {points:N0} points, and at most {MaxPoints:N0} are allowed.")
            );
        }

        grid = axes.Aggregate<SweepAxis, double[][]>(
            [
                [],
            ],
            (done, axis) => [.. done.SelectMany(values => axis.Values.Select(value => (double[])[.. values, value]))]
        );
        baselines = work.Map("Thresholds", grid.Length, (index, cancellation) => Baseline(grid[index], cancellation));
        Reintroductions =
        [
            .. grid.SelectMany(
                    (values, index) => new Dynamics(At(values, baselines[index].Solved).Model).Reintroductions()
                )
                .Distinct(),
        ];
    }

    public Scenario Scenario { get; }

    public IReadOnlyList<SweepAxis> Axes { get; }

    public double Horizon { get; }

    /// <summary>The transitions and events that can bring infection back at any of the points.</summary>
    public string[] Reintroductions { get; }

    /// <summary>About how many transitions one run at every point has in all.</summary>
    public double Transitions => baselines.Sum(baseline => baseline.Transitions);

    /// <summary>The scenario at a point, with a seed that depends on that point's values alone.</summary>
    public Scenario At(double[] values, double? solved)
    {
        Scenario scenario = Scenario;
        ulong seed = scenario.Run.Seed;
        foreach (
            (SweepAxis axis, double value) in Axes.Zip(values).OrderBy(pair => pair.First.Name, StringComparer.Ordinal)
        )
        {
            seed = RandomStream.DeriveSeed(seed, BitConverter.DoubleToUInt64Bits(value + 0.0));
            if ((axis.Via is null ? value : solved) is { } setting)
            {
                scenario = scenario.With(axis.Via ?? axis.Name, setting);
            }
        }

        // Only the end is wanted, so runs need not pause on the way.
        return scenario.With(scenario.Run with { Seed = seed, Every = Horizon, Observe = [] });
    }

    /// <summary>Threads share the runs of all the points, so that a few slow points leave none idle.</summary>
    public IReadOnlyList<SweepPoint>? Simulate(Workload work) =>
        work.SimulateDivided(
                "Runs",
                [
                    .. grid.Select(
                        (values, index) =>
                            new EnsembleJob(At(values, baselines[index].Solved), EnsembleDetail.Extinction)
                            {
                                Point = Describe(values),
                            }
                    ),
                ]
            )
            ?.Select(
                (runs, index) =>
                    new SweepPoint(grid[index], baselines[index], runs.Extinction(^1), runs.FirstElimination(^1))
            )
            .ToList();

    private string Describe(double[] values) =>
        string.Join(", ", Axes.Zip(values, (axis, value) => Invariant($"{axis.Name} = {value}")));

    private SweepBaseline Baseline(double[] values, CancellationToken cancellation)
    {
        try
        {
            double? solved = Axes.Zip(values)
                .Where(pair => pair.First.Via is not null)
                .Select(pair =>
                    (double?)
                        ReproductionTarget.Solve(
                            At(values, null).Model,
                            pair.First.Via!,
                            pair.First.Name,
                            pair.Second,
                            cancellation
                        )
                )
                .FirstOrDefault();
            Scenario scenario = At(values, solved);
            new Dynamics(scenario.Model).RequireCounts();
            var reproduction = Reproduction.Of(
                scenario.Model,
                solved is null ? Reproduction.QuickSize : Reproduction.LargestSize
            );
            var ode = MeanField.Of(scenario.With(scenario.Run with { Every = Horizon / 2 }), cancellation);
            (double? branching, string? reason, string? unlikeStart) = Branch(scenario, reproduction, cancellation);
            return new()
            {
                Solved = solved,
                R0 = reproduction.R0,
                R0Reason = reproduction.R0Reason,
                R0Host = reproduction.R0Host,
                R0HostReason = reproduction.R0HostReason,
                Branching = branching,
                BranchingReason = reason,
                UnlikeStart = unlikeStart,
                OdeInfected = ode?.Infected[^1],
                OdePersists = ode is { Persists: true },
                Transitions = ode?.Transitions ?? 0,
            };
        }
        catch (ScenarioException fault)
        {
            throw new ScenarioException($"at {Describe(values)}: {fault.Message}", cause: fault);
        }
    }

    private (double? Probability, string? Reason, string? UnlikeStart) Branch(
        Scenario scenario,
        Reproduction reproduction,
        CancellationToken cancellation
    )
    {
        try
        {
            var process = new BranchingProcess(scenario, reproduction, cancellation);
            return (process.ExtinctBy(Horizon), null, process.UnlikeStart);
        }
        catch (Exception fault) when (fault is UnsuitableMethodException or SimulationException)
        {
            return (null, fault.Message, null);
        }
    }
}
