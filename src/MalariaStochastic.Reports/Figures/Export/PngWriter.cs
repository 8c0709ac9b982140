using System.Text;
using OxyPlot;
using static MalariaStochastic.Reports.Figures.Export.BinaryData;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Paints a picture at 300 dots per inch, and writes it as an RGB PNG that records that resolution.</summary>
internal static class PngWriter
{
    private const double DotsPerMillimetre = 300 / 25.4;

    private static ReadOnlySpan<byte> Signature => [137, 80, 78, 71, 13, 10, 26, 10];

    public static byte[] Write(Picture picture, double millimetres)
    {
        int width = (int)Math.Round(millimetres * DotsPerMillimetre);
        double scale = width / picture.Width;
        var raster = new Raster(width, (int)Math.Ceiling(scale * picture.Height));
        foreach (PictureItem item in picture.Items)
        {
            Paint(raster, item, scale);
        }

        return Encode(raster);
    }

    private static void Paint(Raster raster, PictureItem item, double scale)
    {
        OxyRect? clip = item.Clip is { } box
            ? new(scale * box.Left, scale * box.Top, scale * box.Width, scale * box.Height)
            : null;
        if (item is GlyphRun run)
        {
            raster.Fill(run.ToOutline().Flatten(scale), run.Fill, clip);
            return;
        }

        var shape = (Shape)item;
        List<List<ScreenPoint>> parts = shape.Outline.Flatten(scale);
        if (shape.Fill.IsVisible())
        {
            raster.Fill(shape.IsCrisp ? parts.Select(OnWholePixels) : parts, shape.Fill, clip);
        }

        if (shape.Stroke.IsVisible())
        {
            double[] dashes = [.. shape.Dashes.Select(dash => scale * dash)];
            var polygons = parts.SelectMany(part => Strokes.Polygons(part, scale * shape.Thickness, dashes));
            raster.Fill(polygons, shape.Stroke, clip);
        }
    }

    // Corners that should meet differ in their last bits, and must not be rounded apart.
    private static List<ScreenPoint> OnWholePixels(List<ScreenPoint> corners) =>
        corners.ConvertAll(at => new ScreenPoint(Math.Round(Math.Round(at.X, 6)), Math.Round(Math.Round(at.Y, 6))));

    private static byte[] Encode(Raster raster)
    {
        const byte BitsPerChannel = 8;
        const byte Rgb = 2;
        const byte Metres = 1;
        const byte Perceptual = 0;
        byte[] unfiltered = [0];
        int dotsPerMetre = (int)Math.Round(1000 * DotsPerMillimetre);
        var rows = Enumerable
            .Range(0, raster.Height)
            .SelectMany(y => new ReadOnlyMemory<byte>[] { unfiltered, raster.Row(y) });
        return
        [
            .. Signature,
            .. Chunk("IHDR", [.. BigEndian(raster.Width, raster.Height), BitsPerChannel, Rgb, 0, 0, 0]),
            .. Chunk("sRGB", [Perceptual]),
            .. Chunk("pHYs", [.. BigEndian(dotsPerMetre, dotsPerMetre), Metres]),
            .. Chunk("IDAT", Compress(rows)),
            .. Chunk("IEND", []),
        ];
    }

    private static byte[] Chunk(string type, byte[] data)
    {
        byte[] body = [.. Encoding.ASCII.GetBytes(type), .. data];
        return [.. BigEndian(data.Length), .. body, .. BigEndian(Crc32(body))];
    }

    private static int Crc32(byte[] data)
    {
        const uint Polynomial = 0xEDB88320;
        uint remainder = uint.MaxValue;
        foreach (byte value in data)
        {
            remainder ^= value;
            for (int bit = 0; bit < 8; bit++)
            {
                remainder = (remainder >> 1) ^ ((remainder & 1) * Polynomial);
            }
        }

        return (int)~remainder;
    }
}
