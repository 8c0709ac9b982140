using System.Runtime.CompilerServices;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>
/// An RGB image, white at first, on which polygons are filled by the non-zero winding rule. Each row of pixels is
/// sampled on several scan lines, and coverage along a scan line is counted in whole 256ths of a pixel.
/// </summary>
internal sealed class Raster
{
    private const int Channels = 3;
    private const int LinesPerRow = 4;
    private const int StepsPerPixel = 256;

    private readonly byte[] pixels;

    // How the coverage changes from each pixel of the current row to the next.
    private readonly int[] coverageChanges;

    // Where edges cross each scan line. A crossing packs its x above its direction, so that crossings sort by x.
    private readonly List<int>[] crossings;

    public Raster(int width, int height)
    {
        Width = width;
        Height = height;
        pixels = new byte[Channels * width * height];
        pixels.AsSpan().Fill(byte.MaxValue);
        coverageChanges = new int[width + 2];
        crossings = [.. Enumerable.Range(0, LinesPerRow * height).Select(_ => new List<int>())];
    }

    public int Width { get; }

    public int Height { get; }

    public Memory<byte> Row(int y) => pixels.AsMemory(Channels * Width * y, Channels * Width);

    /// <summary>Fills the polygons as one shape, so a translucent colour is no darker where they overlap.</summary>
    public void Fill(IEnumerable<IReadOnlyList<ScreenPoint>> polygons, OxyColor colour, OxyRect? clip)
    {
        var whole = new OxyRect(0, 0, Width, Height);
        OxyRect bounds = clip?.Intersect(whole) ?? whole;
        double top = bounds.Bottom;
        double bottom = bounds.Top;
        foreach (IReadOnlyList<ScreenPoint> polygon in polygons)
        {
            for (int i = 0; i < polygon.Count; i++)
            {
                AddCrossings(polygon[i], polygon[(i + 1) % polygon.Count], bounds);
                top = Math.Min(top, polygon[i].Y);
                bottom = Math.Max(bottom, polygon[i].Y);
            }
        }

        for (int row = (int)Math.Max(top, 0); row < Math.Min(bottom, Height); row++)
        {
            FillRow(row, colour);
        }
    }

    /// <summary>The first scan line at or below a height. Each runs through the middle of its strip.</summary>
    private static int LineBelow(double y) => (int)Math.Ceiling(y * LinesPerRow - 0.5);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCrossings(ScreenPoint from, ScreenPoint to, OxyRect bounds)
    {
        bool isDownward = to.Y > from.Y;
        (ScreenPoint top, ScreenPoint bottom) = isDownward ? (from, to) : (to, from);
        double slope = (bottom.X - top.X) / (bottom.Y - top.Y);
        int end = LineBelow(Math.Min(bottom.Y, bounds.Bottom));
        for (int line = LineBelow(Math.Max(top.Y, bounds.Top)); line < end; line++)
        {
            double x = top.X + slope * ((line + 0.5) / LinesPerRow - top.Y);
            int step = (int)(StepsPerPixel * Math.Clamp(x, bounds.Left, bounds.Right) + 0.5);
            crossings[line].Add((step << 1) | (isDownward ? 1 : 0));
        }
    }

    private void FillRow(int row, OxyColor colour)
    {
        int left = Width;
        int right = 0;
        foreach (List<int> line in crossings.AsSpan(LinesPerRow * row, LinesPerRow))
        {
            if (line.Count > 0)
            {
                line.Sort();
                AddCoverage(line);
                left = Math.Min(left, (line[0] >> 1) / StepsPerPixel);
                right = Math.Max(right, (line[^1] >> 1) / StepsPerPixel + 1);
                line.Clear();
            }
        }

        Blend(Row(row).Span, left, Math.Min(right, Width), colour);
        coverageChanges.AsSpan(left, Math.Max(0, right + 1 - left)).Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCoverage(List<int> line)
    {
        int winding = 0;
        foreach (int crossing in line)
        {
            bool wasInside = winding != 0;
            winding += (crossing & 1) == 1 ? 1 : -1;
            if (wasInside != (winding != 0))
            {
                (int x, int part) = Math.DivRem(crossing >> 1, StepsPerPixel);
                int sign = wasInside ? -1 : 1;
                coverageChanges[x] += sign * (StepsPerPixel - part);
                coverageChanges[x + 1] += sign * part;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Blend(Span<byte> row, int left, int right, OxyColor colour)
    {
        const int Opaque = byte.MaxValue * LinesPerRow * StepsPerPixel;
        int coverage = 0;
        for (int x = left; x < right; x++)
        {
            coverage += coverageChanges[x];
            int opacity = coverage * colour.A;
            if (opacity > 0)
            {
                Span<byte> pixel = row.Slice(Channels * x, Channels);
                pixel[0] = Mix(colour.R, pixel[0], opacity);
                pixel[1] = Mix(colour.G, pixel[1], opacity);
                pixel[2] = Mix(colour.B, pixel[2], opacity);
            }
        }

        static byte Mix(byte over, byte under, int opacity) =>
            (byte)((over * opacity + under * (Opaque - opacity) + Opaque / 2) / Opaque);
    }
}
