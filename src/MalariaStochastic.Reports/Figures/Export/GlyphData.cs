using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Another glyph that is part of this one, as an accent is, and the affine map that places it.</summary>
internal sealed record GlyphComponent(int Glyph, ScreenPoint Origin, ScreenVector Across, ScreenVector Up)
{
    public ScreenPoint Place(ScreenPoint point) => Origin + Across * point.X + Up * point.Y;
}

/// <summary>
/// Decodes an entry of OpenType's glyf table, in the font's units. It has either contours or components, or is empty.
/// </summary>
internal static class GlyphData
{
    private const int HeaderLength = 10;

    [Flags]
    private enum PointBits
    {
        OnCurve = 1,
        ShortX = 2,
        ShortY = 4,
        Repeats = 8,
        SameOrPositiveX = 16,
        SameOrPositiveY = 32,
    }

    [Flags]
    private enum ComponentBits
    {
        LongOffsets = 1,
        OneScale = 8,
        More = 32,
        TwoScales = 64,
        Matrix = 128,
    }

    public static Outline Contours(ReadOnlyMemory<byte> data)
    {
        var outline = new Outline();
        int count = ContourCount(data);
        if (count <= 0)
        {
            return outline;
        }

        var reader = new FontReader(data, HeaderLength);
        int[] ends = [.. Enumerable.Range(0, count).Select(_ => reader.UnsignedShort() + 1)];
        int hintLength = reader.UnsignedShort();
        reader.Take(hintLength);
        List<PointBits> flags = ReadFlags(reader, ends[^1]);
        List<int> x = ReadCoordinates(reader, flags, PointBits.ShortX, PointBits.SameOrPositiveX);
        List<int> y = ReadCoordinates(reader, flags, PointBits.ShortY, PointBits.SameOrPositiveY);
        Node[] nodes = [.. flags.Select((flag, i) => new Node(new(x[i], y[i]), flag.HasFlag(PointBits.OnCurve)))];
        foreach ((int start, int end) in ends.Prepend(0).Zip(ends))
        {
            AddContour(outline, nodes[start..end]);
        }

        return outline;
    }

    public static List<GlyphComponent> Components(ReadOnlyMemory<byte> data)
    {
        List<GlyphComponent> components = [];
        var reader = new FontReader(data, HeaderLength);
        bool hasMore = ContourCount(data) < 0;
        while (hasMore)
        {
            var flags = (ComponentBits)reader.UnsignedShort();
            int glyph = reader.UnsignedShort();
            ScreenPoint origin = flags.HasFlag(ComponentBits.LongOffsets)
                ? new(reader.Short(), reader.Short())
                : new((sbyte)reader.Byte(), (sbyte)reader.Byte());
            (ScreenVector across, ScreenVector up) = ReadAxes(reader, flags);
            components.Add(new(glyph, origin, across, up));
            hasMore = flags.HasFlag(ComponentBits.More);
        }

        return components;
    }

    // It is negative for a glyph that is made of components.
    private static int ContourCount(ReadOnlyMemory<byte> data) => data.IsEmpty ? 0 : new FontReader(data).Short();

    private static (ScreenVector Across, ScreenVector Up) ReadAxes(FontReader reader, ComponentBits flags)
    {
        if (flags.HasFlag(ComponentBits.Matrix))
        {
            return (new(Factor(), Factor()), new(Factor(), Factor()));
        }

        if (flags.HasFlag(ComponentBits.TwoScales))
        {
            return (new(Factor(), 0), new(0, Factor()));
        }

        double scale = flags.HasFlag(ComponentBits.OneScale) ? Factor() : 1;
        return (new(scale, 0), new(0, scale));

        double Factor() => reader.Short() / (double)(1 << 14);
    }

    private static List<PointBits> ReadFlags(FontReader reader, int count)
    {
        List<PointBits> flags = [];
        while (flags.Count < count)
        {
            var flag = (PointBits)reader.Byte();
            int repeats = flag.HasFlag(PointBits.Repeats) ? reader.Byte() : 0;
            flags.AddRange(Enumerable.Repeat(flag, 1 + repeats));
        }

        return flags;
    }

    private static List<int> ReadCoordinates(
        FontReader reader,
        List<PointBits> flags,
        PointBits isShort,
        PointBits isSameOrPositive
    )
    {
        List<int> coordinates = [];
        int position = 0;
        foreach (PointBits flag in flags)
        {
            position += (flag.HasFlag(isShort), flag.HasFlag(isSameOrPositive)) switch
            {
                (true, true) => reader.Byte(),
                (true, false) => -reader.Byte(),
                (false, true) => 0,
                (false, false) => reader.Short(),
            };
            coordinates.Add(position);
        }

        return coordinates;
    }

    private static void AddContour(Outline outline, Node[] nodes)
    {
        outline.MoveTo(Reached(nodes[^1], nodes[0]));
        foreach ((int i, Node node) in nodes.Index())
        {
            if (node.IsOnCurve)
            {
                outline.LineTo(node.Point);
            }
            else
            {
                outline.QuadraticTo(node.Point, Reached(node, nodes[(i + 1) % nodes.Length]));
            }
        }

        outline.Close();
    }

    /// <summary>Where the contour is after a node. Between two control points it passes half way.</summary>
    private static ScreenPoint Reached(Node node, Node next) =>
        node.IsOnCurve ? node.Point : Outline.Between(node.Point, next.Point, next.IsOnCurve ? 1 : 0.5);

    private readonly record struct Node(ScreenPoint Point, bool IsOnCurve);
}
