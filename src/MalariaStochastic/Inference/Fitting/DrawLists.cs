namespace MalariaStochastic.Inference.Fitting;

/// <summary>What is often done with a list of draws.</summary>
internal static class DrawLists
{
    /// <summary>Interpolates between order statistics, as R and NumPy do by default. NaN if there are none.</summary>
    public static double Quantile(double[] sorted, double probability)
    {
        if (sorted.Length == 0)
        {
            return double.NaN;
        }

        // This form gives a tied value exactly, which matters to a count of the draws at or below it.
        double position = (sorted.Length - 1) * probability;
        int below = (int)position;
        int above = Math.Min(below + 1, sorted.Length - 1);
        return sorted[below] + (position - below) * (sorted[above] - sorted[below]);
    }

    /// <summary>Up to so many draws, evenly spaced.</summary>
    public static T[] Thin<T>(IReadOnlyList<T> draws, int max)
    {
        int count = Math.Min(max, draws.Count);
        return [.. Enumerable.Range(0, count).Select(k => draws[(int)((long)k * draws.Count / count)])];
    }
}
