using CsCheck;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class PriorTests
{
    private const string Places = """
        [dimensions]
        place = ["A", "B", "C"]
        [parameters]
        spread = 0.5
        "beta[place]" = [1, 2, 3]
        [priors]
        "beta[p in place]" = "normal(mean=beta[p], sd=spread)"
        "beta[C]" = "uniform(low=0, high=9)"
        [initial]
        "I[place]" = 1
        [transitions]
        "death[p in place]" = "I[p] -> @ beta[p] * I[p]"
        """;

    // From scipy.stats: logpdf(x), cdf(x), ppf(0.025) and mean().
    [Theory]
    [InlineData("uniform(low=1, high=5)", 2, -1.386294361, 0.25, 1.1, 3)]
    [InlineData("loguniform(low=0.01, high=10)", 0.5, -1.239497553, 0.5663233348, 0.01188502227, 1.446200625)]
    [InlineData("triangular(low=1, mode=2, high=5)", 3, -1.098612289, 0.6666666667, 1.316227766, 2.666666667)]
    [InlineData("triangular(low=0, mode=0, high=2)", 0.5, -0.2876820725, 0.4375, 0.02515823419, 0.6666666667)]
    [InlineData("normal(mean=-1, sd=2)", 0.5, -1.893335714, 0.7733726476, -4.919927969, -1)]
    [InlineData("lognormal(mean=0.3, sd=0.09)", 0.2, 1.154277235, 0.1085235648, 0.1616325996, 0.3)]
    [InlineData("gamma(shape=2, mean=3)", 1, -1.477596883, 0.1443048016, 0.3633139178, 3)]
    [InlineData("gamma(shape=0.1, mean=3)", 1, -2.626165723, 0.7458312849, 1.737513074e-15, 3)]
    [InlineData("gamma(shape=5000, mean=3)", 3.05, 1.537676228, 0.8803492529, 2.917415513, 3)]
    [InlineData("beta(a=2, b=5)", 0.4, 0.4416041547, 0.76672, 0.04327186829, 0.2857142857)]
    [InlineData("beta(a=0.5, b=900)", 0.001, 5.383121389, 0.8203359114, 5.4574538e-07, 0.000555247085)]
    public void Each_distribution_matches_SciPy_and_round_trips(
        string written,
        double x,
        double logDensity,
        double cdf,
        double quantile,
        double mean
    )
    {
        Scenario scenario = WithPrior($"a = '{written}'");
        Prior prior = scenario.Model.Priors.Single();
        Close.To(logDensity, prior.LogDensity(x), 1e-8);
        Close.To(cdf, prior.Cdf(x), 1e-8);
        Close.To(quantile, prior.Quantile(0.025), 1e-8);
        Close.To(mean, prior.Mean, 1e-8);
        Assert.Equal(double.NegativeInfinity, prior.LogDensity(prior.Low - 1));
        Gen.Double[1e-6, 1 - 1e-6].Check(30, p => Assert.Equal(p, prior.Cdf(prior.Quantile(p)), 1e-9));
        Assert.Equal([$"a {written}"], Priors(Scenario.Parse(ScenarioWriter.Write(scenario))));
        Assert.Equal([$"a {written}"], Priors(Scenario.Parse(SbmlWriter.Write(scenario))));
    }

    [Theory]
    [InlineData("a = 'uniform(0, 1)'", "by name")]
    [InlineData("a = 'unifrom(low=0, high=1)'", "Did you mean 'uniform'")]
    [InlineData("a = 0.3", "a distribution in quotes")]
    [InlineData("a = 'uniform(low=1, high=1)'", "'low' to be below 'high'")]
    [InlineData("a = 'loguniform(low=0, high=1)'", "a positive 'low'")]
    [InlineData("a = 'triangular(low=0, mode=2, high=1)'", "'mode' to be between")]
    [InlineData("a = 'lognormal(mean=-1, sd=1)'", "a positive 'mean'")]
    [InlineData("a = 'normal(mean=1, sd=0)'", "a positive 'sd'")]
    [InlineData("a = 'normal(mean=I_h, sd=1)'", "a prior")]
    [InlineData("I_h = 'normal(mean=1, sd=1)'", "uncertain initial count")]
    [InlineData("muu = 'normal(mean=1, sd=1)'", "Did you mean 'mu'")]
    [InlineData("a = 'normal(mean=b, sd=1)'\nb = 'beta(a=1, b=1)'", "Priors are independent")]
    public void A_wrong_prior_is_refused_with_its_cause(string lines, string cause) =>
        Refusal.Says(() => WithPrior(lines), cause);

    [Fact]
    public void Priors_take_indices_and_follow_the_parameters_that_they_read()
    {
        Scenario scenario = Scenario.Parse(Places).With("spread", 2);
        string[] expected =
        [
            "beta[A] normal(mean=1, sd=2)",
            "beta[B] normal(mean=2, sd=2)",
            "beta[C] uniform(low=0, high=9)",
        ];
        Assert.Equal(expected, Priors(scenario));
        Assert.Equal(expected, Priors(Scenario.Parse(ScenarioWriter.Write(scenario))));
        Assert.Equal(expected, Priors(scenario.With("beta[A]", 7)));
    }

    [Theory]
    [InlineData("beta", 0)]
    [InlineData("beta[A]", 2)]
    [InlineData("beta[C]", 2)]
    public void A_parameter_that_is_fixed_loses_its_prior(string name, int left)
    {
        Scenario scenario = Scenario.Parse(Places).Fixing(name, 4);
        Assert.Equal(left, scenario.Model.Priors.Length);
        Assert.Equal(Priors(scenario), Priors(Scenario.Parse(ScenarioWriter.Write(scenario))));
    }

    [Fact]
    public void An_extension_replaces_and_removes_priors()
    {
        var scenario = Scenario.Parse(
            "extends = 'uncertain-village'\n[priors]\nb = 'beta(a=2, b=8)'\nr = 'none'\n[derived]\na = '0.3 + t / 1e4'"
        );
        Assert.Equal(["b beta(a=2, b=8)", "mu lognormal(mean=0.1, sd=0.02)"], Priors(scenario));
    }

    private static Scenario WithPrior(string lines) => Scenario.Parse($"extends = 'ross-macdonald'\n[priors]\n{lines}");

    private static string[] Priors(Scenario scenario) => [.. scenario.Model.Priors.Select(p => $"{p.Name} {p}")];
}
