using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Reports.Figures;

/// <summary>Regroups a tally's bins into a few columns of one width.</summary>
internal static class Histograms
{
    private const int MinColumns = 8;
    private const int MaxColumns = 40;

    /// <summary>
    /// The columns' edges, and the share of the values in each. Every column of counts spans as many whole numbers.
    /// </summary>
    public static (double[] Edges, double[] Shares) Of(SampleSummary sample)
    {
        double padding = sample.IsWhole ? 0.5 : 0;
        double low = sample.Bins[0].Low - padding;
        double high = sample.Bins[^1].High + padding;
        if (low == high)
        {
            double spread = Math.Max(Math.Abs(low), 1) / 100;
            low -= spread;
            high += spread;
        }

        int wanted = Math.Clamp((int)(1.3 * Math.Sqrt(sample.Count)), MinColumns, MaxColumns);
        double width = sample.IsWhole ? Math.Ceiling((high - low) / wanted) : (high - low) / wanted;
        var shares = new double[sample.IsWhole ? (int)Math.Ceiling((high - low) / width) : wanted];
        foreach (Bin bin in sample.Bins)
        {
            // A bin that straddles columns is shared between them.
            double from = (bin.Low - padding - low) / width;
            double to = (bin.High + padding - low) / width;
            int first = Math.Min((int)from, shares.Length - 1);
            int last = Math.Clamp((int)Math.Ceiling(to) - 1, first, shares.Length - 1);
            for (int column = first; column <= last; column++)
            {
                double overlap = Math.Min(to, column + 1) - Math.Max(from, column);
                double part = first == last ? 1 : overlap / (to - from);
                shares[column] += part * bin.Count / sample.Count;
            }
        }

        return ([.. Enumerable.Range(0, shares.Length + 1).Select(i => low + i * width)], shares);
    }
}
