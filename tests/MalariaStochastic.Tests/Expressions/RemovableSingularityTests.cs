using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MathNet.Numerics.Integration;

namespace MalariaStochastic.Tests.Expressions;

public class RemovableSingularityTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1e-20)]
    [InlineData(-0.999)]
    [InlineData(1.001)]
    [InlineData(-12)]
    [InlineData(12)]
    public void The_ratio_and_its_derivatives_equal_their_integrals(double u)
    {
        for (int order = 0; order <= 3; order++)
        {
            double integral = GaussLegendreRule.Integrate(s => Math.Pow(s, order) * Math.Exp(s * u), 0, 1, 32);
            Close.To(integral, ExpRatio.Derivative(u, order), 1e-13);
        }
    }

    // The limits are by l'Hopital's rule, with I = 3 and h = V / 10.
    [Theory]
    [InlineData("I * h / (exp(h / 0.2) - 1)", 0.6)]
    [InlineData("I * h * exp(-h * 4) / (1 - exp(-h * 4))", 0.75)]
    [InlineData("1 / (exp(4 * h) - 1) * h * I", 0.75)]
    [InlineData("I * (1 - exp(-V / 2)) / V", 1.5)]
    [InlineData("I * (1 - exp(-h)) / (1 - exp(-2 * h))", 1.5)]
    public void A_rate_takes_its_limit_and_is_otherwise_as_written(string rate, double limit)
    {
        Scenario scenario = Recovery(rate);
        Expr folded = new Dynamics(scenario.Model).Rates[0];

        Close.To(limit, folded.Evaluate(0, [3, 0]), 1e-14);
        Close.To(limit, folded.Evaluate(0, [3, 1e-30]), 1e-14);
        Close.To(scenario.Model.Transitions[0].Rate.Evaluate(0, [3, 7]), folded.Evaluate(0, [3, 7]), 1e-13);
        Assert.DoesNotContain(ScenarioChecks.Warnings(scenario), IsAboutUndefinedRate);
    }

    [Theory]
    [InlineData("I * h / ((1 + h)^3 - 1)", true)]
    [InlineData("I * log(1 + V) / V", true)]
    [InlineData("I * if(V > 0, log(1 + V) / V, 1)", false)]
    [InlineData("I * I / (I + V)", false)]
    [InlineData("I * V^2 / V", false)]
    public void Another_rate_that_jumps_to_zero_gets_a_warning(string rate, bool warns) =>
        Assert.Equal(warns, ScenarioChecks.Warnings(Recovery(rate)).Any(IsAboutUndefinedRate));

    // Without mosquitoes each of the 3 cases recovers at rate 0.2. Four standard errors: 1 false alarm in 16,000 each.
    [Theory]
    [InlineData(EngineKind.Exact)]
    [InlineData(EngineKind.Tau)]
    [InlineData(EngineKind.Agent)]
    public void People_recover_while_no_mosquito_is_infected(EngineKind engine)
    {
        const int Replicates = 2000;
        double chance = Math.Pow(1 - Math.Exp(-0.2 * 10), 3);

        EnsembleResult result = Ensemble.Run(
            Recovery("I * h / (exp(h / 0.2) - 1)"),
            new() { Engine = engine, Replicates = Replicates }
        );

        Assert.Equal(chance, result.Extinction.Probability, 4 * Math.Sqrt(chance * (1 - chance) / Replicates));
    }

    private static bool IsAboutUndefinedRate(string warning) => warning.Contains("0/0", StringComparison.Ordinal);

    private static Scenario Recovery(string rate) =>
        Scenario.Parse(
            $$"""
            infected = ["I", "V"]
            initial = { I = 3, V = 0 }
            derived.h = "V / 10"
            transitions.recovery = "I -> @ {{rate}}"
            run.until = 10
            """
        );
}
