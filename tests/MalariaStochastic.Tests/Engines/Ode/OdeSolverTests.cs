using MalariaStochastic.Engines.Ode;

namespace MalariaStochastic.Tests.Engines.Ode;

public class OdeSolverTests
{
    [Theory]
    [InlineData(1e-12)]
    [InlineData(1)]
    [InlineData(1e12)]
    public void Logistic_growth_is_right_between_steps_at_any_scale(double capacity)
    {
        double[] times = [.. Enumerable.Range(0, 301).Select(k => k / 10.0)];
        double[][] states = OdeSolver.Solve(
            (_, y, slope) => slope[0] = y[0] * (1 - y[0] / capacity),
            [1e-4 * capacity],
            times
        );
        for (int k = 0; k < times.Length; k++)
        {
            Close.To(capacity / (1 + 9999 * Math.Exp(-times[k])), states[k][0], 1e-8);
        }
    }

    // The value at 1e11 is that of problem ROBER in the Test Set for IVP Solvers (University of Bari). Those at 40 are
    // from tools/reference/robertson.py.
    [Fact]
    public void Robertsons_reactions_take_few_steps()
    {
        var solver = new OdeSolver(
            (_, y, slope) =>
            {
                (slope[0], slope[2]) = (1e4 * y[1] * y[2] - 0.04 * y[0], 3e7 * y[1] * y[1]);
                slope[1] = -slope[0] - slope[2];
            },
            0,
            [1, 0, 0]
        );
        solver.AdvanceTo(40);
        Close.To(0.7158270687, solver.State[0], 1e-9);
        Close.To(9.185534765e-6, solver.State[1], 1e-9);
        solver.AdvanceTo(1e11);
        Close.To(2.083340149701255e-8, solver.State[0], 1e-7);
        Assert.InRange(solver.Steps, 1, 3000);
    }

    [Fact]
    public void Dense_output_is_right_while_stiff_and_the_solver_turns_back()
    {
        var solver = new OdeSolver(
            (t, y, slope) => slope[0] = Math.Cos(t) - 1e7 * Math.Exp(-t) * (y[0] - 2 - Math.Sin(t)),
            0,
            [2]
        );
        double[] inside = new double[1];
        bool wasStiff = false;
        while (solver.Time < 60)
        {
            solver.Step(60);
            wasStiff |= solver.IsStiff;
            double time = 0.3 * solver.PreviousTime + 0.7 * solver.Time;
            solver.Interpolate(time, inside);
            Close.To(2 + Math.Sin(time), inside[0], 1e-8);
        }

        Assert.True(wasStiff && !solver.IsStiff);
        Assert.InRange(solver.Steps, 1, 3000);
    }

    // The reference solution of problem VDPOL in the Test Set for IVP Solvers (University of Bari).
    [Fact]
    public void Van_der_Pols_relaxation_oscillator_matches_the_Bari_test_set()
    {
        var solver = new OdeSolver(
            (_, y, slope) => (slope[0], slope[1]) = (y[1], ((1 - y[0] * y[0]) * y[1] - y[0]) / 1e-6),
            0,
            [2, 0]
        );
        solver.AdvanceTo(2);
        Close.To(1.706167732170483, solver.State[0], 1e-8);
        Close.To(-0.8928097010247975, solver.State[1], 1e-8);
        Assert.InRange(solver.Steps, 1, 10_000);
    }

    [Fact]
    public void A_stiff_system_comes_to_rest_to_within_rounding()
    {
        for (double capacity = 100; capacity < 1000; capacity += 23)
        {
            var solver = new OdeSolver(
                (_, y, slope) =>
                    (slope[0], slope[1]) = (1e-4 * y[0] * (1 - y[0] / capacity), 0.1 * y[1] * (1 - y[1] / 2425)),
                0,
                [600, 2400],
                new() { Tolerance = 1e-8 }
            );
            solver.AdvanceTo(1e15);
            Close.To(capacity, solver.State[0], 1e-14);
        }
    }

    [Fact]
    public void Rounding_noise_in_a_vanishing_value_does_not_stall_it()
    {
        var solver = new OdeSolver(
            (t, y, slope) => slope[0] = Math.Pow(Math.Sin(t), 2) + Math.Pow(Math.Cos(t), 2) - 1 - y[0],
            0,
            [1]
        );
        solver.AdvanceTo(200);
        Assert.InRange(solver.State[0], -1e-14, 1e-14);
    }
}
