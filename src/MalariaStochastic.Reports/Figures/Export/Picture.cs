using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>A figure as shapes and glyphs, from back to front. Lengths are in SVG pixels, and y runs down.</summary>
internal sealed record Picture(double Width, double Height, IReadOnlyList<PictureItem> Items)
{
    /// <summary>The characters that the font lacks, each once.</summary>
    public IEnumerable<string> MissingCharacters =>
        Items
            .OfType<GlyphRun>()
            .SelectMany(run => run.Text.EnumerateRunes().Where(rune => run.Font.GlyphOf(rune) == 0))
            .Distinct()
            .Select(rune => rune.ToString());
}

internal abstract record PictureItem(OxyColor Fill)
{
    /// <summary>Nothing is drawn outside this.</summary>
    public OxyRect? Clip { get; init; }
}

/// <summary>An outline that is filled, then stroked with round joins and square-cut ends.</summary>
internal sealed record Shape(Outline Outline, OxyColor Fill, OxyColor Stroke, double Thickness, double[] Dashes)
    : PictureItem(Fill)
{
    /// <summary>Its corners go on whole pixels, so that no seam shows between the cells of a heat map.</summary>
    public bool IsCrisp { get; init; }
}

/// <summary>
/// Text in one font, from <paramref name="Origin"/> on its baseline. <paramref name="Across"/> and
/// <paramref name="Up"/> are the sides of the em square, so they give its size, direction and slant.
/// </summary>
internal sealed record GlyphRun(
    string Text,
    TrueTypeFont Font,
    ScreenPoint Origin,
    ScreenVector Across,
    ScreenVector Up,
    OxyColor Fill
) : PictureItem(Fill)
{
    public Outline ToOutline()
    {
        var outline = new Outline();
        ScreenPoint pen = Origin;
        foreach (int glyph in Text.EnumerateRunes().Select(Font.GlyphOf))
        {
            outline.Append(Font.OutlineOf(glyph), point => pen + Across * point.X + Up * point.Y);
            pen += Across * Font.Advance(glyph);
        }

        return outline;
    }
}
