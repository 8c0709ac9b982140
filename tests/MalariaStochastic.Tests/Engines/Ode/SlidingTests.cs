using MalariaStochastic.Engines.Ode;
using static MalariaStochastic.Tests.Engines.Ode.OdeEngineTests;

namespace MalariaStochastic.Tests.Engines.Ode;

/// <summary>Rates that jump at a threshold of the state. Values are closed forms unless a source is given.</summary>
public class SlidingTests
{
    [Theory]
    [InlineData("if(X > 5, 3, 0)", 5)]
    [InlineData("3 * (5 <= X)", 5)]
    [InlineData("if(X / (X + Y + 1) > 0.5 and X > 0, 3, 0)", 5.5)]
    [InlineData("if(X > t / 4, 3, 0)", 2.5)]
    [InlineData("if(X > 5, 2, 0) * if(X > 5, 2, 0)", 5)]
    [InlineData("0.4 * floor(X)", 3)]
    [InlineData("0.4 * round(X)", 2.5)]
    [InlineData("effort(X)", 4)]
    public void The_solution_slides_along_any_threshold(string rate, double held)
    {
        OdeSolution solution = Solve(
            "X = 0, Y = 0",
            $"arrival = '-> X @ 1', treatment = 'X -> Y @ {rate}'",
            10,
            "tables.effort = { times = [0, 4], values = [0, 7], interpolation = 'step' }"
        );
        Assert.Empty(solution.Warnings);
        Close.To(held, solution.Values[^1][0], 1e-9);
        Close.To(10 - held, solution.Values[^1][1], 1e-9);
    }

    // X falls to 0 at t = 3 - sqrt(7), stays while arrivals are below 3, and is (t - 3)^2 / 2 from then on.
    [Theory]
    [InlineData("if(X > 0, 3, 0)")]
    [InlineData("if(X == 0, 0, 3)")]
    [InlineData("if(X, 3, 0)")]
    [InlineData("if(X / (X + Y) > 0, 3, 0)")]
    public void A_rate_that_stops_at_zero_holds_the_count_there_until_it_is_outrun(string rate)
    {
        OdeSolution solution = Solve(
            "X = 1, Y = 1",
            $"arrival = '-> X @ t', treatment = 'X -> Y @ {rate}'",
            5,
            every: 1
        );
        Assert.Equal(0, solution.Values[2][0]);
        Close.To(4, solution.Values[2][1], 1e-9);
        Close.To(2, solution.Values[5][0], 1e-9);
    }

    // The time is from tools/reference/ode_limits.py.
    [Fact]
    public void A_fixed_treatment_capacity_clears_a_village()
    {
        OdeSolution solution = Solve(
            Scenario.Parse(
                """
                extends = "ross-macdonald"
                transitions.treat = "I_h -> S_h @ if(I_h > 0, 5, 0)"
                events = [{ when = "I_h <= 0", set = { S_v = "S_v" } }]
                """
            )
        );
        Close.To(1.957, Assert.Single(solution.Firings).Time, 3e-4);
        Assert.Equal(0, solution.Values[^1][1]);
        Close.To(1000, solution.Values[^1][0], 1e-9);
    }

    [Fact]
    public void The_solution_slides_on_two_thresholds_at_once_and_leaves_after_an_event()
    {
        OdeSolution solution = Solve(
            "A = 0, B = 0, C = 0",
            "arrival = '-> A @ 1', first = 'A -> B @ if(A > 1, 4, 0)', second = 'B -> C @ if(B > 2, 2, 0)'",
            10,
            "events = [{ at = 9, set = { A = 0.5 } }]",
            1
        );
        Assert.Equal([1, 2], solution.Values[8][..2]);
        Close.To(5, solution.Values[8][2], 1e-9);
        Close.To(6.5, solution.Values[10][2], 1e-9);
    }

    [Fact]
    public void A_capacity_that_two_compartments_share_empties_both()
    {
        OdeSolution solution = Solve(
            "A = 3, B = 1, C = 0",
            "a = '-> A @ 0.5', b = '-> B @ 1', "
                + "first = 'A -> C @ if(A + B > 0, 4 * A / (A + B), 0)', "
                + "second = 'B -> C @ if(A + B > 0, 4 * B / (A + B), 0)'",
            10
        );
        Assert.All(solution.Values[^1][..2], count => Assert.InRange(count, 0, 1e-7));
        Close.To(19, solution.Values[^1][2], 1e-8);
    }

    [Fact]
    public void An_oscillation_about_a_threshold_dies_into_sliding()
    {
        OdeSolution solution = Solve(
            "X = 0, Y = 0",
            "onset = 'Y -> X @ Y', loss = 'X -> @ X', arrival = '-> Y @ if(X > 1, 0, 3)'",
            40
        );
        Assert.All(solution.Values[^1], count => Close.To(1, count, 1e-8));
        Assert.Contains("oscillates ever faster", Assert.Single(solution.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_conserved_total_on_its_threshold_stays_on_it()
    {
        OdeSolution solution = Solve(
            "S = 990, I = 10, X = 0",
            "a = 'S -> I @ 0.3 * S * I / 1000', b = 'I -> S @ 0.1 * I', c = '-> X @ (S + I > 1000) + (S + I < 1000)'",
            100
        );
        Assert.Equal(0, solution.Values[^1][2]);
    }

    [Fact]
    public void A_guard_against_an_undefined_branch_still_guards() =>
        Assert.InRange(Solve("X = 1", "loss = 'X -> @ if(X > 0, sqrt(X), 0)'", 5).Values[^1][0], -1e-12, 1e-12);

    [Fact]
    public void Sliding_flows_are_counted_as_incidence()
    {
        Scenario scenario = Scenario.Parse(
            """
            initial.X = 0
            transitions = { arrival = '-> X @ 1', treatment = 'X -> @ if(X > 5, 3, 0)' }
            incidence.treated = ['treatment']
            """
        );
        var dynamics = new MalariaStochastic.Models.Dynamics(scenario.Model, countsIncidence: true);
        Close.To(5, OdeEngine.Solve(dynamics, new(dynamics, [0, 10])).Values[^1][1], 1e-9);
    }
}
