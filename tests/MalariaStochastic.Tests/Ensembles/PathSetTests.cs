using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using MalariaStochastic.Tests.Engines;
using MalariaStochastic.Tests.Engines.Agents;

namespace MalariaStochastic.Tests.Ensembles;

/// <summary>Expected values are closed forms. Each check is at 4 standard errors, a false alarm in 16,000.</summary>
public sealed class PathSetTests
{
    public static TheoryData<Method> Methods => [.. Enum.GetValues<Method>()];

    private static Scenario Deaths(int count) => Simulated.Model($"X = {count}", "death = \"X -> @ 0.2 * X\"");

    [Theory]
    [InlineData(Method.Vector, 20)]
    [InlineData(Method.Vector, 20_000)]
    [InlineData(Method.Tau, 20_000_000)]
    public void CopiesDivergeAndKeepTheRightLaw(Method method, int count)
    {
        var set = new PathSet(Compile(Deaths(count).For(method, until: 3, every: 1)), 500, seed: 1);

        set.AdvanceTo(1);
        double copied = set.State(7)[0];
        set.Reorder([.. Enumerable.Repeat(7, 1000)]);
        set.AdvanceTo(3);

        double survival = Math.Exp(-0.4);
        double variance = copied * survival * (1 - survival);
        double[] counts = Column(set, 0);
        AgentRuns.AssertWithin(copied * survival, counts.Average(), Math.Sqrt(variance / counts.Length));
        double spread = counts.Average(value => Math.Pow(value - (copied * survival), 2));
        AgentRuns.AssertWithin(variance, spread, variance * Math.Sqrt(2.0 / counts.Length));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void APathCarriesItsFlagsParametersInputsAndCounters(Method method)
    {
        Scenario scenario = Scenario
            .Parse(
                """
                parameters = { n = 1, gap = 1, alarms = 0 }
                initial = { X = "n", Rounds = 0 }
                transitions.death = "X -> @ 100 * X"
                incidence.deaths = ["death"]
                events = [
                    { when = "X == 0", set = { alarms = "alarms + 1" } },
                    { at = 0, every = "gap", set = { Rounds = "Rounds + alarms" } },
                ]
                """
            )
            .For(method, until: 4, every: 1);
        IPathEngine engine = Compile(scenario, ["n", "gap"]);
        var set = new PathSet(engine, 2, seed: 1);
        set.Restart(0, [5, 1]);
        set.Restart(1, [9, 2]);

        set.AdvanceTo(1);
        set.Reorder([1, 0, 1]);
        set.AdvanceTo(1);
        set.AdvanceTo(4);

        double[] Named(string name) => Column(set, engine.Plan.Dynamics.Names.IndexOf(name));
        Assert.Equal([1, 1, 1], Named("alarms"));
        Assert.Equal([2, 4, 2], Named("Rounds"));
        Assert.Equal([9, 5, 9], Named("deaths"));
        set.ClearCounters();
        Assert.Equal([0, 0, 0], Named("deaths"));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void PathsStopAtALevelAndGoOnFromThere(Method method)
    {
        IPathEngine engine = Compile(Deaths(10).For(method, until: 1000), monitored: Expr.State(0));
        var set = new PathSet(engine, 2000, seed: 1);

        set.AdvanceTo(1000, stoppingLevel: 6);
        Assert.All(Column(set, 0), count => Assert.Equal(6, count));
        set.AdvanceTo(1000, stoppingLevel: 2);

        // The time is a sum of exponential waits, with 10 down to 3 alive.
        double[] meanWaits = [.. Enumerable.Range(3, 8).Select(alive => 1 / (0.2 * alive))];
        double[] times = [.. Enumerable.Range(0, set.Count).Select(set.Time)];
        AgentRuns.AssertWithin(meanWaits.Sum(), times.Average(), Math.Sqrt(meanWaits.Sum(w => w * w) / set.Count));
        Assert.Equal(new PathOutcome(5, Events: 4, times[5], times[5], Lowest: 2, Highest: 6), set.Outcome(5));
    }

    [Fact]
    public void AParticleFilterFindsTheExactLikelihood()
    {
        // Each death is reported with chance 1/2, so the reports in the three periods and the rest are multinomial.
        int[] reports = [2, 1, 1];
        double[] chances = [.. reports.Select((_, k) => 0.5 * (Math.Exp(-0.2 * k) - Math.Exp(-0.2 * (k + 1))))];
        double ways = 20 * 19 * 18 * 17 / 2.0;
        double exact = ways * chances[0] * chances[0] * chances[1] * chances[2] * Math.Pow(1 - chances.Sum(), 16);
        Scenario scenario = Simulated.Model("X = 20", "death = \"X -> @ 0.2 * X\"", "[incidence]\nd = [\"death\"]");
        var set = new PathSet(Compile(scenario.For(Method.Vector, until: 3, every: 1)), 200, seed: 1);
        var random = new RandomSource { Stream = new(2, 0) };

        double[] estimates = [.. Enumerable.Range(0, 200).Select(_ => Filter(set, reports, random))];

        double mean = estimates.Average();
        double variance = estimates.Average(estimate => Math.Pow(estimate - mean, 2));
        AgentRuns.AssertWithin(exact, mean, Math.Sqrt(variance / estimates.Length));
    }

    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Tau)]
    public void ThreadsAndVectorWidthChangeNothing(Method method)
    {
        Scenario scenario = Scenario.Load("seasonal-village").With("size", 8).For(method, until: 30, every: 5);

        double[] Run(int threads, int? width)
        {
            var set = new PathSet(Compile(scenario, width: width), 70, seed: 3) { Threads = threads };
            foreach (double time in (double[])[5, 20, 30])
            {
                set.AdvanceTo(time);
                set.Reorder([.. Enumerable.Range(0, set.Count).Select(slot => slot * slot % set.Count)]);
            }

            return [.. Enumerable.Range(0, set.Count).SelectMany(slot => set.State(slot).ToArray())];
        }

        Assert.Equal(Run(threads: 1, width: 1), Run(threads: 3, width: null));
    }

    [Fact]
    public void APlacedPathSkipsTheEventsBeforeIt()
    {
        Scenario scenario = Simulated.Model("X = 0", "", "[[events]]\nat = 0\nevery = 1\nset = { X = \"X + 1\" }");
        var set = new PathSet(Compile(scenario.For(Method.Vector, until: 5)), 2, seed: 1);

        set.Place(1, time: 3, [100]);
        set.AdvanceTo(5);

        Assert.Equal([6, 102], Column(set, 0));
        Assert.Throws<ArgumentOutOfRangeException>(() => set.AdvanceTo(2.5));
    }

    private static double Filter(PathSet set, int[] reports, RandomSource random)
    {
        double likelihood = 1;
        set.Restart([]);
        foreach ((int k, int reported) in reports.Index())
        {
            set.AdvanceTo(k + 1);
            double[] weights = [.. Column(set, 1).Select(deaths => ChanceOfReports((int)deaths, reported))];
            likelihood *= weights.Average();
            set.Reorder(SystematicParents(weights, random.NextDouble()));
            set.ClearCounters();
        }

        return likelihood;
    }

    private static double ChanceOfReports(int deaths, int reported) =>
        MathNet.Numerics.Distributions.Binomial.PMF(0.5, deaths, reported);

    private static int[] SystematicParents(double[] weights, double offset)
    {
        var parents = new int[weights.Length];
        double spacing = weights.Average();
        double passed = weights[0];
        for (int i = 0, parent = 0; i < parents.Length; i++)
        {
            while (passed < (i + offset) * spacing && parent < weights.Length - 1)
            {
                parent++;
                passed += weights[parent];
            }

            parents[i] = parent;
        }

        return parents;
    }

    private static IPathEngine Compile(
        Scenario scenario,
        string[]? inputs = null,
        Expr? monitored = null,
        int? width = null
    )
    {
        var dynamics = new Dynamics(
            scenario.Model,
            countsIncidence: true,
            inputs: inputs?.Select(name => new ParameterInput(name))
        );
        var plan = new PathPlan(dynamics, new(dynamics, scenario.Run.OutputTimes()), Seed: 0)
        {
            MonitoredValue = monitored,
            EndsAtLevel = monitored is not null,
        };
        return PathEngines.Create(scenario.Run.Engine!.Value, plan, width);
    }

    private static double[] Column(PathSet set, int entry) =>
        [.. Enumerable.Range(0, set.Count).Select(slot => set.State(slot)[entry])];
}
