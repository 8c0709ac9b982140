using OxyPlot;

namespace MalariaStochastic.Reports.Figures;

/// <summary>Cuts a long series down to what a figure can show, keeping its ends, peaks, troughs and gaps.</summary>
internal static class Downsampling
{
    private const int Stretches = 300;

    public static List<DataPoint> Thin(List<DataPoint> points)
    {
        if (points.Count <= 3 * Stretches)
        {
            return points;
        }

        SortedSet<int> kept = [0, points.Count - 1];
        for (int stretch = 0; stretch < Stretches; stretch++)
        {
            int from = (int)((long)points.Count * stretch / Stretches);
            int to = (int)((long)points.Count * (stretch + 1) / Stretches);
            int lowest = from;
            int highest = from;
            int gap = from;
            for (int i = from; i < to; i++)
            {
                gap = points[i].IsDefined() ? gap : i;
                lowest = points[i].Y < points[lowest].Y || !points[lowest].IsDefined() ? i : lowest;
                highest = points[i].Y > points[highest].Y || !points[highest].IsDefined() ? i : highest;
            }

            kept.UnionWith([lowest, highest, gap]);
        }

        return [.. kept.Select(i => points[i])];
    }
}
