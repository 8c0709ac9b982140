using MathNet.Numerics;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Leaping;

/// <summary>
/// Both ways of leaping. Expected values are closed forms unless another source is given. Each statistical check is at
/// 4 standard errors, a false alarm in 16,000.
/// </summary>
public class LeapEngineTests
{
    // The padding makes the leaps of a large model dearer, so it gets fewer replicates.
    private const int LargeModelDivisor = 5;

    private static Scenario Region => Scenario.Load("ross-macdonald").With("size", 1000);

    public static TheoryData<Method> Methods => [Method.Tau, Method.LargeTau];

    [Fact]
    public void A_large_population_has_the_mean_and_spread_of_the_linear_noise_approximation()
    {
        // From tools/reference/linear_noise.py. 5% is 4.5 standard errors of a standard deviation from 4,000 runs.
        var result = Region.Run(Method.Tau, 365, 4000, every: 1);
        foreach ((int day, double mean, double sd) in new[] { (60, 321_310.0, 2484.0), (365, 666_667, 1179) })
        {
            AssertMean(mean, result, "I_h", day);
            Close.To(sd, result.StandardDeviation("I_h")[day], 0.05);
        }
    }

    // The standard deviation is from tools/reference/linear_noise.py.
    [Fact]
    public void Leaps_stay_short_enough_with_no_outputs_to_stop_them() =>
        Simulated.AssertVariance(1179 * 1179, Region.Run(Method.Tau, 365, 4000), "I_h");

    // The closed forms of the Ross-Macdonald branching process, as in BranchingTests.
    [Theory]
    [InlineData(1, 0, 16.0 / 51)]
    [InlineData(0, 1, 17.0 / 24)]
    public void One_case_in_a_large_population_dies_out_with_the_branching_chance(
        int humans,
        int mosquitoes,
        double chance
    )
    {
        var result = Region.With("I_h", humans).With("I_v", mosquitoes).Run(Method.Tau, 150, 6000);
        AssertShare(chance, result.Extinction.Probability, 6000);
    }

    [Theory]
    [InlineData(Method.Tau, 3e9)]
    [InlineData(Method.Tau, 1e12)]
    [InlineData(Method.LargeTau, 1e12)]
    public void Huge_counts_decay_with_the_binomial_mean_and_variance(Method method, double count)
    {
        var result = Run(Model("M = 1", "death = 'M -> @ 0.1 * M'").With("M", count), method, 1, 2000);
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

    [Theory]
    [InlineData(Method.Tau, 200_000)]
    [InlineData(Method.LargeTau, 5000)]
    public void An_exact_transition_feels_the_leaping_counts_move(Method method, int replicates)
    {
        // The hazard is 1e-4 of a count that decays from 1e4, so it adds up to 1 - exp(-t).
        string background = method == Method.Tau ? "0" : "1e6";
        var model = Model(
            "M = 10000; S = 1; Other = 1e9",
            $"death = 'M -> @ M'; bite = 'S -> @ 1e-4 * M * S'; other = '-> Other @ {background}'"
        );
        AssertMean(Math.Exp(Math.Exp(-1) - 1), model.Run(method, 1, replicates), "S");
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Leaps_do_not_fall_into_step_with_a_weak_wave(Method method)
    {
        // At whole periods the wave has added under 0.01, but leaps of one period would all meet the trough.
        var model = Model(
            "X = 200000",
            "arrival = '-> X @ 10000 * (1 + 0.005 * cos(2 * pi * t))'; death = 'X -> @ X / 20'"
        );
        AssertMean(200_000, Run(model, method, 20, 500, every: 1), "X");
    }

    // The integrals over the last 24.75 days are log(100) / 4 and 1 / 8.
    [Theory]
    [InlineData(Method.Tau, "1 / (1 + 4 * (t - start))", 1.1512925465)]
    [InlineData(Method.Tau, "exp(8 * (start - t))", 0.125)]
    [InlineData(Method.LargeTau, "exp(8 * (start - t))", 0.125)]
    public void Leaps_follow_a_rate_that_fades_from_a_time_set_by_an_event(
        Method method,
        string fading,
        double integral
    )
    {
        var model = Model(
            "X = 100000",
            $"arrival = '-> X @ on * 20000 * (0.1 + {fading})'",
            """
            parameters = { start = 0, on = 0 }
            events = [{ at = 975.25, set = { start = 't', on = 1 } }]
            """
        );
        AssertMean(100_000 + 20_000 * (2.475 + integral), Run(model, method, 1000, 1000), "X");
    }

    [Theory]
    [InlineData(Method.Tau, 1)]
    [InlineData(Method.Tau, 2)]
    [InlineData(Method.Tau, 4)]
    [InlineData(Method.LargeTau, 2)]
    public void Leaps_stay_short_where_a_season_moves_a_count_from_rest(Method method, int power)
    {
        var model = Model("X = 1e8", $"arrival = '-> X @ 3e7 * (1 + 0.05 * sin(t)^{power})'; death = 'X -> @ 0.3 * X'");
        double extra = Integrate.OnClosedInterval(
            t => 1.5e6 * Math.Pow(Math.Sin(t), power) * Math.Exp(0.3 * (t - 1.5)),
            0,
            1.5
        );
        AssertMean(1e8 + extra, Run(model, method, 1.5, 1000), "X");
    }

    [Theory]
    [InlineData("X >= 4321", 4321)]
    [InlineData("floor(X / 5000) >= 1", 5000)]
    [InlineData("round(X / 1000) > 4", 4500)]
    [InlineData("ceil(X / 1000) == 6", 5001)]
    [InlineData("floor(X / 1000) > 2.5", 3000)]
    [InlineData("floor(X / 1000) - floor(X / 1500) >= 2", 4000)]
    [InlineData("floor(X / 1000) + X / 10000 > 3.25", 3000)]
    [InlineData("mod(X, 7000) < 500", 7000)]
    [InlineData("mod(X, 3000) == 2500", 2500)]
    [InlineData("floor(X / 6000)", 6000)]
    public void A_condition_on_a_count_is_met_by_the_event_that_meets_it(string condition, double count)
    {
        var model = Model(
            "X = 1000; Y = 10000000",
            "birth = 'X -> 2 X @ growth * X'; arrival = '-> Y @ 1e5'",
            $$"""
            parameters = { growth = 1 }
            events = [{ when = '{{condition}}', set = { growth = 0 } }]
            """
        );
        foreach (Method method in (Method[])[Method.Tau, Method.LargeTau])
        {
            Assert.Equal(count, Run(model, method, 3, 50).Last("X"));
        }
    }

    [Theory]
    [InlineData("if(mod(X, 7000) < 500, 0, X)", 7000)]
    [InlineData("X * max(0, 1 - floor(X / 6000))", 6000)]
    public void A_rate_that_steps_to_zero_is_not_overshot(string rate, double count)
    {
        var model = Model("X = 1000; Y = 10000000", $"birth = 'X -> 2 X @ {rate}'; arrival = '-> Y @ 1e5'");
        foreach (Method method in (Method[])[Method.Tau, Method.LargeTau])
        {
            Assert.Equal(count, Run(model, method, 3, 50).Last("X"));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_count_that_fills_up_to_a_limit_does_not_overshoot_it(Method method)
    {
        var model = Model(
            "X = 0; Y = 100000",
            "filling = '-> X @ 50000 - X'; birth = '-> Y @ 1e5'; death = 'Y -> @ Y'"
        );
        var result = Run(model, method, 30, 500, every: 10);
        AssertMean(50_000 * (1 - Math.Exp(-10)), result, "X", 1);
        Assert.Equal(50_000, result.Quantile("X", 1)[^1]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Growth_past_the_largest_count_is_an_error(Method method)
    {
        var model = Model("X = 1e15", "birth = 'X -> 2 X @ X'");
        var error = Assert.Throws<SimulationException>(() => model.Run(method, 5, 1));
        Assert.Contains("'X' has grown past 2^53", error.Message, StringComparison.Ordinal);
    }

    private static EnsembleResult Run(
        Scenario model,
        Method method,
        double until,
        int replicates,
        double? every = null
    ) => model.Run(method, until, method == Method.LargeTau ? replicates / LargeModelDivisor : replicates, every);
}
