using System.Xml.Linq;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>
/// Reads back what <see cref="SvgCanvas"/> writes, so that a PNG or a PDF shows just what the SVG does. It is no reader
/// of SVG in general, and fails on an element that it does not know.
/// </summary>
internal sealed class SvgReader
{
    // A line may run to a point far outside its axes. PDF readers need not handle coordinates beyond 32,767.
    private const double MaxCoordinate = 30_000;

    private readonly List<PictureItem> items = [];
    private readonly Dictionary<string, XElement> clips;

    private SvgReader(XElement root) =>
        clips = root.Descendants(root.Name.Namespace + "clipPath")
            .ToDictionary(clip => $"url(#{Text(clip, "id")})", clip => clip.Elements().Single());

    public static Picture Read(string svg)
    {
        XElement root = XElement.Parse(svg, LoadOptions.PreserveWhitespace);
        double[] view = Numbers(root, "viewBox");
        var reader = new SvgReader(root);
        reader.ReadChildren(root, new(-view[0], -view[1]), clip: null);
        return new(view[2], view[3], reader.items);
    }

    public static string Text(XElement element, string attribute) => element.Attribute(attribute)?.Value ?? "";

    public static double[] Numbers(XElement element, string attribute) => PathData.Numbers(Text(element, attribute));

    public static double Number(XElement element, string attribute, double otherwise = 0) =>
        Numbers(element, attribute).FirstOrDefault(otherwise);

    /// <summary>The colour of the fill or the stroke, with its opacity.</summary>
    public static OxyColor Paint(XElement element, string attribute)
    {
        string colour = Text(element, attribute);
        byte alpha = (byte)Math.Round(255 * Number(element, attribute + "-opacity", 1));
        return colour is "" or "none" ? OxyColors.Undefined : OxyColor.FromAColor(alpha, OxyColor.Parse(colour));
    }

    private static OxyRect Bounds(XElement rect) =>
        new(Number(rect, "x"), Number(rect, "y"), Number(rect, "width"), Number(rect, "height"));

    private static Outline OutlineOf(XElement element) =>
        element.Name.LocalName switch
        {
            "path" => PathData.Read(Text(element, "d")),
            "polyline" => Outline.Through(Points(element), isClosed: false),
            "polygon" => Outline.Through(Points(element), isClosed: true),
            "rect" => Outline.Through(Corners(Bounds(element)), isClosed: true),
            "circle" => Outline.Circle(new(Number(element, "cx"), Number(element, "cy")), Number(element, "r")),
            var other => throw new NotSupportedException($"a figure uses the SVG element {other}."),
        };

    private static ScreenPoint[] Corners(OxyRect box) => [box.TopLeft, box.TopRight, box.BottomRight, box.BottomLeft];

    private static IEnumerable<ScreenPoint> Points(XElement element) =>
        Numbers(element, "points").Chunk(2).Select(pair => new ScreenPoint(pair[0], pair[1]));

    private static ScreenPoint Limited(ScreenPoint point) =>
        new(Math.Clamp(point.X, -MaxCoordinate, MaxCoordinate), Math.Clamp(point.Y, -MaxCoordinate, MaxCoordinate));

    private static Shape ShapeOf(XElement element, ScreenVector offset)
    {
        var outline = new Outline();
        outline.Append(OutlineOf(element), point => Limited(point) + offset);
        double thickness = Number(element, "stroke-width");
        double[] dashes = Numbers(element, "stroke-dasharray");
        return new(outline, Paint(element, "fill"), Paint(element, "stroke"), thickness, dashes.Sum() > 0 ? dashes : [])
        {
            IsCrisp = Text(element, "shape-rendering") == "crispEdges",
        };
    }

    private void ReadChildren(XElement parent, ScreenVector offset, OxyRect? clip)
    {
        foreach (XElement element in parent.Elements())
        {
            switch (element.Name.LocalName)
            {
                case "defs":
                    break;
                case "g":
                    ReadGroup(element, offset, clip);
                    break;
                case "text":
                    items.AddRange(TextLayout.Runs(element, offset).Select(run => run with { Clip = clip }));
                    break;
                default:
                    items.Add(ShapeOf(element, offset) with { Clip = clip });
                    break;
            }
        }
    }

    // A group either moves a panel into place or clips it.
    private void ReadGroup(XElement group, ScreenVector offset, OxyRect? clip)
    {
        if (Numbers(group, "transform") is [var right, var down])
        {
            offset += new ScreenVector(right, down);
        }

        if (clips.TryGetValue(Text(group, "clip-path"), out XElement? rect))
        {
            clip = Bounds(rect).Offset(offset.X, offset.Y);
        }

        ReadChildren(group, offset, clip);
    }
}
