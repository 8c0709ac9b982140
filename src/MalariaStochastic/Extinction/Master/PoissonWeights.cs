namespace MalariaStochastic.Extinction.Master;

/// <summary>Poisson probabilities by recurrence from the mode, which cannot overflow.</summary>
internal static class PoissonWeights
{
    /// <summary>The chances of 0, 1, 2 and so on, until the rest add up to less than the tail.</summary>
    public static double[] Of(double mean, double tail)
    {
        int mode = (int)mean;
        List<double> weights = [.. new double[mode], 1];
        for (int k = mode; k > 0; k--)
        {
            weights[k - 1] = weights[k] * k / mean;
        }

        // Past the mode the terms fall faster than a geometric series with the latest ratio.
        while (weights[^1] * mean / (weights.Count - mean) > tail)
        {
            weights.Add(weights[^1] * mean / weights.Count);
        }

        double total = weights.Sum();
        return [.. weights.Select(weight => weight / total)];
    }
}
