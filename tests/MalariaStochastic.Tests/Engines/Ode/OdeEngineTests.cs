using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Engines.Ode;

public class OdeEngineTests
{
    internal static OdeSolution Solve(Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe);
        return OdeEngine.Solve(dynamics, new Timeline(dynamics, scenario.Run.OutputTimes()));
    }

    internal static OdeSolution Solve(
        string initial,
        string transitions,
        double until,
        string rest = "",
        double? every = null
    )
    {
        string run = FormattableString.Invariant($"run = {{ until = {until}, every = {every ?? until} }}");
        return Solve(Scenario.Parse($"initial = {{ {initial} }}\ntransitions = {{ {transitions} }}\n{run}\n{rest}"));
    }

    [Theory]
    [InlineData(0.1, 11)]
    [InlineData(0.3, 5)]
    public void A_fractional_start_is_kept_and_the_last_time_is_output(double every, int rows)
    {
        OdeSolution solution = Solve("I = 0.5", "death = 'I -> @ 10 * I'", 1, every: every);
        Assert.Equal(rows, solution.Values.Length);
        Assert.Equal(0.5, solution.Values[0][0]);
        Close.To(0.5 * Math.Exp(-10), solution.Values[^1][0], 1e-8);
        Close.To(0.5, solution.ExpectedTransitions, 1e-3);
    }

    // Each total is a closed form. A pulse h exp(-(k t)^2) has the integral sqrt(pi) h / k.
    [Theory]
    [InlineData("2 * t", 3, 9)]
    [InlineData("-1", 3, -3)]
    [InlineData("if(t > 100 and t < 100.001, 1000, 0)", 365, 1)]
    [InlineData("exp(-(10 * (t - 200))^2)", 365, 0.1772453850905516)]
    [InlineData("1e4 * exp(-(1e5 * (t - 200))^2)", 365, 0.1772453850905516)]
    [InlineData("1 + 1e3 * exp(-(1e4 * (mod(t, 365) - 200))^2)", 3650, 3651.772453850905516)]
    [InlineData("50 * (tanh(1e4 * (t - 200)) - tanh(1e4 * (t - 200.01)))", 3650, 1)]
    [InlineData("floor(t)", 4, 6)]
    [InlineData("if(X < 5, 1, 0.5)", 9, 7)]
    public void Arrivals_add_up_to_the_integral_of_their_rate(string rate, double until, double total) =>
        Close.To(total, Solve("X = 0", $"arrival = '-> X @ {rate}'", until).Values[^1][0], 1e-8);

    [Fact]
    public void Infection_keeps_its_relative_accuracy_through_a_deep_trough()
    {
        OdeSolution solution = Solve(
            "I = 10, A = 1e9, B = 0",
            "birth = '-> I @ (1 - sin(t / 50)) * I', death = 'I -> @ I', "
                + "there = 'A -> B @ 1e5 * A', back = 'B -> A @ 1e5 * B'",
            320,
            "infected = ['I']",
            10
        );
        for (int k = 0; k < solution.Values.Length; k++)
        {
            Close.To(10 * Math.Exp(50 * (Math.Cos(k / 5.0) - 1)), solution.Values[k][0], 1e-7);
        }
    }

    [Fact]
    public void A_stiff_model_without_infection_stays_without()
    {
        OdeSolution solution = Solve(
            "S = 1e6, I = 0, R = 0",
            "infection = 'S -> I @ S * I', there = 'S -> R @ 1e6 * S', back = 'R -> S @ 1e6 * (1.5 + sin(t)) * R'",
            30
        );
        Assert.Equal(0, solution.Values[^1][1]);
    }

    [Theory]
    [InlineData("S * I / (S + I)")]
    [InlineData("S * (1 / (S + I))")]
    public void An_emptied_population_has_no_undefined_rate(string rate) =>
        Assert.Equal(
            [0, 0],
            Solve(
                "S = 5, I = 5",
                $"infection = 'S -> I @ {rate}'",
                2,
                "events = [{ at = 1, set = { S = '0', I = '0' } }]"
            ).Values[^1]
        );

    [Theory]
    [InlineData("exp(1000 * X)", "transition 'growth' has an infinite rate at time 0 in the ODE, with X = 1")]
    [InlineData("sqrt(2 - t)", "transition 'growth' has an undefined rate (NaN) at time 2 in")]
    [InlineData("X^2", "the solution blows up at time 1 in")]
    [InlineData("1000 * X", "the solution blows up at time 0.")]
    [InlineData("1 / (2 - t)^2", " at time 2 in")]
    [InlineData("1 / abs(2 - t)", "infinite rate at time 2 in")]
    [InlineData("1e-3 / (t - 2)", "infinite rate at time 2 in")]
    [InlineData("5 - 0.03 * X^2 / max(0, 2 - t)", "infinite rate at time 2 in")]
    public void A_failure_says_what_and_when(string rate, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<SimulationException>(() => Solve("X = 1", $"growth = '-> X @ {rate}'", 3)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void Timed_events_show_in_their_own_row_and_a_move_is_its_mean()
    {
        OdeSolution solution = Solve(
            "A = 0, B = 0",
            "decay = 'B -> @ B'",
            2,
            "events = [{ at = 0, set = { A = 'A + 50' } }, "
                + "{ at = 1, every = 1, move = { from = 'A', to = 'B', fraction = 0.8 } }]",
            1
        );
        Assert.Equal([50, 0], solution.Values[0]);
        Assert.Equal([10, 40], solution.Values[1]);
        Close.To(8 + 40 / Math.E, solution.Values[2][1], 1e-9);
        Assert.Equal([new(0, 0), new(1, 1), new EventFiring(2, 1)], solution.Firings.ToArray());
    }

    [Fact]
    public void Cases_imported_into_a_resting_model_spread()
    {
        OdeSolution solution = Solve(
            "I = 0",
            "spread = '-> I @ 0.1 * I'",
            60,
            "events = [{ at = 50, set = { I = '5' } }]"
        );
        Close.To(5 * Math.E, solution.Values[^1][0], 1e-9);
    }

    [Fact]
    public void A_changed_parameter_reaches_the_rates()
    {
        OdeSolution solution = Solve(
            "X = 0",
            "arrival = '-> X @ k'",
            10,
            "parameters = { k = 2 }\nevents = [{ when = 'X > 5', set = { k = '0' } }]"
        );
        Close.To(5, solution.Values[^1][0], 1e-12);
        Close.To(2.5, Assert.Single(solution.Firings).Time, 1e-12);
    }

    // X = t (2.6 - t) is solved exactly, so the steps are long.
    [Theory]
    [InlineData("X > 1.69 - 1e-8", 1.2999)]
    [InlineData("V < 1 and V > 1 - 1e-9", 0.8)]
    public void A_condition_that_holds_only_briefly_fires(string condition, double time)
    {
        OdeSolution solution = Solve(
            "X = 0, V = 2.6, Seen = 0",
            "rise = '-> X @ V', slow = '-> V @ -2'",
            10,
            $"events = [{{ when = '{condition}', set = {{ Seen = '1' }} }}]"
        );
        Close.To(time, Assert.Single(solution.Firings).Time, 1e-9);
    }

    [Fact]
    public void A_condition_fires_each_time_it_turns_true()
    {
        OdeSolution solution = Solve(
            "X = 1",
            "growth = '-> X @ X'",
            7,
            "events = [{ when = 'X >= 2', set = { X = '1' } }]"
        );
        Assert.Equal(10, solution.Firings.Length);
        Close.To(Math.Exp(7) / 1024, solution.Values[^1][0], 1e-8);
    }

    // A round starts every 30 days from day 10, so there are 244 by day 7300.
    [Theory]
    [InlineData("1")]
    [InlineData("1e-6")]
    public void Short_rounds_timed_from_an_event_are_all_seen(string length)
    {
        OdeSolution solution = Solve(
            "n = 0, X = 0",
            $"spray = '-> X @ if(start > 0 and mod(t - start, 30) < {length}, 1 / {length}, 0)'",
            7300,
            $$"""
            parameters.start = 0
            events = [
              { at = 10, set = { start = 't' } },
              { when = 'start > 0 and mod(t - start, 30) < {{length}}', set = { n = 'n + 1' } },
            ]
            """
        );
        Assert.Equal(244, solution.Values[^1][0]);

        // Times near day 7300 are rounded to 1e-12, which is 1e-6 of the shorter round.
        Close.To(243, solution.Values[^1][1], 1e-6);
    }

    [Theory]
    [InlineData("mod(X, 1) < 1e-9 and X > 0.5", 100)]
    [InlineData("X == 0.7", 1)]
    public void A_condition_that_a_count_meets_for_an_instant_fires(string condition, int firings) =>
        Assert.Equal(
            firings,
            Solve(
                "X = 0, Y = 0",
                "a = '-> X @ 1'",
                100.5,
                $"events = [{{ when = '{condition}', set.Y = 1 }}]"
            ).Firings.Length
        );

    [Fact]
    public void Events_that_undo_each_other_are_refused()
    {
        const string Events =
            "parameters = { k = 1 }\n"
            + "events = [{ when = 'X > 5', set = { k = '-1' } }, { when = 'X < 5', set = { k = '1' } }]";
        Assert.Contains(
            "keeps being set off",
            Assert.Throws<SimulationException>(() => Solve("X = 0", "drift = '-> X @ k'", 10, Events)).Message,
            StringComparison.Ordinal
        );
    }
}
