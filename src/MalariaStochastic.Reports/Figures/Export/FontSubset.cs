using System.Buffers.Binary;
using System.Text;
using static MalariaStochastic.Reports.Figures.Export.BinaryData;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>
/// Cuts a font down to the tables and glyphs that a PDF needs. The other glyphs are left empty, so numbers stay valid.
/// </summary>
internal static class FontSubset
{
    private const int AdjustmentOffset = 8;
    private const int WholeFileChecksum = unchecked((int)0xB1B0AFBA);

    // Version 1.0, six tables, and the constants for a binary search of six.
    private static ReadOnlySpan<byte> Header => [0, 1, 0, 0, 0, 6, 0, 64, 0, 2, 0, 32];

    public static byte[] Of(TrueTypeFont font, IEnumerable<int> glyphs)
    {
        HashSet<int> kept = [.. glyphs.Append(0).SelectMany(glyph => WithComponents(font, glyph))];
        List<byte> outlines = [];
        List<int> offsets = [0];
        for (int glyph = 0; glyph < font.GlyphCount; glyph++)
        {
            if (kept.Contains(glyph))
            {
                outlines.AddRange(Padded(font.DataOf(glyph).Span));
            }

            offsets.Add(outlines.Count);
        }

        byte[] head = font.Table("head").ToArray();
        head.AsSpan(AdjustmentOffset, 4).Clear();
        return Assemble([
            ("glyf", [.. outlines]),
            ("head", head),
            ("hhea", font.Table("hhea").ToArray()),
            ("hmtx", font.Table("hmtx").ToArray()),
            ("loca", BigEndian([.. offsets])),
            ("maxp", font.Table("maxp").ToArray()),
        ]);
    }

    private static IEnumerable<int> WithComponents(TrueTypeFont font, int glyph) =>
        GlyphData.Components(font.DataOf(glyph)).SelectMany(part => WithComponents(font, part.Glyph)).Append(glyph);

    private static byte[] Assemble((string Tag, byte[] Data)[] tables)
    {
        const int EntryLength = 16;
        List<byte> directory = [.. Header];
        List<byte> contents = [];
        int headStart = 0;
        foreach ((string tag, byte[] data) in tables)
        {
            int start = Header.Length + EntryLength * tables.Length + contents.Count;
            headStart = tag == "head" ? start : headStart;
            directory.AddRange(Encoding.ASCII.GetBytes(tag));
            directory.AddRange(BigEndian(Checksum(Padded(data)), start, data.Length));
            contents.AddRange(Padded(data));
        }

        byte[] file = [.. directory, .. contents];
        BigEndian(WholeFileChecksum - Checksum(file)).CopyTo(file, headStart + AdjustmentOffset);
        return file;
    }

    private static byte[] Padded(ReadOnlySpan<byte> data) => [.. data, .. new byte[(4 - data.Length % 4) % 4]];

    private static int Checksum(byte[] data)
    {
        int sum = 0;
        for (int i = 0; i < data.Length; i += 4)
        {
            sum += BinaryPrimitives.ReadInt32BigEndian(data.AsSpan(i));
        }

        return sum;
    }
}
