using MalariaStochastic.Ensembles.Draws;

namespace MalariaStochastic.Studies.Draws;

/// <summary>
/// The intervals of <see cref="Contrast"/> for two ensembles that share their draws. Much of what a draw does to one
/// arm it also does to the other, so their means are correlated, and the difference is known better than either.
/// </summary>
internal static class PairedContrasts
{
    public static Contrast Mean(PairedSample sample) => Around(sample.Mean, sample.HalfWidth);

    /// <summary>The mean of a less that of b.</summary>
    public static Contrast Difference(PairedSample a, PairedSample b)
    {
        double variance = Math.Max(0, a.ErrorVariance + b.ErrorVariance - 2 * a.ErrorCovariance(b));
        return Around(a.Mean - b.Mean, Math.Max(a.Quantile, b.Quantile) * Math.Sqrt(variance));
    }

    /// <summary>a − b for chances, by Newcombe's method for paired data (1998). It holds at 0 and at 1.</summary>
    public static Contrast DifferenceOfChances(PairedSample a, PairedSample b)
    {
        Estimate first = a.Probability();
        Estimate second = b.Probability();
        double scale = Math.Sqrt(a.ErrorVariance * b.ErrorVariance);
        double correlation = scale > 0 ? a.ErrorCovariance(b) / scale : 0;
        double difference = a.Mean - b.Mean;
        double below = Combined(a.Mean - first.Low, second.High - b.Mean);
        double above = Combined(first.High - a.Mean, b.Mean - second.Low);
        return new(difference, difference - below, difference + above);

        double Combined(double x, double y) => Math.Sqrt(Math.Max(0, x * x + y * y - 2 * correlation * x * y));
    }

    /// <summary>1 − mean(after) / mean(before), with Fieller's interval. Null if the divisor may be 0.</summary>
    public static Contrast? Reduction(PairedSample before, PairedSample after)
    {
        // The ends are the ratios r at which (after − r before)² equals t² times its variance: a quadratic in r.
        double t2 = PortableMath.Pow(Math.Max(before.Quantile, after.Quantile), 2);
        double leading = before.Mean * before.Mean - t2 * before.ErrorVariance;
        if (!(leading > 0))
        {
            return null;
        }

        double centre = (after.Mean * before.Mean - t2 * before.ErrorCovariance(after)) / leading;
        double product = (after.Mean * after.Mean - t2 * after.ErrorVariance) / leading;
        double half = Math.Sqrt(Math.Max(0, centre * centre - product));
        return new(1 - after.Mean / before.Mean, 1 - (centre + half), Math.Min(1, 1 - (centre - half)));
    }

    private static Contrast Around(double value, double half) => new(value, value - half, value + half);
}
