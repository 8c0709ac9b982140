using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Inference.Fitting;

/// <summary>
/// Poisson arrivals of which half are reported. The reports are Poisson with half the rate, so their likelihood has a
/// closed form, although the filter must estimate it.
/// </summary>
internal static class Arrivals
{
    public const int Rows = 5;
    public const int Total = 20;

    private const string Counts = "day,count\n1,3\n2,6\n3,2\n4,5\n5,4\n";

    /// <summary>Writes the scenario with its data, and gives its path.</summary>
    public static string Write(
        this Workspace space,
        string priors,
        string rate = "a",
        string distribution = "binomial(n=cases, p=0.5)",
        string more = ""
    )
    {
        space.Scratch.Write("counts.csv", Counts);
        return space.Scratch.Write(
            "arrivals.toml",
            $$"""
            parameters = { a = 1, b = 1, c = 1, d = 1, e = 1, f = 1, g = 1 }
            priors = { {{priors}} }
            initial.X = 0
            transitions.arrival = '-> X @ {{rate}}'
            incidence.cases = ['arrival']
            observations.y = { file = 'counts.csv', time = 'day', value = 'count', distribution = '{{distribution}}' }
            run.until = 5
            {{more}}
            """
        );
    }

    public static double Of(this JsonElement summary, string parameter, string field) =>
        summary.GetProperty("parameters").GetProperty(parameter).GetProperty(field).GetDouble();

    /// <summary>
    /// Checks the median and the ends of the interval against a distribution function, to four standard errors. Each
    /// of the three fails by chance once in 16,000 seeds.
    /// </summary>
    public static void AssertPosterior(this JsonElement summary, string parameter, Func<double, double> cumulative)
    {
        Assert.True(summary.GetProperty("converged").GetBoolean());
        foreach ((string field, double share) in new[] { ("low", 0.025), ("estimate", 0.5), ("high", 0.975) })
        {
            double error = Math.Sqrt(share * (1 - share) / summary.Of(parameter, "ess"));
            Assert.Equal(share, cumulative(summary.Of(parameter, field)), 4 * error);
        }
    }
}
