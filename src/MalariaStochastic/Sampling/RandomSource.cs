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

    protected override double Sample() => stream.NextUniform();
}
