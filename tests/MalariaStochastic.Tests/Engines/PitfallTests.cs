using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines;

/// <summary>Faults that users have met in other simulators, ruled out for each way of simulating counts.</summary>
public class PitfallTests
{
    public static TheoryData<Method> Methods => [Method.Vector, Method.Rejection, Method.Tau];

    [Theory, MemberData(nameof(Methods))]
    public void Competing_exits_never_take_more_than_there_are(Method method)
    {
        var result = Model("I = 3; A = 0; B = 0", "a = 'I -> A @ 5 * I'; b = 'I -> B @ 15 * I'")
            .Run(method, until: 1, method == Method.Rejection ? 5000 : 100_000, every: 0.05);
        Assert.All(result.Quantile("I", 0), least => Assert.True(least >= 0));
        for (int k = 0; k < result.Times.Count; k++)
        {
            Assert.Equal(3, result.Mean("I")[k] + result.Mean("A")[k] + result.Mean("B")[k], 1e-12);
        }

        AssertMean(0.75, result, "A");
    }

    [Theory, MemberData(nameof(Methods))]
    public void An_output_is_the_state_before_the_next_jump(Method method) =>
        AssertMean(Math.Exp(-0.02), Model("X = 1", "death = 'X -> @ 10 * X'").Run(method, until: 0.002, 20_000), "X");

    [Theory, MemberData(nameof(Methods))]
    public void The_last_output_is_kept_even_after_extinction(Method method)
    {
        var dying = Model("I = 1; R = 0", "recovery = 'I -> R @ 1000 * I'", "infected = ['I']");
        Assert.Equal([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1], dying.Run(method, 1, 20, every: 0.1).Times);
        var result = dying.Run(method, 1, 20, every: 0.3);
        Assert.Equal([0, 0.3, 0.6, 0.9, 1], result.Times);
        Assert.Equal([0, 1, 1, 1, 1], result.Mean("R"));
        Assert.Equal(1, result.Extinction.Probability);
    }

    [Theory, MemberData(nameof(Methods))]
    public void Replicates_have_streams_of_their_own(Method method)
    {
        var result = Model("X = 0", "arrival = '-> X @ 10'; death = 'X -> @ X'")
            .Run(method, until: 100, method == Method.Rejection ? 1000 : 10_000);
        AssertMean(10, result, "X");
        Simulated.AssertVariance(10, result, "X", kurtosis: 0.1);
    }

    [Theory]
    [InlineData("b * S * I / N")]
    [InlineData("b / N * S * I")]
    [InlineData("(b / N + 1) * S * I")]
    public void An_emptied_population_gives_no_NaN(string rate)
    {
        var model = Model(
            "S = 5; I = 5; M = 0",
            $"infection = 'S -> I @ {rate}'; s = 'S -> @ S'; i = 'I -> @ I'; m = '-> M @ 1'",
            "parameters.b = 2; derived.N = 'S + I'"
        );
        foreach (Method method in Enum.GetValues<Method>())
        {
            var result = model.Run(method, until: 50, 200);
            Assert.Equal(0, result.Last("S") + result.Last("I"));
            AssertMean(50, result, "M");
        }
    }

    [Theory]
    [InlineData("exp(500 * X)", "an infinite rate", "X = 2")]
    [InlineData("2.5 - X", "a negative rate (-0.5)", "X = 3")]
    [InlineData("sqrt(1.5 - X)", "an undefined rate", "X = 2")]
    [InlineData("1 - t", "a negative rate", "X = ")]
    public void A_bad_rate_names_the_transition_time_state_and_replicate(string rate, string fault, string state)
    {
        foreach (Method method in Enum.GetValues<Method>())
        {
            string message = Assert
                .Throws<SimulationException>(() =>
                    Model("X = 0; Y = 0", $"growth = '-> X @ {rate}'; other = '-> Y @ 5'").Run(method, 100, 3)
                )
                .Message;
            Assert.StartsWith($"transition 'growth' has {fault}", message, StringComparison.Ordinal);
            Assert.Matches($@"at time [\d.]+ in replicate [123], with {state}", message);
        }
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_transition_whose_left_side_is_absent_does_not_fire(Method method)
    {
        var result = Model("X = 7; Y = 0", "pair = '2 X -> Y @ 100'").Run(method, 10, 50);
        Assert.Equal((1, 3), (result.Last("X"), result.Last("Y")));
    }

    [Theory, MemberData(nameof(Methods))]
    public void Names_that_look_alike_or_like_constants_are_distinct(Method method)
    {
        var model = Model(
            "S = 0; Sa = 0; E = 0; I = 0",
            "a = '-> S @ lambda'; b = '-> Sa @ gamma * e'; c = '-> E @ β'; d = '-> I @ pi'",
            "parameters = { lambda = 1, gamma = 2, e = 3, 'β' = 20, pi = 40 }"
        );
        var result = model.Run(method, 1, 1000);
        foreach ((string name, double mean) in new[] { ("S", 1.0), ("Sa", 6), ("E", 20), ("I", 40) })
        {
            AssertMean(mean, result, name);
        }
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_fractional_start_is_refused_by_name(Method method) =>
        Assert.Contains(
            "'I' starts at 0.5",
            Assert.Throws<ScenarioException>(() => Model("I = 0.5", "death = 'I -> @ I'").Run(method, 1, 1)).Message,
            StringComparison.Ordinal
        );

    [Theory, MemberData(nameof(Methods))]
    public void A_dependency_through_derived_names_is_followed(Method method)
    {
        // While the one mosquito lives, for a unit exponential time, each human is infected at rate 1: half are, on
        // average.
        var model = Model(
            "S = 20; I = 0; I_v = 1",
            "infection = 'S -> I @ force * S'; death = 'I_v -> @ I_v'",
            "derived = { force = 'bites / 2', bites = '2 * I_v' }"
        );
        AssertMean(10, model.Run(method, 100, 4000), "I");
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_rate_is_not_frozen_between_events(Method method)
    {
        var result = Model("X = 0", "arrival = '-> X @ 2 * t'")
            .Run(method, 3, method == Method.Rejection ? 2000 : 40_000);
        AssertMean(9, result, "X");
        Simulated.AssertVariance(9, result, "X", kurtosis: 1.0 / 9);
    }

    [Theory, MemberData(nameof(Methods))]
    public void Events_fire_after_every_rate_has_gone_to_zero(Method method)
    {
        var model = Model(
            "S = 100; I = 0",
            "infection = 'S -> I @ 0.1 * S * I'",
            "infected = ['I']; events = [{ at = 50, set = { I = 'I + 5' } }]"
        );
        var result = model.Run(method, 100, 30, every: 25);
        Assert.Equal([0, 0, 5, 105, 105], result.Mean("I"));
        Assert.Equal([30, 30, 0, 0, 0], result.Statistics.Uninfected);
    }

    [Theory]
    [InlineData(Method.Vector, 5)]
    [InlineData(Method.Rejection, 5)]
    [InlineData(Method.Tau, 5)]
    [InlineData(Method.Tau, 5_000_000)]
    public void A_changed_parameter_reaches_the_rates_at_once(Method method, int limit)
    {
        var model = Model(
            "X = 0",
            "arrival = '-> X @ rate'",
            $"parameters = {{ k = {limit}, rate = '2 * k' }}; events = [{{ when = 'X > {limit}', set = {{ k = 0 }} }}]"
        );
        var result = model.Run(method, 50, 300);
        Assert.Equal((limit + 1, limit + 1), (result.Quantile("X", 0)[^1], result.Quantile("X", 1)[^1]));
    }

    [Theory, MemberData(nameof(Methods))]
    public void An_event_at_time_zero_fires_once_and_shows_in_the_first_row(Method method) =>
        Assert.Equal(
            [50, 50, 50],
            Model("X = 0; Y = 0", "other = '-> Y @ 1'", "events = [{ at = 0, set = { X = 'X + 50' } }]")
                .Run(method, 2, 10, every: 1)
                .Mean("X")
        );
}
