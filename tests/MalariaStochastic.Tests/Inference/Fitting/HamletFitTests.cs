using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Inference.Fitting;

/// <summary>
/// The references are exact, from the master equation in tools/reference/likelihood.py. Each check allows four Monte
/// Carlo standard errors, and so fails by chance once in 16,000 seeds.
/// </summary>
public sealed class HamletFitTests : IDisposable
{
    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Fact]
    public void The_posterior_and_the_forecast_are_the_exact_ones()
    {
        JsonElement summary = space.Run("fit", "fit", "hamlet-reports", "--json").Json;
        Assert.True(summary.GetProperty("converged").GetBoolean());

        // The standard errors of a normal distribution's median and 2.5% point, for a standard deviation of 0.0205.
        double ofMean = 0.0205 / Math.Sqrt(summary.Of("a", "ess"));
        Assert.Equal(0.2464, summary.Of("a", "estimate"), 4 * 1.25 * ofMean);
        Assert.Equal(0.2082, summary.Of("a", "low"), 4 * 2.67 * ofMean);
        Assert.Equal(0.2887, summary.Of("a", "high"), 4 * 2.67 * ofMean);
        AssertChance(0.7541, summary.GetProperty("extinction"), maxError: 0.008);

        // R0 is a times the root of 2 b c / (r mu), which is 20.
        double r0 = summary.GetProperty("r0").GetProperty("estimate").GetDouble();
        Assert.Equal(Math.Sqrt(20) * summary.Of("a", "estimate"), r0, 0.005);

        string[] forecast = ["extinction", "hamlet-reports", "--draws", space.Scratch.PathOf("fit"), "--until", "729"];
        string[] options = ["--every", "365", "--replicates", "40000", "--json", "--no-report"];
        JsonElement later = space.Run("forecast", [.. forecast, .. options]).Json;
        JsonElement ensemble = later.GetProperty("methods").GetProperty("ensemble");
        AssertChance(0.7541, ensemble.GetProperty("at_start"), maxError: 0.008);
        AssertChance(0.9663, ensemble, maxError: 0.0018);
    }

    // The maximum's Monte Carlo error is about 0.001, and so is that of each end.
    [Fact]
    public void The_maximum_and_its_profile_interval_are_the_exact_ones()
    {
        JsonElement summary = space.Run("fit", "fit", "hamlet-reports", "--method", "mle", "--json").Json;
        Assert.True(summary.GetProperty("converged").GetBoolean());
        Assert.Equal(0.2453, summary.Of("a", "estimate"), 0.004);
        Assert.Equal(0.2074, summary.Of("a", "low"), 0.004);
        Assert.Equal(0.2873, summary.Of("a", "high"), 0.004);
        JsonElement top = summary.GetProperty("log_likelihood");
        Assert.InRange(top.GetProperty("se").GetDouble(), 0.01, 0.06);
        Assert.Equal(-59.4245, top.GetProperty("value").GetDouble(), 4 * top.GetProperty("se").GetDouble());
    }

    // The standard error is the one that the printed interval claims. Its limit keeps the check sharp.
    private static void AssertChance(double exact, JsonElement chance, double maxError)
    {
        double width = chance.GetProperty("high").GetDouble() - chance.GetProperty("low").GetDouble();
        double error = width / (2 * Estimate.Z);
        Assert.InRange(error, 0, maxError);
        Assert.Equal(exact, chance.GetProperty("probability").GetDouble(), 4 * error);
    }
}
