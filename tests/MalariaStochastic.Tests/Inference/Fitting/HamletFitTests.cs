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
        JsonElement gone = summary.GetProperty("extinction");
        double halfWidth = gone.GetProperty("high").GetDouble() - gone.GetProperty("probability").GetDouble();
        Assert.Equal(0.7541, gone.GetProperty("probability").GetDouble(), 4 * halfWidth / Estimate.Z);

        // R0 is a times the root of 2 b c / (r mu), which is 20.
        double r0 = summary.GetProperty("r0").GetProperty("estimate").GetDouble();
        Assert.Equal(Math.Sqrt(20) * summary.Of("a", "estimate"), r0, 0.005);

        // The states are worth about as many draws as the parameter's, and the paths add their own error.
        string folder = space.Scratch.PathOf("fit");
        string[] forecast =
        [
            "extinction",
            "hamlet-reports",
            "--draws",
            folder,
            "--until",
            "729",
            "--replicates",
            "4000",
        ];
        JsonElement later = space.Run("forecast", [.. forecast, "--json", "--no-report"]).Json;
        double error = Math.Sqrt(0.9663 * 0.0337 * (1 / summary.Of("a", "ess") + 1.0 / 4000));
        JsonElement ensemble = later.GetProperty("methods").GetProperty("ensemble");
        Assert.Equal(0.9663, ensemble.GetProperty("probability").GetDouble(), 4 * error);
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
}
