using MathNet.Numerics;

namespace MalariaStochastic.Sampling;

/// <summary>
/// Poisson and binomial probabilities by Loader's saddle-point form ("Fast and accurate computation of binomial
/// probabilities", 2000). Differences of log-factorials lose every digit near 1e15; these keep theirs.
/// </summary>
internal static class SaddlePoint
{
    /// <summary>From here on <see cref="StirlingError"/> takes any number, and below it only whole ones.</summary>
    public const double MinForSeries = 16;

    /// <summary>The log of the square root of 2 pi.</summary>
    public const double LogRootTau = 0.9189385332046727;

    public static double LogPoisson(double k, double mean) =>
        k == 0 ? -mean : -StirlingError(k) - Deviance(k, mean) - 0.5 * PortableMath.Log(Math.Tau * k);

    /// <summary>The log-probability of k out of n, minus a term that depends on n alone.</summary>
    public static double LogBinomialShape(double k, double n, double p) =>
        LogPoisson(k, n * p) + LogPoisson(n - k, n * (1 - p));

    /// <summary>The difference between log k! and Stirling's approximation to it.</summary>
    public static double StirlingError(double k)
    {
        if (k < MinForSeries)
        {
            double logFactorial = PortableMath.Log(SpecialFunctions.Factorial((int)k));
            return logFactorial - (k + 0.5) * PortableMath.Log(k) + k - LogRootTau;
        }

        double s = 1 / (k * k);
        return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / k;
    }

    /// <summary>The log of the gamma function of a positive number.</summary>
    public static double LogGamma(double x)
    {
        // Gamma(x + 1) = x Gamma(x) leads up to where Stirling's series holds.
        double product = 1;
        for (; x < MinForSeries; x++)
        {
            product *= x;
        }

        double stirling = (x - 0.5) * PortableMath.Log(x) - x + LogRootTau;
        return stirling + StirlingError(x) - PortableMath.Log(product);
    }

    // k log(k / mean) + mean - k, by a series where those terms cancel.
    private static double Deviance(double k, double mean)
    {
        double v = (k - mean) / (k + mean);
        if (Math.Abs(v) >= 0.1)
        {
            return k * PortableMath.Log(k / mean) + mean - k;
        }

        double sum = (k - mean) * v;
        double power = 2 * k * v;
        for (int odd = 3; odd < 20; odd += 2)
        {
            power *= v * v;
            sum += power / odd;
        }

        return sum;
    }
}
