using System.Globalization;
using System.Security;
using System.Text;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// An OxyPlot surface that writes SVG fit to stand inside a page. OxyPlot's own exporter repeats its ids from figure to
/// figure, has no viewBox, and fails on text that XML forbids.
/// </summary>
/// <param name="width">In pixels at natural size.</param>
/// <param name="id">Unique within the page.</param>
internal sealed class SvgCanvas(double width, string id) : ClippingRenderContext
{
    private readonly StringBuilder body = new();
    private readonly List<string> clips = [];
    private string? wantedClip;
    private string? openClip;
    private double height;

    public double Width => width;

    public static OxyColor ToOxyColor(Colour colour, double opacity = 1) =>
        OxyColor.FromUInt32((uint)colour.Rgb | ((uint)Math.Round(255 * opacity) << 24));

    public static SvgCanvas Of(IDrawing drawing, double width, string id)
    {
        var canvas = new SvgCanvas(width, id);
        canvas.height = Math.Ceiling(drawing.Draw(canvas, 0));
        return canvas;
    }

    /// <summary>What was drawn, on white, which reaches <paramref name="margin"/> beyond it on each side.</summary>
    public string ToSvg(string description, double margin = 0)
    {
        (string corner, string across, string down) = (
            Short(-margin),
            Short(width + 2 * margin),
            Short(height + 2 * margin)
        );
        string paths = string.Concat(
            clips.Select((rectangle, i) => $"<clipPath id=\"{id}-{Short(i)}\"><rect {rectangle}/></clipPath>")
        );
        return $"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{across}\" height=\"{down}\" viewBox=\"{corner} {corner} {across} {down}\" role=\"img\" "
            + $"aria-label=\"{Escaped(description)}\" font-family=\"{TextMetrics.FontFamily}\" stroke-linejoin=\"round\">\n"
            + $"<defs>{paths}</defs><rect x=\"{corner}\" y=\"{corner}\" width=\"{across}\" height=\"{down}\" fill=\"#fff\"/>\n{body}{(openClip is null ? "" : "</g>")}</svg>\n";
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
        object?[] numbers =
        [
            .. data.GetArguments().Select(argument => argument is double number ? Short(number) : argument),
        ];
        string path =
            $"<path d=\"{string.Format(CultureInfo.InvariantCulture, data.Format, numbers)}\"{Paint(fill, stroke, thickness, dashes)}";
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
            Add(
                $"<polyline points=\"{Coordinates(points)}\"{Paint(OxyColors.Undefined, stroke, thickness, dashArray)}/>"
            );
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
    ) =>
        Add(
            $"<circle cx=\"{Short(rect.Center.X)}\" cy=\"{Short(rect.Center.Y)}\" r=\"{Short(rect.Width / 2)}\"{Paint(fill, stroke, thickness, null)}/>"
        );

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

        string[] lines = text.Split('\n');
        double top = p.Y - lines.Length * TextMetrics.LineHeight * fontSize * ((int)verticalAlignment + 1) / 2;
        string style =
            $" font-size=\"{Short(fontSize)}\"{Paint(fill, OxyColors.Undefined, 0, null)}"
            + horizontalAlignment switch
            {
                HorizontalAlignment.Center => " text-anchor=\"middle\"",
                HorizontalAlignment.Right => " text-anchor=\"end\"",
                _ => "",
            }
            + (fontWeight > FontWeights.Normal ? " font-weight=\"bold\"" : "")
            + (rotation == 0 ? "" : $" transform=\"rotate({Short(rotation)} {Short(p.X)} {Short(p.Y)})\"");
        for (int i = 0; i < lines.Length; i++)
        {
            Add(
                $"<text x=\"{Short(p.X)}\" y=\"{Short(top + (Ascent + i * TextMetrics.LineHeight) * fontSize)}\"{style}>{Escaped(lines[i])}</text>"
            );
        }
    }

    public override OxySize MeasureText(string text, string? fontFamily, double fontSize, double fontWeight)
    {
        if (string.IsNullOrEmpty(text))
        {
            return OxySize.Empty;
        }

        // OxyPlot sizes an axis from its labels with their markup still in, which would leave a gap beside powers of ten.
        string[] lines = (
            text.Contains("^{", StringComparison.Ordinal)
                ? text.Replace("^{", "", StringComparison.Ordinal).TrimEnd('}')
                : text
        ).Split('\n');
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

    private static string Escaped(string text) => SecurityElement.Escape(TextMetrics.Printable(text));

    private static string Short(double value) => (Math.Round(value, 1) + 0.0).ToString(CultureInfo.InvariantCulture);

    // It is the edges that are rounded, so that neighbouring columns meet with no seam.
    private static string Bounds(OxyRect r) =>
        $"x=\"{Short(r.Left)}\" y=\"{Short(r.Top)}\" width=\"{Short(Math.Round(r.Right, 1) - Math.Round(r.Left, 1))}\" height=\"{Short(Math.Round(r.Bottom, 1) - Math.Round(r.Top, 1))}\"";

    private static string Coordinates(IList<ScreenPoint> points)
    {
        var text = new StringBuilder();
        for (int i = 0; i < points.Count; i++)
        {
            bool onLevelStretch =
                i > 0
                && i + 1 < points.Count
                && points[i - 1].Y == points[i].Y
                && points[i].Y == points[i + 1].Y
                && (points[i].X - points[i - 1].X) * (points[i + 1].X - points[i].X) > 0;
            if (!onLevelStretch)
            {
                text.Append(i > 0 ? " " : "").Append(Short(points[i].X)).Append(',').Append(Short(points[i].Y));
            }
        }

        return text.ToString();
    }

    private static string Paint(OxyColor fill, OxyColor stroke, double thickness, double[]? dashes) =>
        (fill.IsVisible() ? Paint("fill", fill) : " fill=\"none\"")
        + (stroke.IsVisible() && thickness > 0 ? $"{Paint("stroke", stroke)} stroke-width=\"{Short(thickness)}\"" : "")
        + (
            dashes is { Length: > 0 }
                ? $" stroke-dasharray=\"{string.Join(' ', dashes.Select(dash => Short(dash * thickness)))}\""
                : ""
        );

    private static string Paint(string part, OxyColor colour) =>
        FormattableString.Invariant($" {part}=\"#{colour.ToUint() & 0xFFFFFF:x6}\"")
        + (colour.A == 255 ? "" : FormattableString.Invariant($" {part}-opacity=\"{colour.A / 255.0:0.##}\""));

    private void Add(string element)
    {
        if (wantedClip != openClip)
        {
            body.Append(openClip is null ? "" : "</g>");
            if ((openClip = wantedClip) is not null)
            {
                if (!clips.Contains(openClip))
                {
                    clips.Add(openClip);
                }

                body.Append(CultureInfo.InvariantCulture, $"<g clip-path=\"url(#{id}-{clips.IndexOf(openClip)})\">");
            }
        }

        body.Append(element).Append('\n');
    }
}
