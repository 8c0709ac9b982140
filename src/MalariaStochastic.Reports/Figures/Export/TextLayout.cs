using System.Xml.Linq;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Sets a line of SVG text in the embedded font, in the room that the layout left for Helvetica.</summary>
internal static class TextLayout
{
    // At this share of the size, Inter's small letters are as tall as Helvetica's, and its lines about as long.
    private const double SizeShare = 0.94;

    // A line that is still too long is narrowed, but never so much that it shows.
    private const double MinWidthShare = 0.94;

    // Inter's own italic is its upright, leaning by 9.4 degrees.
    private const double Slant = 0.166;

    public static IEnumerable<GlyphRun> Runs(XElement text, ScreenVector offset)
    {
        bool isBold = SvgReader.Text(text, "font-weight") == "bold";
        TrueTypeFont font = isBold ? FigureFonts.Bold : FigureFonts.Regular;
        Span[] spans = [.. text.Nodes().Select(node => SpanOf(node, SvgReader.Number(text, "font-size")))];
        double natural = spans.Sum(span => SizeShare * span.Size * font.Width(span.Text));
        if (natural == 0)
        {
            yield break;
        }

        double room = spans.Sum(span => TextMetrics.Width(span.Text, span.Size));
        double narrowing = Math.Clamp(room * (isBold ? TextMetrics.BoldWidening : 1) / natural, MinWidthShare, 1);
        (ScreenPoint pen, ScreenVector forward) = Placement(text);
        ScreenVector down = Outline.QuarterTurn(forward);
        pen += offset - forward * (narrowing * natural * AnchorShare(text));
        foreach (Span span in spans)
        {
            double size = SizeShare * span.Size;
            ScreenVector across = forward * (narrowing * size);
            ScreenVector up = (forward * (span.IsItalic ? Slant : 0) - down) * size;
            pen += down * span.Drop;
            yield return new(span.Text, font, pen, across, up, SvgReader.Paint(text, "fill"));
            pen += across * font.Width(span.Text);
        }
    }

    private static Span SpanOf(XNode node, double size) =>
        node is XElement span
            ? new(
                Spaced(span.Value),
                SvgReader.Number(span, "font-size", size),
                SvgReader.Number(span, "dy"),
                SvgReader.Text(span, "font-style") == "italic"
            )
            : new(Spaced(((XText)node).Value), size, Drop: 0, IsItalic: false);

    private static string Spaced(string text) => text.Replace('\t', ' ');

    private static double AnchorShare(XElement text) =>
        SvgReader.Text(text, "text-anchor") switch
        {
            "middle" => 0.5,
            "end" => 1,
            _ => 0,
        };

    /// <summary>The anchor on the baseline, and the direction of reading.</summary>
    private static (ScreenPoint Anchor, ScreenVector Forward) Placement(XElement text)
    {
        var anchor = new ScreenPoint(SvgReader.Number(text, "x"), SvgReader.Number(text, "y"));
        if (SvgReader.Numbers(text, "transform") is not [var degrees, var x, var y])
        {
            return (anchor, new(1, 0));
        }

        (double sin, double cos) = double.SinCosPi(degrees / 180);
        var forward = new ScreenVector(cos, sin);
        ScreenVector turned = forward * (anchor.X - x) + Outline.QuarterTurn(forward) * (anchor.Y - y);
        return (new ScreenPoint(x, y) + turned, forward);
    }

    /// <summary>Text in one style, with its baseline <paramref name="Drop"/> below the one before.</summary>
    private sealed record Span(string Text, double Size, double Drop, bool IsItalic);
}
