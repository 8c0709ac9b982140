using MalariaStochastic.Sampling;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>
/// A Latin hypercube sample (McKay, Beckman and Conover 1979). Each parameter's distribution is cut into as many
/// equally likely parts as there are samples, each part is drawn from once, and the draws are paired at random.
/// </summary>
internal static class LatinHypercube
{
    /// <summary>The values, at [parameter][sample].</summary>
    public static double[][] Draw(IEnumerable<Func<double, double>> quantiles, int samples, ulong seed) =>
        [.. quantiles.Select((quantile, k) => Column(quantile, samples, new(seed, (ulong)k)))];

    private static double[] Column(Func<double, double> quantile, int samples, RandomStream random)
    {
        double[] values = new double[samples];
        for (int part = 0; part < samples; part++)
        {
            // Rounding could otherwise give 1, whose quantile may be infinite.
            double probability = Math.Min((part + random.NextUniform()) / samples, Math.BitDecrement(1));
            int place = (int)random.NextIndex(part + 1);
            values[part] = values[place];
            values[place] = quantile(probability);
        }

        return values;
    }
}
