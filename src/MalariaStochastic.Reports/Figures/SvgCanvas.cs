using System.Text;
using MalariaStochastic.Models;
using OxyPlot;
using static MalariaStochastic.Reports.Figures.SvgText;

namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// An OxyPlot surface that writes SVG fit to stand inside a page. OxyPlot's own exporter repeats its ids from figure to
/// figure, has no viewBox, and fails on text that XML forbids.
/// </summary>
/// <param name="width">In pixels at natural size.</param>
/// <param name="id">Unique within the page.</param>
/// <param name="symbols">The names to typeset, wherever they are in a text.</param>
internal sealed class SvgCanvas(double width, string id, ModelSymbols symbols) : ClippingRenderContext
{
    private readonly StringBuilder body = new();
    private readonly List<string> clips = [];
    private string? wantedClip;
    private string? openClip;
    private double height;

    public double Width { get; private set; } = width;

    public ModelSymbols Symbols => symbols;

    public static OxyColor ToOxyColor(Colour colour, double opacity = 1) =>
        OxyColor.FromUInt32((uint)colour.Rgb | ((uint)Math.Round(255 * opacity) << 24));

    public static SvgCanvas Of(IDrawing drawing, double width, string id, ModelSymbols? symbols = null)
    {
        var canvas = new SvgCanvas(width, id, symbols ?? ModelSymbols.None);
        canvas.height = Math.Ceiling(drawing.Draw(canvas, 0));
        return canvas;
    }

    /// <summary>
    /// What was drawn, on white, which reaches <paramref name="margin"/> beyond it on each side. It is so many
    /// <paramref name="millimetres"/> wide in print, if that is given.
    /// </summary>
    public string ToSvg(string description, double margin = 0, double? millimetres = null)
    {
        double outerWidth = Width + 2 * margin;
        double outerHeight = height + 2 * margin;
        string size = Format($"width=\"{outerWidth}\" height=\"{outerHeight}\"");
        string shownSize = millimetres is { } across
            ? Format($"width=\"{across}mm\" height=\"{across * outerHeight / outerWidth}mm\"")
            : size;
        string viewBox = Format($"{-margin} {-margin} {outerWidth} {outerHeight}");
        string clipPaths = string.Concat(
            clips.Select((bounds, i) => Format($"<clipPath id=\"{id}-{i}\"><rect {bounds}/></clipPath>"))
        );
        string background = Format($"<rect x=\"{-margin}\" y=\"{-margin}\" {size} fill=\"#fff\"/>");
        return $"<svg xmlns=\"http://www.w3.org/2000/svg\" {shownSize} viewBox=\"{viewBox}\" role=\"img\" "
            + $"aria-label=\"{Escaped(description)}\" font-family=\"{TextMetrics.FontFamily}\" "
            + $"stroke-linejoin=\"round\">\n<defs>{clipPaths}</defs>{background}\n"
            + $"{body}{(openClip is null ? "" : "</g>")}</svg>\n";
    }

    /// <summary>Draws as if on a canvas with a place and a width of its own, and returns the height.</summary>
    public double Inset(double left, double top, double insetWidth, Func<double> draw)
    {
        double fullWidth = Width;
        Add(Format($"<g transform=\"translate({left} {top})\">"));
        Width = insetWidth;
        double insetHeight = draw();
        Width = fullWidth;
        Add("</g>");
        return insetHeight;
    }

    /// <summary>Plain text, which may have several lines, in the reports' one typeface.</summary>
    public void Label(
        double x,
        double y,
        string text,
        HorizontalAlignment across = HorizontalAlignment.Left,
        VerticalAlignment down = VerticalAlignment.Middle,
        double size = TextMetrics.Size,
        bool bold = false,
        Colour? colour = null
    ) =>
        DrawText(
            new(x, y),
            text,
            ToOxyColor(colour ?? new(0x222222)),
            null,
            size,
            bold ? FontWeights.Bold : FontWeights.Normal,
            0,
            across,
            down,
            null
        );

    /// <summary>Any shape, from SVG path data. A tooltip shows where the pointer rests on it.</summary>
    public void Path(
        FormattableString data,
        OxyColor fill,
        OxyColor stroke,
        double thickness = 1,
        double[]? dashes = null,
        string? tooltip = null
    )
    {
        string path = $"<path d=\"{Format(data)}\"{Paint(fill, stroke, thickness, dashes)}";
        Add(tooltip is null ? path + "/>" : $"{path}><title>{Escaped(tooltip)}</title></path>");
    }

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    )
    {
        if (points.Count > 1 && stroke.IsVisible() && thickness > 0)
        {
            string paint = Paint(OxyColors.Undefined, stroke, thickness, dashArray);
            Add($"<polyline points=\"{Coordinates(points)}\"{paint}/>");
        }
    }

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    ) => Add($"<polygon points=\"{Coordinates(points)}\"{Paint(fill, stroke, thickness, dashArray)}/>");

    public override void DrawRectangle(
        OxyRect rectangle,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    )
    {
        // Smoothing would show seams between the cells of a heat map.
        if (fill.IsVisible() || (stroke.IsVisible() && thickness > 0))
        {
            Add($"<rect {Bounds(rectangle)}{Paint(fill, stroke, thickness, null)} shape-rendering=\"crispEdges\"/>");
        }
    }

    public override void DrawEllipse(
        OxyRect rect,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    )
    {
        string paint = Paint(fill, stroke, thickness, null);
        Add(Format($"<circle cx=\"{rect.Center.X}\" cy=\"{rect.Center.Y}\" r=\"{rect.Width / 2}\"{paint}/>"));
    }

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string? fontFamily,
        double fontSize,
        double fontWeight,
        double rotation,
        HorizontalAlignment horizontalAlignment,
        VerticalAlignment verticalAlignment,
        OxySize? maxSize
    )
    {
        const double Ascent = 0.95;
        if (string.IsNullOrEmpty(text))
        {
            return;
        }

        string[] lines = symbols.Typeset(text).Split('\n');
        double top = p.Y - lines.Length * TextMetrics.LineHeight * fontSize * ((int)verticalAlignment + 1) / 2;
        string anchor = horizontalAlignment switch
        {
            HorizontalAlignment.Center => " text-anchor=\"middle\"",
            HorizontalAlignment.Right => " text-anchor=\"end\"",
            _ => "",
        };
        string weight = fontWeight > FontWeights.Normal ? " font-weight=\"bold\"" : "";
        string transform = rotation == 0 ? "" : Format($" transform=\"rotate({rotation} {p.X} {p.Y})\"");
        string paint = Paint(fill, OxyColors.Undefined, 0, null);
        string style = Format($" font-size=\"{fontSize}\"{paint}{anchor}{weight}{transform}");
        for (int i = 0; i < lines.Length; i++)
        {
            double baseline = top + (Ascent + i * TextMetrics.LineHeight) * fontSize;
            Add(Format($"<text x=\"{p.X}\" y=\"{baseline}\"{style}>{Line(lines[i], fontSize)}</text>"));
        }
    }

    public override OxySize MeasureText(string text, string? fontFamily, double fontSize, double fontWeight)
    {
        if (string.IsNullOrEmpty(text))
        {
            return OxySize.Empty;
        }

        string[] lines = symbols.Typeset(text).Split('\n');
        return new(
            lines.Max(line => TextMetrics.Width(line, fontSize)),
            lines.Length * TextMetrics.LineHeight * fontSize
        );
    }

    protected override void SetClip(OxyRect clippingRectangle) =>
        wantedClip = double.IsFinite(clippingRectangle.Width + clippingRectangle.Height)
            ? Bounds(clippingRectangle)
            : null;

    protected override void ResetClip() => wantedClip = null;

    private void Add(string element)
    {
        if (wantedClip != openClip)
        {
            SwitchClip();
        }

        body.Append(element).Append('\n');
    }

    private void SwitchClip()
    {
        if (openClip is not null)
        {
            body.Append("</g>");
        }

        openClip = wantedClip;
        if (openClip is null)
        {
            return;
        }

        if (!clips.Contains(openClip))
        {
            clips.Add(openClip);
        }

        body.Append(Format($"<g clip-path=\"url(#{id}-{clips.IndexOf(openClip)})\">"));
    }
}
