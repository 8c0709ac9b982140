using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Exact.Rejection;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Engines.Agents;

namespace MalariaStochastic.Tests.Engines;

/// <summary>
/// The ways to simulate counts. Rejection and LargeTau are the exact and tau engines on a model padded until it is
/// large.
/// </summary>
public enum Method
{
    Vector,
    Rejection,
    Tau,
    LargeTau,
}

/// <summary>
/// Runs the count engines for tests. Each statistical check is at 4 standard errors: a false alarm in 16,000.
/// </summary>
internal static class Simulated
{
    public static Scenario Model(string initial, string transitions, string rest = "") =>
        AgentRuns.Model(initial, transitions, rest);

    public static EnsembleResult Run(
        this Scenario scenario,
        Method method,
        double until,
        int replicates,
        double? every = null
    ) => Ensemble.Run(scenario.For(method, until, every), new EnsembleOptions { Replicates = replicates, Threads = 1 });

    public static Scenario For(this Scenario scenario, Method method, double until, double? every = null)
    {
        scenario = scenario.With(
            scenario.Run with
            {
                Engine = method is Method.Tau or Method.LargeTau ? EngineKind.Tau : EngineKind.Exact,
                Until = until,
                Every = every ?? until,
            }
        );
        return method is Method.Rejection or Method.LargeTau ? Enlarged(scenario) : scenario;
    }

    public static double Last(this EnsembleResult result, string name) => result.Mean(name)[^1];

    /// <summary>For a distribution whose excess kurtosis is given.</summary>
    public static void AssertVariance(
        double expected,
        EnsembleResult result,
        string name,
        double kurtosis = 0,
        Index? output = null
    ) =>
        AgentRuns.AssertWithin(
            expected,
            Math.Pow(result.StandardDeviation(name)[output ?? ^1], 2),
            expected * Math.Sqrt((2 + kurtosis) / result.Replicates)
        );

    public static PathLog Paths(this Scenario scenario, int replicates, int width, int share = 64)
    {
        PathPlan plan = new EnsembleJob(scenario, EnsembleDetail.Paths).Prepare().Plan;
        return PathLog.Of(
            PathEngines.Create(scenario.Run.Engine.Value, plan, width),
            Enumerable.Range(0, replicates).Select(i => new PathStart(i)),
            share
        );
    }

    // Adds transitions that never fire, with rates so long that recomputing them at each event would not pay.
    private static Scenario Enlarged(Scenario scenario)
    {
        int count = scenario.Model.Compartments.Length;
        var idle = Expr.State(count, "Idle");
        var padding = Enumerable
            .Range(1, 50)
            .Select(j => new Transition(
                $"idle{j}",
                [],
                [],
                Expr.Sum(Enumerable.Range(1, 20).Select(k => (100 * j + k) * idle))
            ));
        scenario = scenario.With(
            scenario.Model with
            {
                Compartments = [.. scenario.Model.Compartments, new("Idle", 0)],
                Transitions = [.. scenario.Model.Transitions, .. padding],
            }
        );
        var dynamics = new Dynamics(scenario.Model);
        Assert.True(RejectionStepper.Suits(new(new(dynamics, new(dynamics, [1]), 1))));
        return scenario;
    }
}

/// <summary>Every output and outcome of some paths.</summary>
internal sealed class PathLog : IPathObserver, IPathQueue
{
    private Queue<PathStart> waiting;

    public int Share { get; private init; }

    public SortedDictionary<(int Replicate, int Output), double[]> States { get; } = [];

    public SortedDictionary<int, (PathOutcome Outcome, double[] State)> Ends { get; } = [];

    public static PathLog Of(IPathEngine engine, IEnumerable<PathStart> starts, int share = 64)
    {
        var log = new PathLog { waiting = new(starts), Share = share };
        engine.Simulate(log, log, default);
        return log;
    }

    public bool TryTake(out PathStart start) => waiting.TryDequeue(out start);

    public void Record(int replicate, int output, ReadOnlySpan<double> state) =>
        States.Add((replicate, output), state.ToArray());

    public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) =>
        Record(replicate, firstOutput, state);

    public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) =>
        Ends.Add(outcome.Replicate, (outcome, state.ToArray()));
}
