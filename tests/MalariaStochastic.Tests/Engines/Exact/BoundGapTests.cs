using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Ensembles;
using static System.FormattableString;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Exact;

/// <summary>
/// Tables whose knots lie inside windows. Expected values are closed forms. Each statistical check is at 4 standard
/// errors, a false alarm in 16,000.
/// </summary>
public class BoundGapTests
{
    // A spike of 8% for a fifth of each day. Its mean of 1.008 is far from both bounds, and from their middle.
    private const string Spikes = "tables.w = { times = [0, 0.1, 0.2], values = [1, 1.08, 1], period = 1 }";

    [Theory]
    [InlineData("3 * w(t)", 100, 3 * 100.8, 20_000)]
    [InlineData("3 * w(t - 0.45) * w(t) * One", 100, 3 * 101.6, 20_000)]
    [InlineData("30 * w(t) * One - 29 * w(t) * AlsoOne", 100, 100.8, 300)]
    public void Arrivals_have_the_integral_of_the_table_as_mean(string rate, int days, double integral, int replicates)
    {
        Scenario scenario = Model("X = 0; One = 1; AlsoOne = 1", Transitions(rate), Spikes);
        Assert.True(SpansKnots(scenario, days));

        EnsembleResult result = scenario.Run(Method.Vector, days, replicates);

        AssertMean(integral, result, "X");
        Simulated.AssertVariance(integral, result, "X");
    }

    [Fact]
    public void A_table_that_changes_much_between_knots_stops_at_each() =>
        Assert.False(
            SpansKnots(
                Model("X = 0", "in = '-> X @ w(t)'", "tables.w = { times = [0, 1], values = [1, 3], period = 2 }"),
                days: 100
            )
        );

    [Fact]
    public void A_rate_that_turns_negative_between_two_knots_stops_the_run()
    {
        Scenario scenario = Model("X = 0; One = 1; AlsoOne = 1", Transitions("30 * (1.04 * One - w(t))"), Spikes);

        var error = Assert.Throws<SimulationException>(() => scenario.Run(Method.Vector, 100, 20));

        Assert.Contains("'arrival'", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_path_is_the_same_at_every_width_and_whatever_its_neighbours()
    {
        Scenario scenario = Model("X = 5", "in = '-> X @ 3 * w(t)'; out = 'X -> @ w(t) * X'", Spikes);
        scenario = scenario.For(Method.Vector, 50, 25);

        Assert.Equal(scenario.Paths(9, width: 1, share: 1).States, scenario.Paths(9, width: 8).States);
    }

    // The rare transitions keep the two counts of 1 from being folded into constants.
    private static string Transitions(string rate) =>
        Invariant($"arrival = '-> X @ {rate}'; a = 'One -> @ 1e-30'; b = 'AlsoOne -> @ 1e-30'");

    private static bool SpansKnots(Scenario scenario, int days)
    {
        var job = new EnsembleJob(scenario.For(Method.Vector, days), EnsembleDetail.Paths);
        return new LaneModel(job.Prepare().Plan).Bounds.Recipe.SpansKnots;
    }
}
