using System.Text;
using static System.FormattableString;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Embeds the used glyphs of a font in a PDF, with a map that lets text be searched and copied.</summary>
internal static class PdfFont
{
    // PDF measures glyphs in thousandths of an em.
    private const double Em = 1000;
    private const int MaxEntriesInBlock = 100;

    /// <summary>Text as a PDF string of glyph numbers.</summary>
    public static string Encode(TrueTypeFont font, string text) =>
        $"<{string.Concat(text.EnumerateRunes().Select(character => Invariant($"{font.GlyphOf(character):X4}")))}>";

    /// <summary>Adds the font, with the glyphs of a text, and returns the reference to it.</summary>
    public static string AddTo(PdfFile file, TrueTypeFont font, string text)
    {
        Rune[] characters = [.. text.EnumerateRunes().DistinctBy(font.GlyphOf).OrderBy(font.GlyphOf)];
        int[] glyphs = [.. characters.Select(font.GlyphOf)];
        string name = $"/{SubsetTag(glyphs)}+{font.Name}";
        var widths = glyphs.Select(glyph => Invariant($"{glyph} [{PdfFile.Numbers(Em * font.Advance(glyph))}]"));
        string glyphSet = file.Add(
            $"/Type /Font /Subtype /CIDFontType2 /BaseFont {name} /CIDToGIDMap /Identity "
                + "/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> "
                + $"/FontDescriptor {AddDescriptor(file, font, name, glyphs)} /W [{string.Join(' ', widths)}]"
        );
        string map = file.AddStream(UnicodeMap(font, characters.Where(character => font.GlyphOf(character) != 0)));
        return file.Add(
            $"/Type /Font /Subtype /Type0 /BaseFont {name} /Encoding /Identity-H "
                + $"/DescendantFonts [{glyphSet}] /ToUnicode {map}"
        );
    }

    // The stem width is required, but is used only to imitate a font that is not embedded.
    private static string AddDescriptor(PdfFile file, TrueTypeFont font, string name, int[] glyphs)
    {
        byte[] subset = FontSubset.Of(font, glyphs);
        string program = file.AddStream(subset, Invariant($"/Length1 {subset.Length}"));
        double[] box = [.. font.Bounds.Select(edge => Math.Round(Em * edge))];
        return file.Add(
            $"/Type /FontDescriptor /FontName {name} /Flags 4 /ItalicAngle 0 /StemV 80 /FontFile2 {program} "
                + $"/FontBBox [{PdfFile.Numbers(box)}] /Ascent {Top("d")} /CapHeight {Top("H")} "
                + $"/Descent {PdfFile.Numbers(Heights("p").Min())}"
        );

        string Top(string letter) => PdfFile.Numbers(Heights(letter).Max());

        IEnumerable<double> Heights(string letter) =>
            font.OutlineOf(font.GlyphOf(new(letter[0]))).Segments.Select(segment => Math.Round(Em * segment.End.Y));
    }

    // Six capitals that differ between subsets, so that a document with several figures does not mix their fonts up.
    private static string SubsetTag(int[] glyphs)
    {
        const int Length = 6;
        const ulong Prime = 1_099_511_628_211;
        ulong hash = glyphs.Aggregate(1UL, (sum, glyph) => (sum ^ (ulong)glyph) * Prime);
        return string.Concat(Enumerable.Range(0, Length).Select(i => (char)('A' + (hash >> (10 * i)) % 26)));
    }

    private static string UnicodeMap(TrueTypeFont font, IEnumerable<Rune> characters)
    {
        IEnumerable<string> blocks = characters
            .Select(character => character.ToString())
            .Select(character => $"{Encode(font, character)} <{PdfFile.Hexadecimal(character)}>\n")
            .Chunk(MaxEntriesInBlock)
            .Select(entries => Invariant($"{entries.Length} beginbfchar\n{string.Concat(entries)}endbfchar\n"));
        return "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
            + "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
            + "/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n"
            + "1 begincodespacerange <0000> <FFFF> endcodespacerange\n"
            + string.Concat(blocks)
            + "endcmap CMapName currentdict /CMap defineresource pop end end\n";
    }
}
