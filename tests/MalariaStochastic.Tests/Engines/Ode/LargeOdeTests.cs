using MalariaStochastic.Engines.Ode;

namespace MalariaStochastic.Tests.Engines.Ode;

public class LargeOdeTests
{
    // The infected total is logistic, with rate 0.2 and limit 2/3 of the population, however the groups exchange.
    // The fast terms read totals, so only a Jacobian that follows them allows long steps.
    [Fact]
    public void A_stiff_model_that_is_coupled_through_totals_is_solved()
    {
        OdeSolution solution = OdeEngineTests.Solve(
            Scenario.Parse(
                """
                infected = ["I"]
                dimensions.group = 100
                derived.sick = "sum(g in group, I[g])"
                initial = { "S[group]" = 990, "I[group]" = 10, Copy = 1000 }
                run = { until = 30, every = 30 }
                [transitions]
                "infection[g in group]" = "S[g] -> I[g] @ 0.3 * S[g] * Copy / 1e5"
                "recovery[g in group]" = "I[g] -> S[g] @ 0.1 * I[g]"
                "mixing[g in group]" = "-> I[g] @ 1e6 * (sick / 100 - I[g])"
                tracking = "-> Copy @ 1e10 * (sick - Copy)"
                """
            )
        );
        double limit = 2000.0 / 3;
        Assert.Empty(solution.Warnings);
        Assert.InRange(solution.Steps, 1, 2000);
        Close.To(limit / (1 + (limit / 10 - 1) * Math.Exp(-6)), solution.Values[^1][150], 1e-8);
    }
}
