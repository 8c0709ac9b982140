using OxyPlot;
using Model = MalariaStochastic.Models.Model;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>An arrow's corners from tail to head, and where its label goes.</summary>
internal sealed record Route(Arrow Arrow, string Label, ScreenPoint[] Corners, ScreenPoint LabelAt);

/// <summary>
/// Sets a chain's boxes in one line, across the page or down it. Arrows to the next box are straight. Other forward arrows and
/// births go on the near side, and backward arrows and deaths on the far side, so that no arrow passes through a box.
/// </summary>
internal sealed class ChainLayout
{
    public const double LabelSize = 11;

    private const double Stub = 17;
    private const double WidestBox = 120;

    private readonly Chain chain;
    private readonly bool runsDown;
    private readonly double boxLength,
        boxBreadth,
        pitch,
        firstLevel,
        levelStep;
    private readonly Dictionary<Arrow, int> levels = [];
    private readonly double near,
        far;

    /// <summary>Lays the chain out across <paramref name="width"/>, or downwards if that is null.</summary>
    public ChainLayout(Model model, Chain chain, double? width)
    {
        const double ShortestGap = 44,
            LongestGap = 100;
        (this.chain, runsDown) = (chain, width is null);
        double text = Math.Min(
            WidestBox,
            18 + chain.Compartments.Max(i => TextMetrics.Width(model.Compartments[i].Name, TextMetrics.Size + 1))
        );
        double label = chain.Arrows.Select(arrow => LabelWidth(Label(arrow))).DefaultIfEmpty().Max();
        int ports = chain.Compartments.Max(i => Math.Max(Ports(i, -1).Count, Ports(i, 1).Count));
        (boxLength, boxBreadth) = runsDown
            ? (Math.Max(32.0, 13 * ports), Math.Max(48, text))
            : (Math.Max(Math.Max(60, text), 16 * ports), 34);
        pitch =
            boxLength
            + (
                runsDown
                    ? ShortestGap
                    : Math.Clamp(
                        (width!.Value - chain.Compartments.Length * boxLength)
                            / Math.Max(1, chain.Compartments.Length - 1),
                        ShortestGap,
                        LongestGap
                    )
            );
        (firstLevel, levelStep) = runsDown ? (Stub + label + 8, 15) : (Stub + 26, 17);

        // Short arrows take the levels nearest the boxes, so that long ones pass around them.
        foreach (Arrow arrow in chain.Arrows.Where(IsBracket).OrderBy(arrow => Math.Abs(Span(arrow))))
        {
            levels[arrow] = levels
                .Where(other => Side(other.Key) == Side(arrow) && Overlap(other.Key, arrow))
                .Select(other => other.Value + 1)
                .DefaultIfEmpty()
                .Max();
        }

        (near, far) = (Reach(-1), Reach(1));

        double Reach(int side) =>
            boxBreadth / 2
            + 3
            + chain
                .Arrows.Where(arrow => Side(arrow) == side)
                .Select(arrow => IsBracket(arrow) ? Level(arrow) + Across(arrow) / 2 : Stub + Across(arrow))
                .DefaultIfEmpty()
                .Max();

        double Across(Arrow arrow) => runsDown ? LabelWidth(Label(arrow)) : LabelSize + 4;
    }

    public Chain Chain => chain;

    public OxySize Size => runsDown ? new(near + far, Length) : new(Length, near + far);

    /// <summary>The top left corner.</summary>
    public ScreenPoint Origin { get; set; }

    private double Length => (chain.Compartments.Length - 1) * pitch + boxLength;

    public static double LabelWidth(string label) => Math.Max(LabelSize + 4, TextMetrics.Width(label, LabelSize) + 6);

    public OxyRect Box(int compartment) =>
        new(
            At(Centre(compartment) - boxLength / 2, -boxBreadth / 2),
            At(Centre(compartment) + boxLength / 2, boxBreadth / 2)
        );

    public Route RouteOf(Arrow arrow)
    {
        int side = Side(arrow);
        double edge = side * boxBreadth / 2;
        string label = Label(arrow);
        if (arrow is not { From: { } from, To: { } to })
        {
            double port = Port(arrow, (arrow.From ?? arrow.To)!.Value),
                tip = edge + side * Stub;
            ScreenPoint beyond = At(port, tip + side * (runsDown ? LabelWidth(label) : LabelSize + 4) / 2);
            return new(
                arrow,
                label,
                arrow.From is null ? [At(port, tip), At(port, edge)] : [At(port, edge), At(port, tip)],
                beyond
            );
        }

        if (side == 0)
        {
            return new(
                arrow,
                label,
                [At(Centre(from) + boxLength / 2, 0), At(Centre(to) - boxLength / 2, 0)],
                At((Centre(from) + Centre(to)) / 2 - 3, 0)
            );
        }

        (double start, double end, double level) = (Port(arrow, from), Port(arrow, to), edge + side * Level(arrow));

        // In the first gap that it passes, no arrow from a box can cross the label. It is off centre to stand apart from a straight arrow's.
        return new(
            arrow,
            label,
            [At(start, edge), At(start, level), At(end, level), At(end, edge)],
            At(Centre(from) + Math.Sign(Span(arrow)) * pitch / 2 + (pitch - boxLength) / 4, level)
        );
    }

    private static string Label(Arrow arrow) =>
        string.Join(",", arrow.Transitions.Take(3).Select(j => FormattableString.Invariant($"{j + 1}")))
        + (arrow.Transitions.Count > 3 ? "…" : "");

    private ScreenPoint At(double along, double across) =>
        runsDown ? new(Origin.X + near + across, Origin.Y + along) : new(Origin.X + along, Origin.Y + near + across);

    private int Place(int? compartment) => Array.IndexOf(chain.Compartments, compartment!.Value);

    private double Centre(int compartment) => Place(compartment) * pitch + boxLength / 2;

    private int Span(Arrow arrow) =>
        arrow is { From: not null, To: not null } ? Place(arrow.To) - Place(arrow.From) : 0;

    private bool IsBracket(Arrow arrow) => Span(arrow) is not (0 or 1);

    private int Side(Arrow arrow) =>
        arrow.From is null || Span(arrow) > 1 ? -1
        : Span(arrow) == 1 ? 0
        : 1;

    private double Level(Arrow arrow) =>
        levels[arrow] * levelStep
        + (chain.Arrows.Any(other => Span(other) == 0 && Side(other) == Side(arrow)) ? firstLevel : Stub + 7);

    private bool Overlap(Arrow a, Arrow b) =>
        Math.Max(Math.Min(Place(a.From), Place(a.To)), Math.Min(Place(b.From), Place(b.To)))
        < Math.Min(Math.Max(Place(a.From), Place(a.To)), Math.Max(Place(b.From), Place(b.To)));

    // Along a box's side: arrows that join earlier boxes, then the stub, then those that join later ones; the longest innermost.
    private List<Arrow> Ports(int compartment, int side) =>
        [
            .. chain
                .Arrows.Where(arrow => Side(arrow) == side && (arrow.From == compartment || arrow.To == compartment))
                .OrderBy(arrow => Span(arrow) == 0 ? 0 : (arrow.From == compartment ? 1.0 : -1.0) / Span(arrow)),
        ];

    private double Port(Arrow arrow, int compartment)
    {
        List<Arrow> ports = Ports(compartment, Side(arrow));
        return Centre(compartment) + boxLength * ((ports.IndexOf(arrow) + 0.5) / ports.Count - 0.5);
    }
}
