using MalariaStochastic.Models;
using OxyPlot;
using Model = MalariaStochastic.Models.Model;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>A model's compartments and transitions. Arrows carry the transitions' numbers, counted from 1.</summary>
internal sealed class FlowDiagram : IDrawing
{
    private const double Padding = 6;
    private const double TitleHeight = 22;
    private const int MaxInfluences = 8;

    private static readonly OxyColor Outline = OxyColor.FromRgb(60, 66, 74);
    private static readonly OxyColor Infection = SvgCanvas.ToOxyColor(Colour.Event);

    private readonly Model model;
    private readonly FlowGraph graph;
    private readonly (int Compartment, Arrow Arrow)[] influences = [];

    public FlowDiagram(Dynamics dynamics)
    {
        (model, graph) = (dynamics.Model, new(dynamics.Model));
        if (graph is { IsWhole: true, Chains.Count: <= 2 })
        {
            int[] infections = [.. model.NewInfections()];
            var found = graph
                .Chains.SelectMany(chain => chain.Arrows)
                .Where(arrow => arrow.To is not null)
                .SelectMany(arrow =>
                    arrow
                        .Transitions.Intersect(infections)
                        .SelectMany(j => FlowGraph.Drivers(dynamics, j))
                        .Distinct()
                        .Select(i => (i, arrow))
                )
                .ToArray();
            influences = found.Length <= MaxInfluences ? found : [];
        }
    }

    public string Caption =>
        "The flow of individuals. Each arrow has the number of its transition in the table; one with a loose end enters or leaves the model."
        + (model.Infected.IsEmpty ? "" : " Tinted boxes carry infection.")
        + (influences.Length == 0 ? "" : " Dashed lines join them to the new infections that they cause.")
        + (
            graph.IsWhole
                ? ""
                : $" The model is too large to draw whole: this part has {Phrases.Count(graph.Chains.Sum(chain => chain.Compartments.Length))} of its {Phrases.Count(model.Compartments.Length, "compartment")}, and leaves out arrows."
        );

    public double Draw(SvgCanvas canvas, double top)
    {
        double room = canvas.Width - 2 * Padding;
        ChainLayout[] chains = [.. graph.Chains.Select(chain => new ChainLayout(model, chain, room))];
        bool runsDown = chains.Any(chain => chain.Size.Width > room);
        if (runsDown)
        {
            chains = [.. graph.Chains.Select(chain => new ChainLayout(model, chain, null))];
        }

        double bottom = Arrange(canvas, chains, top + Padding, sideBySide: runsDown || chains.Length > 2);
        Route[] routes = [.. chains.SelectMany(chain => chain.Chain.Arrows.Select(chain.RouteOf))];
        foreach ((int compartment, Arrow arrow) in influences)
        {
            DrawInfluence(
                canvas,
                BoxOf(compartment),
                BoxOf(arrow.To!.Value),
                routes.First(route => route.Arrow == arrow).LabelAt,
                runsDown
            );
        }

        foreach (Route route in routes)
        {
            DrawArrow(canvas, route.Corners);
        }

        foreach (Route route in routes)
        {
            DrawLabel(canvas, route);
        }

        foreach (int compartment in graph.Chains.SelectMany(chain => chain.Compartments))
        {
            DrawBox(canvas, compartment, BoxOf(compartment));
        }

        return bottom;

        OxyRect BoxOf(int compartment) =>
            chains.First(chain => chain.Chain.Compartments.Contains(compartment)).Box(compartment);
    }

    private static double Arrange(SvgCanvas canvas, ChainLayout[] chains, double top, bool sideBySide)
    {
        const double RowGap = 14;
        for (int first = 0, count; first < chains.Length; first += count)
        {
            count = 1;
            while (
                sideBySide
                && first + count < chains.Length
                && chains[first..(first + count + 1)].Sum(chain => chain.Size.Width + Padding) <= canvas.Width
            )
            {
                count++;
            }

            ChainLayout[] row = chains[first..(first + count)];
            double spare = (canvas.Width - row.Sum(chain => chain.Size.Width)) / count,
                left = 0;
            double title = row.Any(chain => chain.Chain.Title != "") ? TitleHeight : 0;
            double height = row.Max(chain => chain.Size.Height);

            // The dashed lines run between two chains, so the lower one has its title beneath it.
            bool isTitleBelow = chains.Length == 2 && first == 1;
            foreach (ChainLayout chain in row)
            {
                chain.Origin = new(left + spare / 2, top + (isTitleBelow ? RowGap : title));
                string heading = TextMetrics.Fit(
                    chain.Chain.Title,
                    (chain.Size.Width + spare) / TextMetrics.BoldWidening - Padding
                );
                double indent = Math.Clamp(
                    spare / 2,
                    2,
                    Math.Max(2, chain.Size.Width + spare - TextMetrics.BoldWidening * TextMetrics.Width(heading))
                );
                canvas.Label(
                    left + indent,
                    top + title / 2 + (isTitleBelow ? RowGap + height : -2),
                    heading,
                    bold: true,
                    colour: Colour.Neutral
                );
                left += chain.Size.Width + spare;
            }

            top += title + height + (isTitleBelow ? 2 : 1) * RowGap;
        }

        return top - RowGap + Padding;
    }

    // From a corner of the box, clear of the arrows along its side, to the label by way of the gap between two boxes.
    private static void DrawInfluence(
        SvgCanvas canvas,
        OxyRect source,
        OxyRect infected,
        ScreenPoint label,
        bool runsDown
    )
    {
        const double Bow = 30;
        ScreenVector across = runsDown ? new(1, 0) : new(0, 1),
            along = new(across.Y, across.X);
        double Towards(ScreenVector direction, ScreenVector offset) => direction.X * offset.X + direction.Y * offset.Y;
        double Half(ScreenVector direction, OxyRect box) => Towards(direction, new(box.Width, box.Height)) / 2;
        double distance = Towards(across, infected.Center - source.Center),
            lift = Towards(across, label - infected.Center);
        bool isOwnChain = Math.Abs(distance) < 1;
        double leaving = isOwnChain ? -1 : Math.Sign(distance),
            arriving = isOwnChain ? -1 : -leaving;
        ScreenVector onward = along * Math.Sign(Towards(along, label - source.Center));
        ScreenPoint start =
            source.Center + across * (leaving * Half(across, source)) + onward * (Half(along, source) - 2);
        ScreenPoint gate = label + across * (arriving * Math.Max(0, Half(across, infected) - arriving * lift));
        double pull = isOwnChain ? Bow : 0.6 * Math.Abs(Towards(across, gate - start));
        (ScreenPoint a, ScreenPoint b) = (
            start + across * (leaving * pull) + onward * 14,
            gate + across * (arriving * (isOwnChain && lift < 0 ? 0 : pull))
        );
        canvas.Path(
            $"M{start.X} {start.Y}C{a.X} {a.Y} {b.X} {b.Y} {gate.X} {gate.Y}L{label.X} {label.Y}",
            OxyColors.Undefined,
            OxyColor.FromAColor(170, Infection),
            1.2,
            [4, 3]
        );
    }

    private static void DrawArrow(SvgCanvas canvas, ScreenPoint[] corners)
    {
        const double HeadLength = 8,
            HeadBreadth = 3.5;
        ScreenPoint tip = corners[^1];
        ScreenVector heading = tip - corners[^2];
        heading.Normalize();
        ScreenPoint neck = tip - heading * HeadLength;
        var barb = new ScreenVector(-heading.Y, heading.X) * HeadBreadth;
        canvas.DrawLine([.. corners[..^1], neck], Outline, 1.3, EdgeRenderingMode.Automatic, null, LineJoin.Round);
        canvas.DrawPolygon(
            [tip, neck + barb, neck - barb],
            Outline,
            OxyColors.Undefined,
            0,
            EdgeRenderingMode.Automatic,
            null,
            LineJoin.Round
        );
    }

    private static void RoundedBox(
        SvgCanvas canvas,
        OxyRect box,
        double radius,
        OxyColor fill,
        OxyColor stroke,
        string tooltip
    )
    {
        (double w, double h, double r) = (box.Width - 2 * radius, box.Height - 2 * radius, radius);
        canvas.Path(
            $"M{box.Left + r} {box.Top}h{w}a{r} {r} 0 0 1 {r} {r}v{h}a{r} {r} 0 0 1 {-r} {r}h{-w}a{r} {r} 0 0 1 {-r} {-r}v{-h}a{r} {r} 0 0 1 {r} {-r}z",
            fill,
            stroke,
            1.3,
            tooltip: tooltip
        );
    }

    private void DrawLabel(SvgCanvas canvas, Route route)
    {
        (double width, double height) = (ChainLayout.LabelWidth(route.Label), ChainLayout.LabelSize + 4);
        OxyColor rim = influences.Any(influence => influence.Arrow == route.Arrow) ? Infection : OxyColors.Undefined;
        string names = Phrases.List(route.Arrow.Transitions.Select(j => model.Transitions[j].Name));
        RoundedBox(
            canvas,
            new(route.LabelAt.X - width / 2, route.LabelAt.Y - height / 2, width, height),
            height / 2,
            OxyColors.White,
            rim,
            names
        );
        canvas.Label(
            route.LabelAt.X,
            route.LabelAt.Y,
            route.Label,
            HorizontalAlignment.Center,
            size: ChainLayout.LabelSize
        );
    }

    private void DrawBox(SvgCanvas canvas, int compartment, OxyRect box)
    {
        const double Size = TextMetrics.Size + 1;
        string name = model.Compartments[compartment].Name;
        bool infected = model.Infected.Contains(compartment);
        RoundedBox(
            canvas,
            box,
            4,
            infected ? OxyColor.FromRgb(246, 224, 235) : OxyColor.FromRgb(244, 246, 248),
            infected ? Infection : Outline,
            model.Meanings.GetValueOrDefault(name, name)
        );
        canvas.Label(
            box.Center.X,
            box.Center.Y,
            TextMetrics.Fit(name, box.Width - 8, Size),
            HorizontalAlignment.Center,
            size: Size
        );
    }
}
