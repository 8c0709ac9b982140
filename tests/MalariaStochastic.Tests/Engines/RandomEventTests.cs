using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using MalariaStochastic.Tests.Engines.Agents;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Engines;

/// <summary>Each statistical check is at 4 standard errors, which is a false alarm in 16,000.</summary>
public class RandomEventTests
{
    // A day's arrivals are negative binomial with mean 10 and size 2. Five days have a mean of 50, a variance of
    // 50 + 50^2 / 10 = 300, and an excess kurtosis of 6 / 10 + 1 / 300.
    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Rejection)]
    [InlineData(Method.Tau)]
    [InlineData(null)]
    public void Each_path_draws_for_itself(Method? method)
    {
        const int Runs = 4000;
        EnsembleResult result = method is { } counts ? Arrivals().Run(counts, 5, Runs) : Arrivals().Run(5, Runs);
        AgentRuns.AssertWithin(50, result.Last("X"), Math.Sqrt(300.0 / Runs));
        Simulated.AssertVariance(300, result, "X", kurtosis: 0.603);
    }

    [Fact]
    public void The_ODE_takes_the_mean()
    {
        var dynamics = new Dynamics(Arrivals("loguniform(low=1, high=4)").Model);
        Close.To(50 * 3 / Math.Log(4), OdeEngine.Solve(dynamics, new(dynamics, [5])).Values[0][0], 1e-9);
    }

    [Fact]
    public void Copies_of_a_path_draw_differently()
    {
        var dynamics = new Dynamics(Arrivals().Model);
        var set = new PathSet(PathEngines.Create(EngineKind.Exact, new(dynamics, new(dynamics, [1, 2]), 1)), 1, 1);
        set.AdvanceTo(1);
        set.Reorder(new int[20]);
        set.AdvanceTo(2);
        Assert.Equal(20, Enumerable.Range(0, 20).Select(slot => set.State(slot)[1]).Distinct().Count());
    }

    // The distribution function, which is checked against SciPy, must make the draws uniform. Kolmogorov's statistic
    // passes 2.28 / sqrt(n) once in 16,000.
    [Theory]
    [InlineData("uniform(low=1, high=5)")]
    [InlineData("loguniform(low=0.01, high=10)")]
    [InlineData("triangular(low=1, mode=2, high=5)")]
    [InlineData("normal(mean=-1, sd=2)")]
    [InlineData("lognormal(mean=0.3, sd=0.2)")]
    [InlineData("gamma(shape=0.5, mean=3)")]
    [InlineData("beta(a=2, b=5)")]
    public void Draws_have_their_distribution_and_round_trip(string written)
    {
        const int Count = 5000;
        Scenario scenario = Arrivals(written);
        DistributionFormula draw = scenario.Model.Events[0].Assignments[0].Draw!;
        ContinuousDistribution law = Prior.Of("g", draw, [], null).Distribution;
        var source = new RandomSource { Stream = new(1, 0) };
        var ranks = Enumerable.Range(0, Count).Select(_ => law.Cdf(source.Next(law.Family, law.Arguments.AsSpan())));
        double distance = ranks.Order().Select((rank, i) => Math.Abs(rank - (i + 0.5) / Count)).Max();
        Assert.InRange(distance, 0, 2.28 / Math.Sqrt(Count));
        Assert.Contains(written, ScenarioWriter.Write(Scenario.Parse(SbmlWriter.Write(scenario))));
        Assert.Contains(SbmlWriter.Losses(scenario.Model), loss => loss.Contains("cannot draw at random"));
    }

    [Fact]
    public void Noise_can_be_turned_off_and_a_bad_argument_names_its_event()
    {
        Scenario scenario = Arrivals("normal(mean=g, sd=gamma)");
        Simulated.AssertVariance(50, scenario.With("gamma", 0).Run(Method.Vector, 5, 2000), "X", kurtosis: 0.02);
        var fault = Assert.Throws<SimulationException>(() => scenario.With("gamma", -1).Run(Method.Vector, 5, 1));
        Assert.Contains("event 1 cannot draw, because normal(mean=1, sd=-1) needs", fault.Message);
    }

    [Fact]
    public void A_table_may_have_the_name_of_a_distribution()
    {
        Scenario scenario = Arrivals("2 * beta(t)", "tables.beta = { times = [0, 9], values = [1, 1] }");
        Assert.False(scenario.Model.Events[0].Draws);
    }

    [Theory]
    [InlineData("2 * gamma(shape=2, mean=1)", "the whole of a value")]
    [InlineData("normal(0, 1)", "by name")]
    [InlineData("gamma(shape=0, mean=1)", "a positive 'shape'")]
    public void A_wrong_draw_is_refused(string written, string cause) => Refusal.Says(() => Arrivals(written), cause);

    [Fact]
    public void Methods_that_would_take_the_mean_decline()
    {
        var scenario = Scenario.Parse(
            "extends = 'closed-hamlet'\n[[events]]\nat = 0\nevery = 30\nset.a = 'gamma(shape=2, mean=0.25)'"
        );
        Assert.Null(Study.Analyze(scenario).R0Periodic);
        Refusal.Says(() => Study.Extinction(scenario, ExtinctionMethod.Branching), "draws a value");
        Refusal.Says(() => Study.Extinction(scenario, ExtinctionMethod.Master), "acts during the run");
    }

    private static Scenario Arrivals(string draw = "gamma(shape=2, mean=1)", string rest = "") =>
        Simulated.Model(
            "X = 0",
            "arrival = '-> X @ 10 * g'",
            $"parameters = {{ g = 1, gamma = 1 }}\nevents = [{{ at = 0, every = 1, set.g = '{draw}' }}]\n{rest}"
        );
}
