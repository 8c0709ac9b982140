namespace MalariaStochastic.Sampling;

/// <summary>
/// Binomial draws in constant time for any count up to 2^53, by Hörmann's transformed rejection BTRS ("The generation
/// of binomial random variates", 1993), or by inversion when the mean is small.
/// </summary>
internal static class Binomial
{
    /// <summary>The hat function is proved for means from here up.</summary>
    public const double MinRejectionMean = 10;

    // Rounding can leave the probabilities summing to just under the uniform number, so the sum stops at this term.
    private const double MinProbability = 1e-18;

    // A product of this many counts cannot overflow, and is quicker than logarithms.
    private const double MaxProductTerms = 15;

    public static double Sample(double n, double p, ref RandomStream random)
    {
        if (p > 0.5)
        {
            return n - Sample(n, 1 - p, ref random);
        }

        return n * p < MinRejectionMean ? Invert(n, p, random.NextUniform()) : Reject(n, p, ref random);
    }

    private static double Invert(double n, double p, double u)
    {
        // A series for a tiny p, since double.LogP1 is computed as log(1 + x) and would lose it.
        double logOfMiss = p < 1e-5 ? -p * (1 + p * (0.5 + p / 3)) : PortableMath.Log(1 - p);
        double probability = PortableMath.Exp(n * logOfMiss);
        double k = 0;
        while (u > probability && k < n && probability > MinProbability)
        {
            u -= probability;
            probability *= (n - k) / (k + 1) * p / (1 - p);
            k++;
        }

        return k;
    }

    // The names and constants are those of the paper.
    private static double Reject(double n, double p, ref RandomStream random)
    {
        double sd = Math.Sqrt(n * p * (1 - p));
        double b = 1.15 + 2.53 * sd;
        double a = -0.0873 + 0.0248 * b + 0.01 * p;

        // The mean's whole part is added last, or a huge mean would swamp the fraction.
        double whole = Math.Floor(n * p);
        while (true)
        {
            double u = random.NextUniform() - 0.5;
            double v = random.NextUniform();
            double margin = 0.5 - Math.Abs(u);
            double k = whole + Math.Floor((2 * a / margin + b) * u + (n * p - whole) + 0.5);
            if (k < 0 || k > n)
            {
                continue;
            }

            bool isInSqueeze = margin >= 0.07 && v <= 0.92 - 4.2 / b;
            if (isInSqueeze)
            {
                return k;
            }

            double height = v * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b);
            if (IsUnderProbability(height, k, n, p))
            {
                return k;
            }
        }
    }

    /// <summary>Whether a height is at most the probability of k over that of the mode, for p up to 0.5.</summary>
    public static bool IsUnderProbability(double height, double k, double n, double p)
    {
        double mode = Math.Floor((n + 1) * p);
        double distance = Math.Abs(k - mode);
        if (distance <= MaxProductTerms)
        {
            // The probability of i is (n - i + 1) p / (i (1 - p)) times that of i - 1.
            double lower = Math.Min(k, mode);
            double rise = 1;
            double fall = 1;
            for (double step = 0; step < distance; step++)
            {
                rise *= (n - lower - step) * p;
                fall *= (lower + step + 1) * (1 - p);
            }

            return k > mode ? height * fall <= rise : height * rise <= fall;
        }

        // The normal curve, with the bound on its error of Kachitvichyanukul and Schmeiser (doi:10.1145/42372.42381).
        double logHeight = PortableMath.Log(height);
        double variance = n * p * (1 - p);
        double ratio = distance / variance;
        double normal = -0.5 * distance * ratio;
        double error = ratio * (ratio * (distance / 3 + 0.625) + 1 / (6 * variance) + 0.5);
        if (distance < variance / 2 - 1 && Math.Abs(logHeight - normal) > error)
        {
            return logHeight < normal;
        }

        return logHeight <= SaddlePoint.LogBinomialShape(k, n, p) - SaddlePoint.LogBinomialShape(mode, n, p);
    }
}
