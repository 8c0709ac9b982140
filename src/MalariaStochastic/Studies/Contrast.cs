using MalariaStochastic.Ensembles.Statistics;
using MathNet.Numerics;

namespace MalariaStochastic.Studies;

/// <summary>
/// A mean, or a comparison of two independent ensembles, with its 95% interval. Those built from means rest on the central
/// limit theorem, and are too narrow when a mean is set by a handful of large outbreaks.
/// </summary>
internal sealed record Contrast(double Value, double Low, double High)
{
    public bool ExcludesZero => Low > 0 || High < 0;

    /// <summary>Student's interval.</summary>
    public static Contrast Mean(SampleSummary sample) =>
        Around(sample.Mean, StudentPoint(sample.Count - 1) * sample.StandardError);

    /// <summary>a − b from the two Wilson intervals (Newcombe's hybrid score method), which stays honest at none and at all.</summary>
    public static Contrast Difference(Estimate a, Estimate b)
    {
        double difference = a.Probability - b.Probability;
        return new(
            difference,
            difference - Math.Sqrt(Square(a.Probability - a.Low) + Square(b.High - b.Probability)),
            difference + Math.Sqrt(Square(a.High - a.Probability) + Square(b.Probability - b.Low))
        );
    }

    /// <summary>The mean of a less that of b, with Welch's interval, as their variances differ.</summary>
    public static Contrast Difference(SampleSummary a, SampleSummary b) =>
        Around(a.Mean - b.Mean, WelchPoint(a, b) * Math.Sqrt(Square(a.StandardError) + Square(b.StandardError)));

    /// <summary>1 − mean(after) / mean(before), with Fieller's interval. Null where the divisor cannot be told from 0.</summary>
    public static Contrast? Reduction(SampleSummary before, SampleSummary after)
    {
        // The ends are the ratios r at which (after − r before)² equals t² times its variance.
        double t = WelchPoint(before, after);
        double leading = Square(before.Mean) - Square(t * before.StandardError);
        if (!(leading > 0))
        {
            return null;
        }

        double centre = after.Mean * before.Mean / leading;
        double half =
            t * Math.Sqrt(Square(after.Mean * before.StandardError) + leading * Square(after.StandardError)) / leading;
        return new(1 - after.Mean / before.Mean, 1 - (centre + half), Math.Min(1, 1 - (centre - half)));
    }

    private static Contrast Around(double value, double half) => new(value, value - half, value + half);

    private static double Square(double value) => value * value;

    private static double WelchPoint(SampleSummary a, SampleSummary b)
    {
        (double va, double vb) = (Square(a.StandardError), Square(b.StandardError));
        return va + vb > 0
            ? StudentPoint(Square(va + vb) / (Square(va) / (a.Count - 1) + Square(vb) / (b.Count - 1)))
            : Estimate.Z;
    }

    // The 97.5% point of Student's t. With many degrees of freedom the first term of its expansion is good to 1e-7.
    private static double StudentPoint(double freedom)
    {
        const double Many = 5000,
            Z = Estimate.Z,
            LargestPoint = 13;
        return freedom > Many
            ? Z + (Z * Z * Z + Z) / (4 * freedom)
            : FindRoots.OfFunction(
                t => SpecialFunctions.BetaRegularized(freedom / 2, 0.5, freedom / (freedom + t * t)) - 0.05,
                Z,
                LargestPoint,
                1e-10
            );
    }
}
