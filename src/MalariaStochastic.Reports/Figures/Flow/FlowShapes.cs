using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>Draws the parts of a flow diagram, at places that are already chosen.</summary>
internal static class FlowShapes
{
    /// <summary>No dashed curve within one chain goes further than this from its boxes.</summary>
    public const double BowInOwnChain = 30;

    private const double LineWidth = 1.3;

    private static readonly OxyColor Outline = OxyColor.FromRgb(60, 66, 74);
    private static readonly OxyColor Infection = SvgCanvas.ToOxyColor(Colour.Event);
    private static readonly OxyColor InfectedFill = OxyColor.FromRgb(246, 224, 235);
    private static readonly OxyColor HealthyFill = OxyColor.FromRgb(244, 246, 248);

    /// <summary>An array is drawn as a stack of two cards within the same bounds.</summary>
    public static void DrawBox(this SvgCanvas canvas, FlowBox box, OxyRect bounds)
    {
        const double FontSize = TextMetrics.Size + 1;
        const double CornerRadius = 4;
        const double StackOffset = 3.5;
        OxyColor fill = box.IsInfected ? InfectedFill : HealthyFill;
        OxyColor stroke = box.IsInfected ? Infection : Outline;
        if (box.IsArray)
        {
            bounds = new(
                bounds.Left,
                bounds.Top + StackOffset,
                bounds.Width - StackOffset,
                bounds.Height - StackOffset
            );
            DrawRounded(canvas, bounds.Offset(StackOffset, -StackOffset), CornerRadius, fill, stroke, box.Tooltip);
        }

        DrawRounded(canvas, bounds, CornerRadius, fill, stroke, box.Tooltip);
        string name = TextMetrics.Fit(canvas.Symbols.Typeset(box.Name), bounds.Width - 8, FontSize);
        canvas.Label(bounds.Center.X, bounds.Center.Y, name, HorizontalAlignment.Center, size: FontSize);
    }

    public static void DrawArrow(this SvgCanvas canvas, ScreenPoint[] corners)
    {
        const double HeadLength = 8;
        const double HeadBreadth = 3.5;
        const EdgeRenderingMode Edges = EdgeRenderingMode.Automatic;
        ScreenPoint tip = corners[^1];
        ScreenVector heading = tip - corners[^2];
        heading.Normalize();
        ScreenPoint neck = tip - heading * HeadLength;
        var barb = new ScreenVector(-heading.Y, heading.X) * HeadBreadth;
        canvas.DrawLine([.. corners[..^1], neck], Outline, LineWidth, Edges, null, LineJoin.Round);
        canvas.DrawPolygon(
            [tip, neck + barb, neck - barb],
            Outline,
            OxyColors.Undefined,
            0,
            Edges,
            null,
            LineJoin.Round
        );
    }

    public static void DrawArrowLabel(this SvgCanvas canvas, Route route, string tooltip, bool isInfluenced)
    {
        const double Height = ChainLayout.LabelHeight;
        double width = ChainLayout.LabelWidth(route.Label);
        ScreenPoint centre = route.LabelAt;
        var bounds = new OxyRect(centre.X - width / 2, centre.Y - Height / 2, width, Height);
        DrawRounded(
            canvas,
            bounds,
            Height / 2,
            OxyColors.White,
            isInfluenced ? Infection : OxyColors.Undefined,
            tooltip
        );
        canvas.Label(centre.X, centre.Y, route.Label, HorizontalAlignment.Center, size: ChainLayout.LabelSize);
    }

    /// <summary>
    /// Draws a dashed curve from an infected box to the label of an infection that it causes. The curve leaves from a
    /// corner, clear of the arrows along the box's side, and reaches the label through the gap between two boxes.
    /// </summary>
    public static void DrawInfluence(
        this SvgCanvas canvas,
        OxyRect source,
        OxyRect infected,
        ScreenPoint label,
        bool runsDown
    )
    {
        ScreenVector across = runsDown ? new(1, 0) : new(0, 1);
        var along = new ScreenVector(across.Y, across.X);
        double chainDistance = Dot(across, infected.Center - source.Center);
        double labelOffset = Dot(across, label - infected.Center);
        bool isOwnChain = Math.Abs(chainDistance) < 1;
        double leavingSide = isOwnChain ? -1 : Math.Sign(chainDistance);
        double arrivingSide = isOwnChain ? -1 : -leavingSide;
        ScreenVector onward = along * Math.Sign(Dot(along, label - source.Center));

        ScreenPoint start =
            source.Center + across * (leavingSide * HalfSize(across, source)) + onward * (HalfSize(along, source) - 2);
        double clearance = Math.Max(0, HalfSize(across, infected) - arrivingSide * labelOffset);
        ScreenPoint end = label + across * (arrivingSide * clearance);
        double bow = isOwnChain ? BowInOwnChain : 0.6 * Math.Abs(Dot(across, end - start));
        ScreenPoint first = start + across * (leavingSide * bow) + onward * 14;
        ScreenPoint second = end + across * (arrivingSide * (isOwnChain && labelOffset < 0 ? 0 : bow));
        canvas.Path(
            $"M{start.X} {start.Y}C{first.X} {first.Y} {second.X} {second.Y} {end.X} {end.Y}L{label.X} {label.Y}",
            OxyColors.Undefined,
            OxyColor.FromAColor(170, Infection),
            1.2,
            [4, 3]
        );
    }

    private static double Dot(ScreenVector a, ScreenVector b) => a.X * b.X + a.Y * b.Y;

    private static double HalfSize(ScreenVector direction, OxyRect box) =>
        Dot(direction, new(box.Width, box.Height)) / 2;

    private static void DrawRounded(
        SvgCanvas canvas,
        OxyRect box,
        double radius,
        OxyColor fill,
        OxyColor stroke,
        string tooltip
    )
    {
        double w = box.Width - 2 * radius;
        double h = box.Height - 2 * radius;
        double r = radius;
        FormattableString[] outline =
        [
            $"M{box.Left + r} {box.Top}",
            $"h{w}a{r} {r} 0 0 1 {r} {r}",
            $"v{h}a{r} {r} 0 0 1 {-r} {r}",
            $"h{-w}a{r} {r} 0 0 1 {-r} {-r}",
            $"v{-h}a{r} {r} 0 0 1 {r} {-r}z",
        ];
        canvas.Path($"{string.Concat(outline.Select(SvgText.Format))}", fill, stroke, LineWidth, tooltip: tooltip);
    }
}
