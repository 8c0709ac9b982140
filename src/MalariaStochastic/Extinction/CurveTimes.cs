namespace MalariaStochastic.Extinction;

internal static class CurveTimes
{
    /// <summary>Every so many of the times, with the first and the last, for a curve whose points are costly.</summary>
    public static double[] Thinned(this IReadOnlyList<double> times, int maxCount)
    {
        int stride = (times.Count + maxCount - 1) / maxCount;
        return [.. times.Where((_, k) => k % stride == 0 || k == times.Count - 1)];
    }
}
