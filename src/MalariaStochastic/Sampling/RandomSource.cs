using MalariaStochastic.Models;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Sampling;

/// <summary>
/// A <see cref="RandomStream"/> in the form that MathNet's samplers draw from. Only uniform doubles are supplied.
/// </summary>
internal sealed class RandomSource : Random
{
    private RandomStream stream;

    public ref RandomStream Stream => ref stream;

    public override double NextDouble() => stream.NextUniform();

    public double NextGamma(double shape, double mean) => Gamma.Sample(this, shape, shape) * mean;

    /// <summary>The k-th smallest of n uniform numbers.</summary>
    public double NextOrderStatistic(double k, double n) => Beta.Sample(this, k, n - k + 1);

    /// <summary>The mean and standard deviation are those of the value, not of its logarithm.</summary>
    public double NextLognormal(double mean, double sd)
    {
        double logVariance = Math.Log(1 + sd / mean * (sd / mean));
        return mean * LogNormal.Sample(this, -logVariance / 2, Math.Sqrt(logVariance));
    }

    /// <summary>
    /// A draw from a distribution whose arguments are valid. It may have all its weight on one value.
    /// </summary>
    public double Next(DistributionFamily family, ReadOnlySpan<double> arguments)
    {
        double first = arguments[0];
        double last = arguments[^1];
        return family switch
        {
            DistributionFamily.Normal => first + last * Normal.Sample(this, 0, 1),
            DistributionFamily.Lognormal => last == 0 ? first : NextLognormal(first, last),
            DistributionFamily.Gamma => double.IsFinite(first) ? NextGamma(first, last) : last,
            DistributionFamily.Beta => Beta.Sample(this, first, last),
            _ when first == last => first,
            DistributionFamily.Uniform => first + (last - first) * NextDouble(),
            DistributionFamily.LogUniform => first * Math.Pow(last / first, NextDouble()),
            _ => Triangular.Sample(this, first, last, mode: arguments[1]),
        };
    }

    protected override double Sample() => stream.NextUniform();
}
