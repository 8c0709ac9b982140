using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Engines.Agents;

/// <summary>
/// Runs the agent engine for tests. Each statistical check is at 4 standard errors: a false alarm in 16,000.
/// </summary>
internal static class AgentRuns
{
    private const double Sigmas = 4;

    /// <summary>
    /// Takes the entries of [initial] and [transitions] separated by semicolons, and any other keys in inline form.
    /// </summary>
    public static Scenario Model(string initial, string transitions, string rest = "") =>
        Scenario.Parse($"{rest}\n[initial]\n{initial}\n[transitions]\n{transitions}".Replace(';', '\n'));

    public static EnsembleResult Run(this Scenario scenario, double until, int replicates, double? every = null) =>
        Ensemble.Run(
            scenario,
            new EnsembleOptions
            {
                Engine = EngineKind.Agent,
                Until = until,
                Every = every ?? until,
                Replicates = replicates,
                Threads = 1,
            }
        );

    public static EnsembleStatistics RunToExtinction(this Scenario scenario, double until, int replicates) =>
        Workload
            .Alone(default)
            .Simulate(
                "test",
                new EnsembleJob(
                    scenario.With(
                        scenario.Run with
                        {
                            Engine = EngineKind.Agent,
                            Until = until,
                            Replicates = replicates,
                        }
                    ),
                    EnsembleDetail.Extinction
                )
            )[0];

    public static AgentEngine Engine(this Scenario scenario, double until)
    {
        var dynamics = new Dynamics(scenario.Model);
        return new(new PathPlan(dynamics, new(dynamics, [until]), scenario.Run.Seed));
    }

    public static TraceLog Trace(this Scenario scenario, double until, int replicate = 0)
    {
        var log = new TraceLog();
        scenario.Engine(until).Trace(replicate, log, default);
        return log;
    }

    public static void AssertMean(double expected, EnsembleResult result, string name, Index? output = null) =>
        AssertWithin(
            expected,
            result.Mean(name)[output ?? ^1],
            result.StandardDeviation(name)[output ?? ^1] / Math.Sqrt(result.Replicates)
        );

    public static void AssertMean(double expected, IEnumerable<double> sample)
    {
        double[] values = [.. sample];
        AssertWithin(
            expected,
            values.Average(),
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(values) / Math.Sqrt(values.Length)
        );
    }

    public static void AssertShare(double expected, double share, double trials) =>
        AssertWithin(expected, share, Math.Sqrt(expected * (1 - expected) / trials));

    public static void AssertWithin(double expected, double actual, double standardError) =>
        Assert.InRange(actual, expected - Sigmas * standardError, expected + Sigmas * standardError);
}

internal sealed class TraceLog : ITraceObserver
{
    public List<Passage> Passages { get; } = [];

    public List<(Infection Infection, Cause Cause, Infector? Infector)> Infections { get; } = [];

    public Dictionary<long, double> Ends { get; } = [];

    public void Passed(in Passage passage) => Passages.Add(passage);

    public void Infected(in Infection infection, int compartment, Cause cause, Infector? infector) =>
        Infections.Add((infection, cause, infector));

    public void Ended(in Infection infection, double time) => Ends.Add(infection.Number, time);
}
