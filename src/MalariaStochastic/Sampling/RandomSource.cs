using MalariaStochastic.Models;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Sampling;

/// <summary>
/// A <see cref="RandomStream"/> with samplers of continuous distributions. It supplies MathNet's samplers with uniform
/// doubles too, but those that need a logarithm are written here, so that they give the same bits on every system.
/// </summary>
internal sealed class RandomSource : Random
{
    private RandomStream stream;

    public ref RandomStream Stream => ref stream;

    public override double NextDouble() => stream.NextUniform();

    /// <summary>A standard normal number, by Marsaglia's polar method.</summary>
    public double NextNormal()
    {
        while (true)
        {
            double x = 2 * NextDouble() - 1;
            double y = 2 * NextDouble() - 1;
            double square = x * x + y * y;
            if (square is > 0 and < 1)
            {
                return x * Math.Sqrt(-2 * PortableMath.Log(square) / square);
            }
        }
    }

    public double NextGamma(double shape, double mean) => NextStandardGamma(shape) / shape * mean;

    public double NextBeta(double a, double b)
    {
        double x = NextStandardGamma(a);
        double y = NextStandardGamma(b);
        if (x + y == 0)
        {
            // Both underflow only if the shapes are so small that all the weight is at the ends.
            return NextDouble() < a / (a + b) ? 1 : 0;
        }

        return x / (x + y);
    }

    /// <summary>The k-th smallest of n uniform numbers.</summary>
    public double NextOrderStatistic(double k, double n) => NextBeta(k, n - k + 1);

    /// <summary>The mean and standard deviation are those of the value, not of its logarithm.</summary>
    public double NextLognormal(double mean, double sd)
    {
        double logVariance = PortableMath.Log(1 + sd / mean * (sd / mean));
        return mean * PortableMath.Exp(-logVariance / 2 + Math.Sqrt(logVariance) * NextNormal());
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
            DistributionFamily.Normal => first + last * NextNormal(),
            DistributionFamily.Lognormal => last == 0 ? first : NextLognormal(first, last),
            DistributionFamily.Gamma => double.IsFinite(first) ? NextGamma(first, last) : last,
            DistributionFamily.Beta => NextBeta(first, last),
            _ when first == last => first,
            DistributionFamily.Uniform => first + (last - first) * NextDouble(),
            DistributionFamily.LogUniform => first * PortableMath.Pow(last / first, NextDouble()),
            _ => Triangular.Sample(this, first, last, mode: arguments[1]),
        };
    }

    protected override double Sample() => stream.NextUniform();

    // Marsaglia and Tsang (2000), with their d and c. A shape below 1 is raised by 1, and the draw scaled back.
    private double NextStandardGamma(double shape)
    {
        double scale = shape < 1 ? PortableMath.Pow(NextDouble(), 1 / shape) : 1;
        double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
        double c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double x = NextNormal();
            double root = 1 + c * x;
            if (root <= 0)
            {
                continue;
            }

            double v = root * root * root;
            double u = NextDouble();
            double square = x * x;
            bool isSqueezed = u < 1 - 0.0331 * square * square;
            if (isSqueezed || PortableMath.Log(u) < 0.5 * square + d * (1 - v + PortableMath.Log(v)))
            {
                return scale * d * v;
            }
        }
    }
}
