using BenchmarkDotNet.Attributes;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Benchmarks;

/// <summary>Each way to extinction risk on one thread, with its default effort.</summary>
[SimpleJob(warmupCount: 1, iterationCount: 3)]
public class ExtinctionBenchmarks
{
    private readonly Scenario hamlet = Scenario.Load("closed-hamlet"),
        endemic = Scenario.Load("closed-hamlet-endemic"),
        seasonal = Scenario.Load("seasonal-village");

    [Benchmark]
    public double MasterOfHamlet() => MasterEquation.Solve(hamlet, MasterLimits.Full).Value!.Probability;

    [Benchmark]
    public double MasterOfMillionStatesForTwoDays() =>
        MasterEquation
            .Solve(hamlet.With("size", 15).With(hamlet.Run with { Until = 2 }), MasterLimits.Full)
            .Value!.Probability;

    [Benchmark]
    public string MasterDeclinesFiftyMillionStates() =>
        MasterEquation.Solve(hamlet.With("size", 100), MasterLimits.Full).Reason
        ?? throw new InvalidOperationException("The master equation was expected to decline.");

    [Benchmark]
    public double BranchingWithSeasons() => BranchingMethod.Solve(seasonal).Value!.Probability;

    /// <summary>The target is 30 s.</summary>
    [Benchmark]
    public double SplittingOfEndemicHamlet() =>
        MultilevelSplitting.Run(endemic, Workload.Alone(default))!.Value.Value!.Extinction.Probability;

    /// <summary>The target is 60 s.</summary>
    [Benchmark]
    public int SweepOfR0AndSize()
    {
        var work = Workload.Alone(default);
        SweepAxis[] axes =
        [
            new("r0", [.. Enumerable.Range(0, 15).Select(k => 0.8 + 0.05 * k)], "a"),
            new("size", [1, 4, 16]),
        ];
        return Sweep.Run(hamlet.With(hamlet.Run with { Until = 1825 }), [.. axes], work)!.Points.Count;
    }
}
