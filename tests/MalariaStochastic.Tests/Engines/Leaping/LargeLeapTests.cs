using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Leaping;

/// <summary>
/// Leaps that hold many critical events. Expected values are closed forms unless another source is given. Each
/// statistical check is at 4 standard errors, a false alarm in 16,000.
/// </summary>
public class LargeLeapTests
{
    // So many events that no test could finish by exact steps. They balance, so that they do not shorten the leaps.
    private const string Busy = "arrive = '-> Busy @ 1e9'; leave = 'Busy -> @ Busy / 1000'";

    [Fact]
    public void Thirty_districts_have_the_mean_and_spread_of_the_linear_noise_approximation()
    {
        // From tools/reference/linear_noise.py.
        EnsembleResult result = Scenario.Load("villages").With("size", 100).Run(Method.Tau, 63, 64);

        AssertMean(4356.5084, result, "I[1]");
        Simulated.AssertVariance(98.0 * 98.0, result, "I[1]");
    }

    [Fact]
    public void A_small_count_dies_out_with_the_exact_chance_and_at_the_exact_time()
    {
        // A critical birth-death process of rate 1 has died out by time t with chance t / (1 + t), for each founder.
        var model = Model("I = 3; Busy = 1e12", $"up = 'I -> 2 I @ I'; down = 'I -> @ I'; {Busy}", "infected = ['I']");

        EnsembleResult result = model.Run(Method.LargeTau, 4, 4000);

        AssertShare(Math.Pow(0.8, 3), result.Extinction.Probability, 4000);
        AssertMean(3, result, "I");
    }

    // The means of V, V^2 and V > 0 for a Poisson V with mean 1 are 1, 2 and 1 - exp(-1).
    [Theory]
    [InlineData("V", 1.0)]
    [InlineData("V * V", 2.0)]
    [InlineData("if(V > 0, 1, 0)", 0.6321205588285577)]
    public void A_leaping_rate_follows_each_change_of_a_small_count(string factor, double stationaryMean)
    {
        // V is Poisson with mean 1 well before the rate is switched on.
        var model = Model(
            "V = 1; X = 1e9; Busy = 1e12",
            $"in = '-> V @ 5'; out = 'V -> @ 5 * V'; bite = '-> X @ if(t > 2, 100 * {factor}, 0)'; {Busy}"
        );

        AssertMean(1e9 + 200 * stationaryMean, model.Run(Method.LargeTau, 4, 1500), "X");
    }

    [Fact]
    public void A_large_count_that_drains_through_a_small_one_keeps_its_variance()
    {
        // In a network of first-order transitions with Poisson arrivals, each count is Poisson at equilibrium.
        var model = Model(
            "E = 150; V = 30; Busy = 1e12",
            $"in = '-> E @ 150'; on = 'E -> V @ 0.8 * E'; lost = 'E -> @ 0.2 * E'; out = 'V -> @ 4 * V'; {Busy}"
        );

        EnsembleResult result = model.Run(Method.LargeTau, 3, 1000);

        AssertMean(150, result, "E");
        AssertMean(30, result, "V");
        Simulated.AssertVariance(150, result, "E");
        Simulated.AssertVariance(30, result, "V");
    }

    [Fact]
    public void Small_terms_of_a_long_sum_reach_both_kinds_of_rate()
    {
        // Each death changes the sum by a thousandth. Over one unit of time it adds up to 900 + 100 (1 - 1 / e).
        var model = Scenario.Parse(
            """
            dimensions.k = 10
            derived.force = "900 + sum(q in k, V[q])"
            initial = { "V[k]" = 10, Many = 1e9, Few = 0, Busy = 1e12 }
            [transitions]
            "death[q in k]" = "V[q] -> @ V[q]"
            many = "-> Many @ force"
            few = "-> Few @ 0.05 * force"
            arrive = "-> Busy @ 1e9"
            leave = "Busy -> @ Busy / 1000"
            """
        );
        double integral = 900 + 100 * (1 - Math.Exp(-1));

        EnsembleResult result = model.Run(Method.LargeTau, 1, 2000);

        AssertMean(1e9 + integral, result, "Many");
        AssertMean(0.05 * integral, result, "Few");
    }

    [Fact]
    public void A_condition_on_a_small_count_is_met_by_the_event_that_meets_it()
    {
        var model = Model(
            "V = 0; Busy = 1e12",
            $"in = '-> V @ rate'; {Busy}",
            "parameters.rate = 50; events = [{ when = 'V >= 17', set = { rate = 0 } }]"
        );

        Assert.Equal(17, model.Run(Method.LargeTau, 2, 20).Last("V"));
    }

    [Fact]
    public void A_path_is_the_same_at_every_width_and_whatever_its_neighbours()
    {
        Scenario scenario = Scenario.Load("villages").With("villages", 11).With("size", 30).For(Method.Tau, 8, 4);

        Assert.Equal(scenario.Paths(3, width: 1, share: 1).States, scenario.Paths(3, width: 8).States);
    }
}
