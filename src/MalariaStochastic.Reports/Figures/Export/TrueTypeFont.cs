using System.Text;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>
/// The glyphs of a TrueType font, with lengths in ems and y running up. It follows the OpenType specification, as far
/// as the built-in font needs: a character map of format 12 and long glyph offsets. It neither kerns nor hints.
/// </summary>
internal sealed class TrueTypeFont(string name, byte[] file)
{
    private const int UnitsPerEmOffset = 18;
    private const int BoundsOffset = 36;
    private const int GlyphCountOffset = 4;
    private const int MetricCountOffset = 34;

    private readonly Dictionary<string, ReadOnlyMemory<byte>> tables = ReadTables(file);
    private readonly Lazy<Dictionary<int, int>> glyphs = new(() => ReadCharacterMap(ReadTables(file)["cmap"]));

    public string Name => name;

    public int GlyphCount => Read("maxp", GlyphCountOffset).UnsignedShort();

    /// <summary>The left, bottom, right and top of the box that holds every glyph.</summary>
    public double[] Bounds => [.. Enumerable.Range(0, 4).Select(i => Read("head", BoundsOffset + 2 * i).Short() / Em)];

    private double Em => Read("head", UnitsPerEmOffset).UnsignedShort();

    public ReadOnlyMemory<byte> Table(string tag) => tables[tag];

    /// <summary>The character's glyph, or 0, which is the sign for a missing one.</summary>
    public int GlyphOf(Rune character) => glyphs.Value.GetValueOrDefault(character.Value);

    public double Advance(int glyph)
    {
        int lastListed = Read("hhea", MetricCountOffset).UnsignedShort() - 1;
        return Read("hmtx", 4 * Math.Min(glyph, lastListed)).UnsignedShort() / Em;
    }

    public double Width(string text) => text.EnumerateRunes().Sum(character => Advance(GlyphOf(character)));

    /// <summary>The glyph as it is stored.</summary>
    public ReadOnlyMemory<byte> DataOf(int glyph)
    {
        FontReader offsets = Read("loca", 4 * glyph);
        int start = offsets.Int();
        return tables["glyf"][start..offsets.Int()];
    }

    public Outline OutlineOf(int glyph)
    {
        var outline = new Outline();
        double em = Em;
        outline.Append(OutlineInUnits(glyph), point => new ScreenPoint(point.X / em, point.Y / em));
        return outline;
    }

    private static Dictionary<string, ReadOnlyMemory<byte>> ReadTables(byte[] file)
    {
        int count = new FontReader(file, 4).UnsignedShort();
        var directory = new FontReader(file, 12);
        Dictionary<string, ReadOnlyMemory<byte>> tables = [];
        for (int i = 0; i < count; i++)
        {
            string tag = Encoding.ASCII.GetString(directory.Take(4));
            _ = directory.Int(); // The checksum.
            int start = directory.Int();
            tables[tag] = file.AsMemory(start, directory.Int());
        }

        return tables;
    }

    private static Dictionary<int, int> ReadCharacterMap(ReadOnlyMemory<byte> table)
    {
        const int FullUnicodeFormat = 12;
        int start = Enumerable
            .Range(0, new FontReader(table, 2).UnsignedShort())
            .Select(i => new FontReader(table, 8 + 8 * i).Int())
            .First(offset => new FontReader(table, offset).UnsignedShort() == FullUnicodeFormat);
        var ranges = new FontReader(table, start + 12);
        Dictionary<int, int> glyphs = [];
        for (int remaining = ranges.Int(); remaining > 0; remaining--)
        {
            int first = ranges.Int();
            int last = ranges.Int();
            int firstGlyph = ranges.Int();
            for (int character = first; character <= last; character++)
            {
                glyphs[character] = firstGlyph + character - first;
            }
        }

        return glyphs;
    }

    private FontReader Read(string tag, int offset) => new(tables[tag], offset);

    private Outline OutlineInUnits(int glyph)
    {
        ReadOnlyMemory<byte> data = DataOf(glyph);
        Outline outline = GlyphData.Contours(data);
        foreach (GlyphComponent component in GlyphData.Components(data))
        {
            outline.Append(OutlineInUnits(component.Glyph), component.Place);
        }

        return outline;
    }
}
