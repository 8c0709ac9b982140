using MathNet.Numerics;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines;

public class TimeAndEventTests
{
    public static TheoryData<Method> Methods => [Method.Vector, Method.Rejection, Method.Tau];

    // The integrals from 0 to 10 are closed forms. The long decimals are sqrt(pi), 2 (sqrt(10.0001) - 0.01), 17 - 2
    // cos(10) - sin(20) / 4 and 1 - exp(-6).
    [Theory]
    [InlineData("1 + cos(2 * pi * t / 4)", 10)]
    [InlineData("max(0, sin(pi * t))", 10 / Math.PI)]
    [InlineData("if(t > 3.0001 and t < 3.0002, 50000, 0)", 5)]
    [InlineData("if(mod(t, 2) < 0.5, 4, 0)", 10)]
    [InlineData("floor(t)", 45)]
    [InlineData("100 * exp(-(100 * (t - 7))^2)", 1.7724538509055159)]
    [InlineData("rain(t)", 2 * (2.25 + 10.125 + 1.125))]
    [InlineData("1 / sqrt(t + 1e-4)", 6.304586943)]
    [InlineData("(1 + sin(t * One))^2", 18.4499067454)]
    [InlineData("if(t > 4 * One, exp(4 * One - t), 0)", 0.9975212478)]
    public void Arrivals_at_a_varying_rate_are_Poisson_with_its_integral_as_mean(string rate, double integral)
    {
        const string Rest =
            "tables.rain = { times = [0, 1, 4], values = [0, 4.5, 2.25], period = 5 }; "
            + "events = [{ at = 1000, set = { One = 2 } }]";
        foreach (
            (Method method, double scale, int replicates) in new[]
            {
                (Method.Vector, 1.0, 3000),
                (Method.Rejection, 1, 100),
                (Method.Tau, 1e6, 300),
            }
        )
        {
            var result = Model(
                    "X = 0; One = 1",
                    FormattableString.Invariant($"arrival = '-> X @ {scale} * ({rate})'"),
                    Rest
                )
                .Run(method, 10, replicates);
            AssertMean(scale * integral, result, "X");
            Simulated.AssertVariance(scale * integral, result, "X", kurtosis: 1 / (scale * integral));
        }
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_seasonal_birth_death_process_dies_out_as_Kendall_says(Method method)
    {
        static double Decline(double t) => -0.1 * t - 0.9 * (1 - Math.Cos(t));
        double integral = Integrate.OnClosedInterval(t => Math.Exp(Decline(t)), 0, 12);
        int replicates = method == Method.Rejection ? 1000 : 30_000;
        var model = Model(
            "I = 1",
            "birth = 'I -> 2 I @ (1.1 + 0.9 * sin(t)) * I'; death = 'I -> @ I'",
            "infected = ['I']"
        );
        AssertShare(integral / (1 + integral), model.Run(method, 12, replicates).Extinction.Probability, replicates);
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_repeating_move_takes_each_individual_with_its_chance(Method method)
    {
        var model = Model(
            "A = 1000; B = 0",
            "none = 'A -> @ 0'",
            "events = [{ at = 0.3, every = 0.3, move = { from = 'A', to = 'B', fraction = 0.2 } }]"
        );
        var result = model.Run(method, 0.9, 2000, every: 0.1);
        Assert.Equal(1000, result.Mean("A")[2]);
        AssertMean(800, result, "A", 3);
        AssertMean(1000 - 512, result, "B");
        Simulated.AssertVariance(1000 * 0.512 * 0.488, result, "A");
    }

    [Theory, MemberData(nameof(Methods))]
    public void Assignments_are_all_evaluated_before_any_is_made(Method method)
    {
        var result = Model(
                "A = 1; B = 2",
                "none = 'A -> @ 0'",
                "events = [{ when = 't > 2', set = { A = 'B', B = 'A' } }]"
            )
            .Run(method, 3, 5, every: 1);
        Assert.Equal([1, 1, 2, 2], result.Mean("A"));
        Assert.Equal([2, 2, 1, 1], result.Mean("B"));
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_condition_fires_each_time_it_turns_true(Method method)
    {
        var model = Model(
            "X = 0; Threes = 0; All = 0",
            "arrival = '-> X + All @ 10'",
            "events = [{ when = 'X >= 3', set = { X = 0, Threes = 'Threes + 1' } }]"
        );
        Assert.All(model.For(method, 5).Paths(100, 2).Ends.Values, end =>
            Assert.Equal((end.State[2] % 3, Math.Floor(end.State[2] / 3)), (end.State[0], end.State[1]))
        );
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_condition_on_time_and_a_set_parameter_fires_at_its_own_time(Method method)
    {
        // A response starts at a random time and lasts 1.5, during which arrivals come at rate 100.
        var model = Model(
            "Alarm = 0; X = 0",
            "alarm = '-> Alarm @ 1 - Alarm'; arrival = '-> X @ rate'",
            """
            parameters = { rate = 0, start = 1e9 }
            events = [
                { when = 'Alarm > 0', set = { rate = 100, start = 't' } },
                { when = 't > start + 1.5', set = { rate = 0 } },
            ]
            """
        );
        var result = model.Run(method, 30, method == Method.Rejection ? 60 : 4000);
        AssertMean(150, result, "X");
        Simulated.AssertVariance(150, result, "X");
    }

    [Theory, MemberData(nameof(Methods))]
    public void First_elimination_is_told_from_no_infection_at_the_end(Method method)
    {
        // One case at most: it clears at rate 1 and is imported again at rate 2.
        var result = Model("I = 1", "clearance = 'I -> @ I'; import = '-> I @ 2 * (1 - I)'", "infected = ['I']")
            .Run(method, 2, 5000);
        AssertShare((1 - Math.Exp(-6)) / 3, result.Extinction.Probability, 5000);
        AssertShare(1 - Math.Exp(-2), result.Statistics.FirstElimination(^1).Probability, 5000);
    }

    [Theory]
    [InlineData("{ at = 1, set = { X = 'X / 2' } }", "sets 'X' to 1.5, but a count must be whole")]
    [InlineData("{ at = 1, set = { X = 'X - 4' } }", "sets 'X' to -1, but a count must be between")]
    [InlineData("{ at = 1, move = { from = 'X', fraction = 'X' } }", "moves a fraction of 3")]
    [InlineData("{ when = 'X == 3', set = { X = 4 } }, { when = 'X == 4', set = { X = 3 } }", "keeps being set off")]
    public void An_impossible_event_stops_the_run(string events, string fault) =>
        Assert.Contains(
            fault,
            Assert
                .Throws<SimulationException>(() =>
                    Model("X = 3", "none = 'X -> @ 0'", $"events = [{events}]").Run(Method.Vector, 2, 1)
                )
                .Message,
            StringComparison.Ordinal
        );
}
