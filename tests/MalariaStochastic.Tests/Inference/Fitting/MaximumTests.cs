using System.Text.Json;
using MalariaStochastic.Tests.Cli;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Inference.Fitting;

public sealed class MaximumTests : IDisposable
{
    private const string Line = "normal(mean=a + b * t, sd=1)";

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    // Least squares through the five counts, with a known error. The tight prior on b must have no effect.
    [Fact]
    public void Profiles_of_a_straight_line_are_those_of_least_squares()
    {
        string scenario = space.Write("a = 'uniform(low=-9, high=20)', b = 'normal(mean=1, sd=0.2)'", "1", Line);
        JsonElement summary = Fit(scenario, "--engine", "ode").Json;
        AssertInterval(summary, "a", 3.7, Math.Sqrt(1.1), 0.003);
        AssertInterval(summary, "b", 0.1, Math.Sqrt(0.1), 0.003);
        double expected = -2.5 * Math.Log(2 * Math.PI) - 9.9 / 2;
        Assert.Equal(expected, summary.GetProperty("log_likelihood").GetProperty("value").GetDouble(), 1e-3);
    }

    // Part of the error is now hidden in the state, with 0.64 of the same total variance, so the answer is the same.
    // The Monte Carlo errors are about 0.05 of a standard error, and four of them are allowed.
    [Fact]
    public void A_noisy_likelihood_gives_the_same_profiles()
    {
        string scenario = space.Write(
            "a = 'uniform(low=-9, high=20)', b = 'uniform(low=-3, high=3)'",
            rate: "0",
            "normal(mean=a + b * t + c, sd=0.6)",
            "events = [{ at = 0.5, every = 1, set.c = 'normal(mean=0, sd=0.8)' }]"
        );
        JsonElement summary = Fit(scenario).Json;
        AssertInterval(summary, "a", 3.7, Math.Sqrt(1.1), 0.2);
        AssertInterval(summary, "b", 0.1, Math.Sqrt(0.1), 0.2);
    }

    [Fact]
    public void An_interval_that_meets_the_priors_bound_ends_there_with_a_warning()
    {
        Invocation done = Fit(
            space.Write("a = 'uniform(low=0, high=3.8)'", "1", "normal(mean=a, sd=1)"),
            "--engine",
            "ode"
        );
        Assert.Equal(3.8, done.Json.Of("a", "estimate"), 1e-3);
        Assert.Equal(3.8, done.Json.Of("a", "high"));

        // The log-likelihood is -2.5 (a - 4)^2 and a constant.
        Assert.Equal(4 - Math.Sqrt(0.04 + Estimate.Z * Estimate.Z / 5), done.Json.Of("a", "low"), 0.01);
        Assert.Contains("do not bound 'a'", done.Error, StringComparison.Ordinal);
    }

    private static void AssertInterval(JsonElement summary, string name, double estimate, double error, double slack)
    {
        Assert.True(summary.GetProperty("converged").GetBoolean());
        Assert.Equal(estimate, summary.Of(name, "estimate"), slack * error);
        Assert.Equal(estimate - Estimate.Z * error, summary.Of(name, "low"), slack * error);
        Assert.Equal(estimate + Estimate.Z * error, summary.Of(name, "high"), slack * error);
    }

    private Invocation Fit(string scenario, params string[] options) =>
        space.Run("out", ["fit", scenario, "--method", "mle", "--json", "--no-report", "--threads", "1", .. options]);
}
