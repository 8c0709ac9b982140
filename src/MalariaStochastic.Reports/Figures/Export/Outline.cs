using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

internal enum SegmentKind
{
    Move,
    Line,
    Curve,
    Close,
}

/// <summary>A step of an outline. Only a curve, which is a cubic Bézier, uses the two control points.</summary>
internal readonly record struct Segment(
    SegmentKind Kind,
    ScreenPoint End,
    ScreenPoint FirstControl = default,
    ScreenPoint SecondControl = default
);

/// <summary>The lines and curves of a shape or a glyph.</summary>
internal sealed class Outline
{
    // Straight pieces of about this length, in pixels, cannot be told from a curve.
    private const double PieceLength = 2;
    private const int MaxPieces = 100;

    private readonly List<Segment> segments = [];
    private ScreenPoint start;

    public IReadOnlyList<Segment> Segments => segments;

    public ScreenPoint Current => segments.Count > 0 ? segments[^1].End : default;

    public static Outline Through(IEnumerable<ScreenPoint> points, bool isClosed)
    {
        var outline = new Outline();
        foreach ((int i, ScreenPoint point) in points.Index())
        {
            if (i == 0)
            {
                outline.MoveTo(point);
            }
            else
            {
                outline.LineTo(point);
            }
        }

        if (isClosed && outline.segments.Count > 0)
        {
            outline.Close();
        }

        return outline;
    }

    public static Outline Circle(ScreenPoint centre, double radius)
    {
        var outline = new Outline();
        outline.MoveTo(centre + new ScreenVector(radius, 0));
        outline.ArcAround(centre, 2 * Math.PI);
        outline.Close();
        return outline;
    }

    public void MoveTo(ScreenPoint point)
    {
        start = point;
        segments.Add(new(SegmentKind.Move, point));
    }

    public void LineTo(ScreenPoint point) => segments.Add(new(SegmentKind.Line, point));

    public void CurveTo(ScreenPoint first, ScreenPoint second, ScreenPoint end) =>
        segments.Add(new(SegmentKind.Curve, end, first, second));

    public void QuadraticTo(ScreenPoint control, ScreenPoint end) =>
        CurveTo(Between(Current, control, 2.0 / 3), Between(end, control, 2.0 / 3), end);

    /// <summary>Goes on along a circle, by an angle in radians that is clockwise on the screen.</summary>
    public void ArcAround(ScreenPoint centre, double angle)
    {
        int count = (int)Math.Ceiling(Math.Abs(angle) / (Math.PI / 2));
        for (int i = 0; i < count; i++)
        {
            double step = angle / count;
            double reach = 4.0 / 3 * Math.Tan(step / 4);
            ScreenVector from = Current - centre;
            ScreenVector to = from * Math.Cos(step) + QuarterTurn(from) * Math.Sin(step);
            CurveTo(Current + QuarterTurn(from) * reach, centre + to - QuarterTurn(to) * reach, centre + to);
        }
    }

    public void Close() => segments.Add(new(SegmentKind.Close, start));

    /// <summary>Adds another outline, with each of its points moved by an affine map.</summary>
    public void Append(Outline other, Func<ScreenPoint, ScreenPoint> map) =>
        segments.AddRange(
            other.segments.Select(s => new Segment(s.Kind, map(s.End), map(s.FirstControl), map(s.SecondControl)))
        );

    /// <summary>Its connected parts as straight lines, magnified. A closed part ends where it starts.</summary>
    public List<List<ScreenPoint>> Flatten(double scale)
    {
        List<List<ScreenPoint>> parts = [];
        foreach (Segment segment in segments)
        {
            if (segment.Kind == SegmentKind.Move)
            {
                parts.Add([]);
            }

            if (segment.Kind == SegmentKind.Curve)
            {
                AddCurve(parts[^1], Scaled(segment.FirstControl), Scaled(segment.SecondControl), Scaled(segment.End));
            }
            else
            {
                parts[^1].Add(Scaled(segment.End));
            }
        }

        return parts;

        ScreenPoint Scaled(ScreenPoint point) => new(point.X * scale, point.Y * scale);
    }

    public static ScreenPoint Between(ScreenPoint from, ScreenPoint to, double share) => from + (to - from) * share;

    /// <summary>The vector turned clockwise on the screen, where y runs down.</summary>
    public static ScreenVector QuarterTurn(ScreenVector vector) => new(-vector.Y, vector.X);

    // De Casteljau's construction, at even steps.
    private static void AddCurve(List<ScreenPoint> points, ScreenPoint first, ScreenPoint second, ScreenPoint end)
    {
        ScreenPoint from = points[^1];
        double length = from.DistanceTo(first) + first.DistanceTo(second) + second.DistanceTo(end);
        int count = (int)Math.Clamp(length / PieceLength, 2, MaxPieces);
        for (int i = 1; i < count; i++)
        {
            double t = (double)i / count;
            ScreenPoint middle = Between(first, second, t);
            ScreenPoint early = Between(Between(from, first, t), middle, t);
            ScreenPoint late = Between(middle, Between(second, end, t), t);
            points.Add(Between(early, late, t));
        }

        points.Add(end);
    }
}
