using BenchmarkDotNet.Attributes;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// The agent engine on one thread. Each case expects the same number of events, so times are per event.
/// </summary>
public class AgentBenchmarks
{
    private const int Events = 20_000_000;

    private readonly Scenario village = Scenario.Load("ross-macdonald");
    private int villageReplicates;

    [GlobalSetup]
    public void Setup()
    {
        var dynamics = new Dynamics(village.Model);
        villageReplicates = (int)
            Math.Round(
                Events / OdeEngine.Solve(dynamics, new(dynamics, [village.Run.Horizon]), default).ExpectedTransitions
            );
    }

    [Benchmark(OperationsPerInvoke = Events)]
    public EnsembleResult RossMacdonald() => Run(village, village.Run.Horizon, villageReplicates);

    /// <summary>Half of the events draw by weight and set a timer, and the other half are those timers.</summary>
    [Benchmark(OperationsPerInvoke = Events)]
    [Arguments(1_000)]
    [Arguments(10_000)]
    [Arguments(100_000)]
    [Arguments(1_000_000)]
    public EnsembleResult WeightsAndDurations(int individuals) =>
        Run(Cycle(individuals), Events / (individuals / 2.0) + 0.5, 1);

    [Benchmark(OperationsPerInvoke = Events)]
    [Arguments(100)]
    [Arguments(1_000)]
    public EnsembleResult Ring(int transitions)
    {
        const int Each = 10;
        var sites = Enumerable.Range(0, transitions);
        string initial = string.Concat(sites.Select(i => Invariant($"X{i} = {Each}\n")));
        string hops = string.Concat(
            sites.Select(i => Invariant($"hop{i} = 'X{i} -> X{(i + 1) % transitions} @ X{i}'\n"))
        );
        return Run(
            Scenario.Parse($"[initial]\n{initial}[transitions]\n{hops}"),
            (double)Events / (Each * transitions),
            1
        );
    }

    internal static Scenario Cycle(int individuals) =>
        Scenario.Parse(
            Invariant(
                $$"""
                populations = { N = ["S", "I"] }
                initial = { S = {{individuals}}, I = 0 }
                transitions = { infection = "S -> I @ {{individuals}} / 4", recovery = "I -> S @ I" }
                agents.durations.recovery = "gamma(shape=3, mean=1)"
                agents.exposure.N = "gamma(shape=2, mean=1)"
                agents.weighted = ["infection"]
                """
            )
        );

    internal static EnsembleResult Run(Scenario scenario, double until, int replicates) =>
        Ensemble.Run(
            scenario,
            new EnsembleOptions
            {
                Engine = EngineKind.Agent,
                Until = until,
                Replicates = replicates,
                Threads = 1,
            }
        );
}

/// <summary>
/// All that is allocated for a million individuals with weights and durations, which bounds the peak.
/// </summary>
[MemoryDiagnoser]
public class AgentMemoryBenchmarks
{
    private readonly Scenario scenario = AgentBenchmarks.Cycle(1_000_000);

    [Benchmark]
    public EnsembleResult MillionIndividuals() => AgentBenchmarks.Run(scenario, until: 5, replicates: 1);
}
