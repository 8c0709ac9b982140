using MalariaStochastic.Sampling;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Tests.Sampling;

/// <summary>A chi-squared test of a sampler of counts, with a false-alarm rate of 1 in 10,000.</summary>
internal static class Fit
{
    private const int Draws = 200_000;

    public delegate double Sampler(ref RandomStream random);

    public static void Require(
        Sampler sample,
        double mean,
        double variance,
        double largest,
        Func<double, double> cumulative
    )
    {
        double[] edges =
        [
            .. Enumerable
                .Range(-12, 25)
                .Select(i => Math.Floor(mean + i / 4.0 * Math.Sqrt(variance)))
                .Distinct()
                .Where(k => k >= 0 && k < largest),
        ];
        var seen = new int[edges.Length + 1];
        var random = new RandomStream(1, 0);
        for (int i = 0; i < Draws; i++)
        {
            seen[Array.BinarySearch(edges, sample(ref random)) is var found && found >= 0 ? found : ~found]++;
        }

        double[] below = [0, .. edges.Select(cumulative), 1];
        double statistic = seen.Select(
                (count, bin) =>
                    Math.Pow(count - Draws * (below[bin + 1] - below[bin]), 2) / (Draws * (below[bin + 1] - below[bin]))
            )
            .Sum();
        Assert.InRange(ChiSquared.CDF(edges.Length, statistic), 0, 1 - 1e-4);
    }
}
