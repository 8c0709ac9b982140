using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaStochastic.Extinction.Master;

/// <summary>Operations on a row of probabilities or rates.</summary>
internal static class Rows
{
    /// <summary>Smaller values are dropped, since arithmetic on subnormal numbers is many times slower.</summary>
    public const double Negligible = 1e-300;

    // Probabilities near underflow have no shape to keep.
    private const double MinShaped = 1e-250;

    public static double[] Normalised(double[] weights)
    {
        double total = weights.Sum();
        return [.. weights.Select(weight => weight / total)];
    }

    /// <summary>Whether every probability has changed by the same factor, to within a relative tolerance.</summary>
    public static bool HaveSameShape(double[] before, double[] after, double within)
    {
        double minRatio = double.PositiveInfinity;
        double maxRatio = 0;
        for (int state = 0; state < Math.Min(before.Length, after.Length); state++)
        {
            if (after[state] > MinShaped)
            {
                double ratio = before[state] / after[state];
                minRatio = Math.Min(minRatio, ratio);
                maxRatio = Math.Max(maxRatio, ratio);
            }
        }

        return before.Length == after.Length && maxRatio > 0 && maxRatio <= minRatio * (1 + within);
    }

    /// <summary>target += factor x source, entry by entry, so with the same result at any vector width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        int i = 0;
        for (; i <= source.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            (new Vector<double>(target[i..]) + factor * new Vector<double>(source[i..])).CopyTo(target[i..]);
        }

        for (; i < source.Length; i++)
        {
            target[i] += factor * source[i];
        }
    }
}
