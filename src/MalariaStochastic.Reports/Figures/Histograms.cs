using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Reports.Figures;

/// <summary>Regroups a tally's bins into a few columns of one width.</summary>
internal static class Histograms
{
    /// <summary>The columns' edges, and the share of the values in each. Every column of counts spans as many whole numbers.</summary>
    public static (double[] Edges, double[] Shares) Of(SampleSummary sample)
    {
        const int FewestColumns = 8,
            MaxColumns = 40;
        double padding = sample.IsWhole ? 0.5 : 0;
        double low = sample.Bins[0].Low - padding,
            high = sample.Bins[^1].High + padding;
        if (low == high)
        {
            (low, high) = (low - Math.Max(Math.Abs(low), 1) / 100, high + Math.Max(Math.Abs(low), 1) / 100);
        }

        int wanted = Math.Clamp((int)(1.3 * Math.Sqrt(sample.Count)), FewestColumns, MaxColumns);
        double width = sample.IsWhole ? Math.Ceiling((high - low) / wanted) : (high - low) / wanted;
        var shares = new double[sample.IsWhole ? (int)Math.Ceiling((high - low) / width) : wanted];
        foreach (Bin bin in sample.Bins)
        {
            // A bin that straddles columns is shared between them.
            double from = (bin.Low - padding - low) / width,
                to = (bin.High + padding - low) / width;
            int first = Math.Min((int)from, shares.Length - 1),
                last = Math.Clamp((int)Math.Ceiling(to) - 1, first, shares.Length - 1);
            for (int column = first; column <= last; column++)
            {
                shares[column] +=
                    (first == last ? 1 : (Math.Min(to, column + 1) - Math.Max(from, column)) / (to - from))
                    * bin.Count
                    / sample.Count;
            }
        }

        return ([.. Enumerable.Range(0, shares.Length + 1).Select(i => low + i * width)], shares);
    }
}
