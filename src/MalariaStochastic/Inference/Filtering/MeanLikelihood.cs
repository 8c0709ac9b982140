namespace MalariaStochastic.Inference.Filtering;

/// <summary>
/// The log of the mean of independent estimates of a likelihood. The estimates are unbiased and their logarithms are
/// not, so the mean of the log-likelihoods would stay too low however many there were.
/// </summary>
/// <param name="Value">Minus infinity if every estimate is 0.</param>
/// <param name="StandardError">By the jackknife. NaN for one estimate, or if all are 0.</param>
internal readonly record struct MeanLikelihood(double Value, double StandardError)
{
    public static MeanLikelihood Of(IReadOnlyList<double> logLikelihoods)
    {
        int count = logLikelihoods.Count;
        double logTotal = LogSum(logLikelihoods);
        double value = logTotal - PortableMath.Log(count);
        if (count == 1 || double.IsNegativeInfinity(value))
        {
            return new(value, double.NaN);
        }

        if (logLikelihoods.Min() == logLikelihoods.Max())
        {
            return new(logLikelihoods[0], 0);
        }

        // Without the largest estimate too few digits of the total may be left, so the others are added up again.
        List<double> others = [.. logLikelihoods.Order().SkipLast(1)];
        double[] leftOut =
        [
            LogSum(others) - logTotal,
            .. others.Select(logLikelihood => PortableMath.Log(1 - PortableMath.Exp(logLikelihood - logTotal))),
        ];

        // If only one estimate is above 0 the jackknife fails. The mean's relative error is then 1.
        if (double.IsNegativeInfinity(leftOut[0]))
        {
            return new(value, 1);
        }

        double centre = leftOut.Average();
        return new(value, Math.Sqrt((count - 1.0) / count * leftOut.Sum(x => (x - centre) * (x - centre))));
    }

    /// <summary>Each estimate's share of their total.</summary>
    public static double[] Shares(IReadOnlyList<double> logLikelihoods)
    {
        double logTotal = LogSum(logLikelihoods);
        return [.. logLikelihoods.Select(logLikelihood => PortableMath.Exp(logLikelihood - logTotal))];
    }

    private static double LogSum(IReadOnlyList<double> logs)
    {
        double largest = logs.Max();
        return double.IsNegativeInfinity(largest)
            ? largest
            : largest + PortableMath.Log(logs.Sum(x => PortableMath.Exp(x - largest)));
    }
}
