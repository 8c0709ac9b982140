using MathNet.Numerics;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Leaping;

public class LeapEngineTests
{
    private static Scenario Region => Scenario.Load("ross-macdonald").With("size", 1000);

    [Fact]
    public void A_large_population_has_the_mean_and_spread_of_the_linear_noise_approximation()
    {
        // 5% is 4.5 standard errors of a standard deviation from 4,000 runs.
        var result = Region.Run(Method.Tau, 365, 4000, every: 1);
        foreach ((int day, double mean, double sd) in new[] { (60, 321_310.0, 2484.0), (365, 666_667, 1179) })
        {
            AssertMean(mean, result, "I_h", day);
            Close.To(sd, result.StandardDeviation("I_h")[day], 0.05);
        }
    }

    [Fact]
    public void Leaps_stay_short_enough_with_no_outputs_to_stop_them() =>
        Simulated.AssertVariance(1179 * 1179, Region.Run(Method.Tau, 365, 4000), "I_h");

    [Theory]
    [InlineData(1, 0, 16.0 / 51)]
    [InlineData(0, 1, 17.0 / 24)]
    public void One_case_in_a_large_population_dies_out_with_the_branching_chance(
        int humans,
        int mosquitoes,
        double chance
    ) =>
        AssertShare(
            chance,
            Region.With("I_h", humans).With("I_v", mosquitoes).Run(Method.Tau, 150, 6000).Extinction.Probability,
            6000
        );

    [Theory]
    [InlineData(3e9)]
    [InlineData(1e12)]
    public void Huge_counts_decay_with_the_binomial_mean_and_variance(double count)
    {
        var result = Model("M = 1", "death = 'M -> @ 0.1 * M'").With("M", count).Run(Method.Tau, 1, 2000);
        double surviving = Math.Exp(-0.1);
        AssertMean(count * surviving, result, "M");
        Simulated.AssertVariance(count * surviving * (1 - surviving), result, "M");
    }

    [Fact]
    public void A_large_population_dies_out_at_the_right_time()
    {
        var result = Model("I = 1000000", "recovery = 'I -> @ I'", "infected = ['I']").Run(Method.Tau, 14, 20_000);
        AssertShare(Math.Pow(1 - Math.Exp(-14), 1e6), result.Extinction.Probability, 20_000);
    }

    [Fact]
    public void An_exact_transition_feels_the_leaping_counts_move()
    {
        // The hazard is 1e-4 of a count that decays from 1e4, so it adds up to 1 - exp(-t).
        var model = Model("M = 10000; S = 1", "death = 'M -> @ M'; bite = 'S -> @ 1e-4 * M * S'");
        AssertMean(Math.Exp(Math.Exp(-1) - 1), model.Run(Method.Tau, 1, 200_000), "S");
    }

    [Fact]
    public void Leaps_do_not_fall_into_step_with_a_weak_wave()
    {
        // At whole periods the wave has added under 0.01, but leaps of one period would all meet the trough.
        var model = Model(
            "X = 20000",
            "arrival = '-> X @ 1000 * (1 + 0.005 * cos(2 * pi * t))'; death = 'X -> @ X / 20'"
        );
        AssertMean(20_000, model.Run(Method.Tau, 20, 1000, every: 1), "X");
    }

    [Theory]
    [InlineData("1 / (1 + 4 * (t - start))", 1.1512925465)]
    [InlineData("exp(8 * (start - t))", 0.125)]
    public void Leaps_follow_a_rate_that_fades_from_a_time_set_by_an_event(string fading, double integral)
    {
        var model = Model(
            "X = 100000",
            $"arrival = '-> X @ on * 20000 * (0.1 + {fading})'",
            """
            parameters = { start = 0, on = 0 }
            events = [{ at = 975.25, set = { start = 't', on = 1 } }]
            """
        );
        AssertMean(100_000 + 20_000 * (2.475 + integral), model.Run(Method.Tau, 1000, 1000), "X");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void Leaps_stay_short_where_a_season_moves_a_count_from_rest(int power)
    {
        var model = Model("X = 1e8", $"arrival = '-> X @ 3e7 * (1 + 0.05 * sin(t)^{power})'; death = 'X -> @ 0.3 * X'");
        double extra = Integrate.OnClosedInterval(
            t => 1.5e6 * Math.Pow(Math.Sin(t), power) * Math.Exp(0.3 * (t - 1.5)),
            0,
            1.5
        );
        AssertMean(1e8 + extra, model.Run(Method.Tau, 1.5, 1000), "X");
    }

    [Theory]
    [InlineData("floor(X / 5000) >= 1", 5000)]
    [InlineData("round(X / 1000) > 4", 4500)]
    [InlineData("ceil(X / 1000) == 6", 5001)]
    public void A_condition_on_a_rounded_count_is_met_by_the_event_that_meets_it(string condition, double count)
    {
        var model = Model(
            "X = 1000; Y = 10000000",
            "birth = 'X -> 2 X @ growth * X'; arrival = '-> Y @ 1e5'",
            $$"""
            parameters = { growth = 1 }
            events = [{ when = '{{condition}}', set = { growth = 0 } }]
            """
        );
        Assert.Equal(count, model.Run(Method.Tau, 3, 100).Last("X"));
    }

    [Fact]
    public void A_count_that_fills_up_to_a_limit_does_not_overshoot_it()
    {
        var result = Model(
                "X = 0; Y = 100000",
                "filling = '-> X @ 50000 - X'; birth = '-> Y @ 1e5'; death = 'Y -> @ Y'"
            )
            .Run(Method.Tau, 30, 500, every: 10);
        AssertMean(50_000 * (1 - Math.Exp(-10)), result, "X", 1);
        Assert.Equal(50_000, result.Quantile("X", 1)[^1]);
    }

    [Fact]
    public void Growth_past_the_largest_count_is_an_error() =>
        Assert.Contains(
            "'X' has grown past 2^53",
            Assert
                .Throws<SimulationException>(() => Model("X = 1e15", "birth = 'X -> 2 X @ X'").Run(Method.Tau, 5, 1))
                .Message,
            StringComparison.Ordinal
        );
}
