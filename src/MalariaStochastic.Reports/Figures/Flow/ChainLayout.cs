using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>An arrow's corners from tail to head, and where its label goes.</summary>
internal sealed record Route(Arrow Arrow, string Label, ScreenPoint[] Corners, ScreenPoint LabelAt);

/// <summary>
/// Sets a chain's boxes in one line, across the page or down it. Arrows to the next box are straight. Other forward
/// arrows and births go on the near side. Backward arrows, loops and deaths go on the far side. So no arrow passes
/// through a box. A length is along the line of boxes, and a breadth is across it.
/// </summary>
internal sealed class ChainLayout
{
    public const double LabelSize = 11;
    public const double LabelHeight = LabelSize + 4;

    private const int Near = -1;
    private const int Far = 1;
    private const double StubLength = 17;
    private const double LoopHalfWidth = 5;
    private const double WidestBox = 120;
    private const double ShortestGap = 44;
    private const double LongestGap = 100;
    private const int MaxNumbersInLabel = 3;

    private readonly Chain chain;
    private readonly bool runsDown;
    private readonly double boxLength;
    private readonly double boxBreadth;
    private readonly double boxSpacing;
    private readonly double firstLevel;
    private readonly double levelStep;
    private readonly Dictionary<Arrow, int> levels = [];
    private readonly double nearBreadth;
    private readonly double farBreadth;

    /// <summary>
    /// Lays the chain out across <paramref name="width"/>, or downwards if that is null. At least
    /// <paramref name="nearRoom"/> is kept beside the boxes on the near side.
    /// </summary>
    public ChainLayout(FlowModel flow, Chain chain, double? width, double nearRoom = 0)
    {
        this.chain = chain;
        runsDown = width is null;
        double widestName = chain.Boxes.Max(box => TextMetrics.Width(flow.Boxes[box].Name, TextMetrics.Size + 1));
        double textWidth = Math.Min(WidestBox, 18 + widestName);
        int ports = chain.Boxes.Max(box => Math.Max(Ports(box, Near).Count, Ports(box, Far).Count));
        double portLength = chain.Arrows.Any(IsLoop) ? 2 * LoopHalfWidth : 0;
        if (width is { } available)
        {
            boxLength = Math.Max(Math.Max(60, textWidth), (16 + portLength) * ports);
            boxBreadth = 34;
            double gap = (available - chain.Boxes.Length * boxLength) / Math.Max(1, chain.Boxes.Length - 1);
            boxSpacing = boxLength + Math.Clamp(gap, ShortestGap, LongestGap);
            firstLevel = StubLength + 26;
            levelStep = 17;
        }
        else
        {
            boxLength = Math.Max(32.0, (13 + portLength) * ports);
            boxBreadth = Math.Max(48, textWidth);
            boxSpacing = boxLength + ShortestGap;
            firstLevel = StubLength + chain.Arrows.Select(LabelBreadth).DefaultIfEmpty().Max() + 8;
            levelStep = 15;
        }

        AssignLevels();
        nearBreadth = Math.Max(Breadth(Near), boxBreadth / 2 + nearRoom);
        farBreadth = Breadth(Far);
    }

    public Chain Chain => chain;

    public OxySize Size => runsDown ? new(nearBreadth + farBreadth, Length) : new(Length, nearBreadth + farBreadth);

    /// <summary>The top left corner.</summary>
    public ScreenPoint Origin { get; set; }

    private double Length => (chain.Boxes.Length - 1) * boxSpacing + boxLength;

    public static double LabelWidth(string label) => Math.Max(LabelHeight, TextMetrics.Width(label, LabelSize) + 6);

    public OxyRect Box(int box) =>
        new(At(Centre(box) - boxLength / 2, -boxBreadth / 2), At(Centre(box) + boxLength / 2, boxBreadth / 2));

    public Route RouteOf(Arrow arrow)
    {
        if (arrow is not { From: { } from, To: { } to } || IsLoop(arrow))
        {
            return StubRoute(arrow);
        }

        int side = Side(arrow);
        if (side == 0)
        {
            ScreenPoint[] ends = [At(Centre(from) + boxLength / 2, 0), At(Centre(to) - boxLength / 2, 0)];
            return new(arrow, Label(arrow), ends, At((Centre(from) + Centre(to)) / 2 - 3, 0));
        }

        double edge = side * boxBreadth / 2;
        double level = edge + side * Level(arrow);
        double start = Port(arrow, from);
        double end = Port(arrow, to);

        // In the first gap that the arrow passes, no arrow from a box can cross its label. The label is off centre to
        // stand apart from that of a straight arrow.
        double labelAlong = Centre(from) + Math.Sign(Span(arrow)) * boxSpacing / 2 + (boxSpacing - boxLength) / 4;
        ScreenPoint[] corners = [At(start, edge), At(start, level), At(end, level), At(end, edge)];
        return new(arrow, Label(arrow), corners, At(labelAlong, level));
    }

    private static bool IsLoop(Arrow arrow) => arrow.From == arrow.To;

    private static string Label(Arrow arrow) =>
        string.Join(",", arrow.Transitions.Take(MaxNumbersInLabel).Select(j => FormattableString.Invariant($"{j + 1}")))
        + (arrow.Transitions.Count > MaxNumbersInLabel ? "…" : "");

    /// <summary>A birth, a death or a loop, which touches one box and has its label beyond its tip.</summary>
    private Route StubRoute(Arrow arrow)
    {
        int side = Side(arrow);
        double port = Port(arrow, (arrow.From ?? arrow.To)!.Value);
        double edge = side * boxBreadth / 2;
        double tip = edge + side * StubLength;
        double before = port - LoopHalfWidth;
        double after = port + LoopHalfWidth;
        ScreenPoint[] corners = arrow switch
        {
            { From: null } => [At(port, tip), At(port, edge)],
            { To: null } => [At(port, edge), At(port, tip)],
            _ => [At(before, edge), At(before, tip - 2), At(after, tip - 2), At(after, edge)],
        };
        return new(arrow, Label(arrow), corners, At(port, tip + side * LabelBreadth(arrow) / 2));
    }

    // Short arrows take the levels nearest the boxes, so that long ones pass around them.
    private void AssignLevels()
    {
        foreach (Arrow arrow in chain.Arrows.Where(IsBracket).OrderBy(arrow => Math.Abs(Span(arrow))))
        {
            levels[arrow] = levels
                .Where(other => Side(other.Key) == Side(arrow) && Overlap(other.Key, arrow))
                .Select(other => other.Value + 1)
                .DefaultIfEmpty()
                .Max();
        }
    }

    /// <summary>How far the boxes, arrows and labels on one side reach from the chain's axis.</summary>
    private double Breadth(int side)
    {
        double arrows = chain.Arrows.Where(arrow => Side(arrow) == side).Select(Reach).DefaultIfEmpty().Max();
        return boxBreadth / 2 + 3 + arrows;

        double Reach(Arrow arrow) =>
            IsBracket(arrow) ? Level(arrow) + LabelBreadth(arrow) / 2 : StubLength + LabelBreadth(arrow);
    }

    private double LabelBreadth(Arrow arrow) => runsDown ? LabelWidth(Label(arrow)) : LabelHeight;

    private ScreenPoint At(double along, double across) =>
        runsDown
            ? new(Origin.X + nearBreadth + across, Origin.Y + along)
            : new(Origin.X + along, Origin.Y + nearBreadth + across);

    private int Position(int? box) => Array.IndexOf(chain.Boxes, box!.Value);

    private double Centre(int box) => Position(box) * boxSpacing + boxLength / 2;

    private int Span(Arrow arrow) =>
        arrow is { From: not null, To: not null } ? Position(arrow.To) - Position(arrow.From) : 0;

    /// <summary>True for an arrow that goes around boxes, in the shape of a square bracket.</summary>
    private bool IsBracket(Arrow arrow) => Span(arrow) is not (0 or 1);

    private int Side(Arrow arrow) =>
        Span(arrow) switch
        {
            1 => 0,
            > 1 => Near,
            _ => arrow.From is null ? Near : Far,
        };

    private double Level(Arrow arrow)
    {
        bool passesStubs = chain.Arrows.Any(other => Span(other) == 0 && Side(other) == Side(arrow));
        return levels[arrow] * levelStep + (passesStubs ? firstLevel : StubLength + 7);
    }

    private bool Overlap(Arrow a, Arrow b)
    {
        return Math.Max(First(a), First(b)) < Math.Min(Last(a), Last(b));

        int First(Arrow arrow) => Math.Min(Position(arrow.From), Position(arrow.To));

        int Last(Arrow arrow) => Math.Max(Position(arrow.From), Position(arrow.To));
    }

    // Along a box's side come the arrows that join earlier boxes, then the stubs, then those that join later boxes.
    // The longest arrows are innermost.
    private List<Arrow> Ports(int box, int side) =>
        [
            .. chain
                .Arrows.Where(arrow => Side(arrow) == side && (arrow.From == box || arrow.To == box))
                .OrderBy(arrow => Span(arrow) == 0 ? 0 : (arrow.From == box ? 1.0 : -1.0) / Span(arrow)),
        ];

    /// <summary>Where along the chain an arrow meets a box.</summary>
    private double Port(Arrow arrow, int box)
    {
        List<Arrow> ports = Ports(box, Side(arrow));
        return Centre(box) + boxLength * ((ports.IndexOf(arrow) + 0.5) / ports.Count - 0.5);
    }
}
