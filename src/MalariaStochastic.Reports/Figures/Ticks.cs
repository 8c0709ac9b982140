namespace MalariaStochastic.Reports.Figures;

/// <summary>Chooses round values for an axis's ticks.</summary>
internal sealed class Ticks(AxisScale axis, Scale scale)
{
    // A linear axis that gets under two ticks is tried again with more, up to this many.
    private const int MaxRetriedCount = 8;

    /// <summary>About <paramref name="maxCount"/> ticks or fewer, and at least one.</summary>
    public List<double> Choose(int maxCount)
    {
        maxCount = Math.Max(maxCount, 2);
        if (scale.Ticks is { } wanted && HaveRoom(wanted, maxCount))
        {
            return [.. wanted];
        }

        if (scale.IsLog && Logarithmic(maxCount) is { } powers)
        {
            return powers;
        }

        List<double> ticks = Linear(maxCount);
        if (ticks.Count < 2 && maxCount <= MaxRetriedCount)
        {
            return Choose(maxCount + 1);
        }

        return ticks.Count > 0 ? ticks : [axis.Min];
    }

    /// <summary>The least of 1, 2 or 5 times a power of ten that is no smaller than a value.</summary>
    private static double RoundStepAbove(double value)
    {
        double decade = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(value)));
        return decade * ((double[])[1, 2, 5]).FirstOrDefault(factor => value <= factor * decade, 10);
    }

    private bool HaveRoom(IReadOnlyList<double> ticks, int maxCount)
    {
        double minGap = axis.Length / (maxCount + 1);
        return ticks.Zip(ticks.Skip(1)).All(pair => axis.Along(pair.Second) - axis.Along(pair.First) >= minGap);
    }

    private List<double> Linear(int maxCount)
    {
        double step = Math.Max(scale.IsWhole ? 1 : 0, RoundStepAbove((axis.Max - axis.Min) / (maxCount + 0.5)));
        double first = Math.Floor(axis.Min / step);
        return [.. Enumerable.Range(0, maxCount + 3).Select(i => (first + i) * step).Where(axis.Contains)];
    }

    /// <summary>Null where the axis is too short for 1, 2, 5, 10 and so on.</summary>
    private List<double>? Logarithmic(int maxCount)
    {
        List<double> fine = MultiplesOfPowers(1, [1, 2, 5]);
        if (fine.Count < 3)
        {
            return null;
        }

        int stride = Math.Max(1, (int)Math.Ceiling(MultiplesOfPowers(1, [1]).Count / (maxCount + 1.0)));
        List<double> decades = MultiplesOfPowers(stride, [1]);
        return fine.Count <= maxCount + 1 || decades.Count < 2 ? fine : decades;
    }

    private List<double> MultiplesOfPowers(int stride, double[] factors)
    {
        int first = (int)Math.Floor(axis.Along(axis.Min));
        int last = (int)Math.Ceiling(axis.Along(axis.Max));
        return
        [
            .. Enumerable
                .Range(first, last - first + 1)
                .Where(power => power % stride == 0)
                .SelectMany(power => factors.Select(factor => factor * PortableMath.Pow(10, power)))
                .Where(axis.Contains),
        ];
    }
}
