namespace MalariaStochastic.Sampling;

/// <summary>Poisson draws and quantiles, one at a time.</summary>
internal static class Poisson
{
    // The sum stops at terms that no longer change it.
    private const double NegligibleShare = 1e-17;

    // The hat function is proved for means from here up.
    private const double MinRejectionMean = 10;

    /// <summary>
    /// A draw in constant time, by Hörmann's PTRS ("The transformed rejection method for generating Poisson random
    /// variables", 1993), or by inversion when the mean is small.
    /// </summary>
    public static double Sample(double mean, ref RandomStream random)
    {
        if (mean < MinRejectionMean)
        {
            return mean > 0 ? Quantile(mean, random.NextUniform(), guess: Math.Floor(mean)) : 0;
        }

        // The names and constants are those of the paper.
        double b = 0.931 + 2.53 * Math.Sqrt(mean);
        double a = -0.059 + 0.02483 * b;
        double whole = Math.Floor(mean);
        while (true)
        {
            double u = random.NextUniform() - 0.5;
            double v = random.NextUniform();
            double margin = 0.5 - Math.Abs(u);
            double k = whole + Math.Floor((2 * a / margin + b) * u + (mean - whole) + 0.43);
            bool isInSqueeze = margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2);
            if (isInSqueeze)
            {
                return k;
            }

            bool isInFarTail = margin < 0.013 && v > margin;
            if (k < 0 || isInFarTail)
            {
                continue;
            }

            double height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
            if (PortableMath.Log(height) <= SaddlePoint.LogPoisson(k, mean))
            {
                return k;
            }
        }
    }

    /// <summary>
    /// The least k whose cumulative probability is at least <paramref name="u"/>, which is strictly between 0 and 1. It
    /// sums the nearer tail from a whole number near k, in time that grows with the root of the mean.
    /// </summary>
    public static double Quantile(double mean, double u, double guess)
    {
        double k = Math.Max(0, guess);
        double probability = PortableMath.Exp(SaddlePoint.LogPoisson(k, mean));

        // How far the cumulative probability at k exceeds u.
        double excess = u <= 0.5 ? LowerTail(k, probability, mean) - u : (1 - u) - UpperTail(k, probability, mean);
        while (excess < 0 && probability > 0)
        {
            k++;
            probability *= mean / k;
            excess += probability;
        }

        for (; k > 0 && excess >= probability; k--)
        {
            excess -= probability;
            probability = probability * k / mean;
        }

        return k;
    }

    // P(X <= k)
    private static double LowerTail(double k, double probability, double mean)
    {
        double sum = probability;
        for (; k > 0 && probability > NegligibleShare * sum; k--)
        {
            probability *= k / mean;
            sum += probability;
        }

        return sum;
    }

    // P(X > k)
    private static double UpperTail(double k, double probability, double mean)
    {
        double sum = 0;
        while (probability > NegligibleShare * sum)
        {
            k++;
            probability *= mean / k;
            sum += probability;
        }

        return sum;
    }
}
