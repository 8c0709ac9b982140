using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Quantities;

/// <summary>
/// Simulates a quantity's mean at many points. Only each run's last value is read, and the runs of several points share
/// the engine's lanes, so a few runs at each of many points cost no more than one large ensemble.
/// </summary>
internal sealed class QuantityRuns(VariedScenario varied, string name, PointSet points)
{
    // An item of the stage has about this much work, as MeanField.CostOf counts it, within the limits on its runs.
    private const double WorkPerItem = 1e8;
    private const int MinRunsPerItem = 128;
    private const int MaxRunsPerItem = 8192;

    private readonly int replicates = varied.Scenario.Run.Replicates;

    /// <summary>About how many transitions a run has at the scenario's own values, or 0 if that is unknown.</summary>
    public static double TransitionsPerRun(Scenario scenario, CancellationToken cancellation) =>
        MeanField.Of(new Dynamics(scenario.Model), [0, scenario.Run.Horizon], cancellation)?.Transitions ?? 0;

    /// <summary>Refuses more runs in all than can be numbered.</summary>
    public static void RequireFewRuns(long points, int replicates)
    {
        if (replicates < 1 || points * replicates > RunSettings.MaxReplicates)
        {
            throw new ScenarioException(
                Invariant($"{replicates:N0} replicates at each of {points:N0} points make {points * replicates:N0} ")
                    + Invariant($"runs, and from 1 to {RunSettings.MaxReplicates:N0} are allowed.")
            );
        }
    }

    /// <summary>Null in a shard.</summary>
    public QuantityValues? Run(string stage, Workload work)
    {
        RequireFewRuns(points.Count, replicates);
        Scenario scenario = varied.Scenario;
        IPathEngine? shared = null;
        if (varied.CompilesOnce && scenario.Run.EngineFor(scenario.Model) != EngineKind.Agent)
        {
            (Scenario withInputs, string[] inputs) = varied.WithInputs();
            shared = Compile(withInputs, points.Inputs(inputs));
        }

        double transitions = TransitionsPerRun(scenario, work.Cancellation);
        Scenario asOneEnsemble = scenario.With(scenario.Run with { Replicates = points.Count * replicates });
        work.ExpectDuration(RunStudy.ExpectedSeconds(asOneEnsemble, transitions, work));
        double affordable = WorkPerItem / MeanField.CostOf(transitions, scenario);
        int runsPerItem = (int)Math.Clamp(affordable, MinRunsPerItem, MaxRunsPerItem);
        Item[] items = [.. Items(runsPerItem, packsPoints: shared is not null && points.SeedAt is null)];
        if (work.MapDivided(stage, items.Length, (k, stop) => Simulate(items[k], shared, stop)) is not { } batches)
        {
            return null;
        }

        var totals = new RunTotals[points.Count];
        foreach ((Item item, Batch batch) in items.Zip(batches))
        {
            for (int k = 0; k < item.Points; k++)
            {
                var part = new RunTotals(item.Runs, batch.EvenSums[k], batch.OddSums[k], batch.Squares[k]);
                totals[item.FirstPoint + k] = totals[item.FirstPoint + k].Plus(part);
            }
        }

        return new([.. totals.Select(total => total.ToValue())], []);
    }

    private IEnumerable<Item> Items(int runsPerItem, bool packsPoints)
    {
        int pointsPerItem = packsPoints ? Math.Max(1, runsPerItem / replicates) : 1;
        for (int point = 0; point < points.Count; point += pointsPerItem)
        {
            int count = Math.Min(pointsPerItem, points.Count - point);
            for (int run = 0; run < replicates; run += runsPerItem)
            {
                yield return new(point, count, run, Math.Min(runsPerItem, replicates - run));
            }
        }
    }

    private IPathEngine Compile(Scenario scenario, ParameterInput[] inputs)
    {
        var quantity = Quantity.Of(scenario, name);
        EnsembleDetail detail =
            quantity.Kind == QuantityKind.Extinction ? EnsembleDetail.Extinction : EnsembleDetail.Paths;
        return new EnsembleJob(quantity.Scenario, detail) { AccumulatesIncidence = true }
            .Compile(inputs)
            .Engine;
    }

    private Batch Simulate(Item item, IPathEngine? shared, CancellationToken cancellation)
    {
        double[][] values = [.. Enumerable.Range(item.FirstPoint, item.Points).Select(points.At)];
        ulong seed = points.SeedAt?.Invoke(item.FirstPoint) ?? points.Seed;
        int firstNumber = item.FirstRun + (points.SeedAt is null ? item.FirstPoint * replicates : 0);
        double[] results = new double[item.Points * item.Runs];
        string place = item.Points == 1 ? $"at {varied.Describe(values[0])}" : "at one of the sampled points";
        try
        {
            IPathEngine engine = shared ?? Compile(Seeded(varied.At(values[0]), seed), []);
            IEnumerable<PathStart> starts = results.Select(
                (_, k) =>
                    new PathStart(firstNumber + k)
                    {
                        Seed = seed,
                        Inputs = shared is null ? null : values[k / item.Runs],
                    }
            );
            engine.Simulate(new Starts(new(starts)), new LastValues(engine.Plan, firstNumber, results), cancellation);
        }
        catch (SimulationException fault)
        {
            throw new SimulationException($"{place}: {fault.Message}", fault);
        }
        catch (ScenarioException fault)
        {
            throw new ScenarioException($"{place}: {fault.Message}", cause: fault);
        }

        RunTotals[] totals = [.. results.Chunk(item.Runs).Select(runs => RunTotals.Of(runs, item.FirstRun))];
        return new(
            [.. totals.Select(total => total.EvenSum)],
            [.. totals.Select(total => total.OddSum)],
            [.. totals.Select(total => total.Squares)]
        );
    }

    private static Scenario Seeded(Scenario scenario, ulong seed) => scenario.With(scenario.Run with { Seed = seed });

    /// <summary>Some runs of one point, or all the runs of several.</summary>
    private readonly record struct Item(int FirstPoint, int Points, int FirstRun, int Runs);

    /// <summary>An item's <see cref="RunTotals"/> for each of its points. Checkpoints store it as JSON.</summary>
    private sealed record Batch(double[] EvenSums, double[] OddSums, double[] Squares);

    private sealed class Starts(Queue<PathStart> left) : IPathQueue
    {
        public int Share { get; } = left.Count;

        public bool TryTake(out PathStart start) => left.TryDequeue(out start);
    }

    /// <summary>Files each run's value under its number, so that the order in which runs end does not matter.</summary>
    private sealed class LastValues(PathPlan plan, int firstNumber, double[] results) : IPathObserver
    {
        private readonly Expr quantity = Expr.Sum(plan.Dynamics.Observed);

        public void Record(int replicate, int output, ReadOnlySpan<double> state) { }

        public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) { }

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) =>
            results[outcome.Replicate - firstNumber] = quantity.Evaluate(outcome.Time, state);
    }
}
