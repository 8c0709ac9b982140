using MalariaStochastic.Models;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>
/// A model's compartments and transitions, with each array drawn once. Arrows carry the numbers of the transitions in
/// the report's table.
/// </summary>
internal sealed class FlowDiagram : IDrawing
{
    private const double Padding = 6;
    private const double TitleHeight = 22;
    private const double RowGap = 14;
    private const int MaxInfluences = 8;

    // The elements of one line have the same form, so a few of them show what drives them all.
    private const int ElementsTried = 3;

    private readonly FlowModel flow;
    private readonly FlowGraph graph;
    private readonly (int Box, Arrow Arrow)[] influences;

    public FlowDiagram(Dynamics dynamics)
    {
        flow = new(dynamics.Model);
        graph = new(flow);
        (int, Arrow)[] found = graph is { IsWhole: true, Chains.Count: <= 2 } ? [.. Influences(dynamics)] : [];
        influences = found.Length <= MaxInfluences ? found : [];
    }

    public string Caption => string.Join(' ', CaptionSentences());

    public double Draw(SvgCanvas canvas, double top)
    {
        double width = canvas.Width - 2 * Padding;
        ChainLayout[] chains = [.. graph.Chains.Select(chain => LayOut(chain, width))];
        bool runsDown = chains.Any(chain => chain.Size.Width > width);
        if (runsDown)
        {
            chains = [.. graph.Chains.Select(chain => LayOut(chain, null))];
        }

        double bottom = Arrange(canvas, chains, top + Padding, sideBySide: runsDown || chains.Length > 2);
        Route[] routes = [.. chains.SelectMany(chain => chain.Chain.Arrows.Select(chain.RouteOf))];
        foreach ((int box, Arrow arrow) in influences)
        {
            ScreenPoint label = routes.First(route => route.Arrow == arrow).LabelAt;
            canvas.DrawInfluence(Bounds(box), Bounds(arrow.To!.Value), label, runsDown);
        }

        foreach (Route route in routes)
        {
            canvas.DrawArrow(route.Corners);
        }

        foreach (Route route in routes)
        {
            string names = Phrases.List(route.Arrow.Transitions.Select(row => flow.Rows[row].Name));
            canvas.DrawArrowLabel(route, names, influences.Any(influence => influence.Arrow == route.Arrow));
        }

        foreach (int box in graph.Chains.SelectMany(chain => chain.Boxes))
        {
            canvas.DrawBox(flow.Boxes[box], Bounds(box));
        }

        return bottom;

        OxyRect Bounds(int box) => chains.First(chain => chain.Chain.Boxes.Contains(box)).Box(box);
    }

    /// <summary>Places the chains in rows, draws their titles, and returns the bottom.</summary>
    private static double Arrange(SvgCanvas canvas, ChainLayout[] chains, double top, bool sideBySide)
    {
        foreach (ChainLayout[] row in SplitIntoRows(chains, sideBySide ? canvas.Width : 0))
        {
            double spare = (canvas.Width - row.Sum(chain => chain.Size.Width)) / row.Length;
            double titleHeight = row.Any(chain => chain.Chain.Title != "") ? TitleHeight : 0;
            double height = row.Max(chain => chain.Size.Height);

            // The dashed lines run between two chains, so the lower one has its title beneath it.
            bool isTitleBelow = chains.Length == 2 && row[0] == chains[1];
            double titleMiddle = top + titleHeight / 2 + (isTitleBelow ? RowGap + height : -2);
            double left = 0;
            foreach (ChainLayout chain in row)
            {
                chain.Origin = new(left + spare / 2, top + (isTitleBelow ? RowGap : titleHeight));
                DrawTitle(canvas, chain, new(left, titleMiddle), spare);
                left += chain.Size.Width + spare;
            }

            top += titleHeight + height + (isTitleBelow ? 2 : 1) * RowGap;
        }

        return top - RowGap + Padding;
    }

    private static IEnumerable<ChainLayout[]> SplitIntoRows(ChainLayout[] chains, double width)
    {
        List<ChainLayout> row = [];
        foreach (ChainLayout chain in chains)
        {
            if (row.Count > 0 && row.Append(chain).Sum(member => member.Size.Width + Padding) > width)
            {
                yield return [.. row];
                row.Clear();
            }

            row.Add(chain);
        }

        if (row.Count > 0)
        {
            yield return [.. row];
        }
    }

    private static void DrawTitle(SvgCanvas canvas, ChainLayout chain, ScreenPoint cell, double spare)
    {
        double cellWidth = chain.Size.Width + spare;
        string typeset = canvas.Symbols.Typeset(chain.Chain.Title);
        string title = TextMetrics.Fit(typeset, cellWidth / TextMetrics.BoldWidening - Padding);
        double maxIndent = Math.Max(2, cellWidth - TextMetrics.BoldWidening * TextMetrics.Width(title));
        canvas.Label(cell.X + Math.Clamp(spare / 2, 2, maxIndent), cell.Y, title, bold: true, colour: Colour.Neutral);
    }

    // A dashed curve within one chain bows out on the near side, where it would otherwise meet the title.
    private ChainLayout LayOut(Chain chain, double? width)
    {
        bool hasBow = influences.Any(one => chain.Boxes.Contains(one.Box) && chain.Arrows.Contains(one.Arrow));
        return new(flow, chain, width, hasBow ? FlowShapes.BowInOwnChain : 0);
    }

    private IEnumerable<(int Box, Arrow Arrow)> Influences(Dynamics dynamics) =>
        from arrow in graph.Chains.SelectMany(chain => chain.Arrows)
        where arrow.To is not null
        from box in arrow
            .Transitions.Where(flow.InfectionRows.Contains)
            .SelectMany(row => flow.Rows[row].Items.Take(ElementsTried))
            .SelectMany(transition => InfectionDrivers.Of(dynamics, transition))
            .Select(flow.BoxOf)
            .Distinct()
        select (box, arrow);

    private IEnumerable<string> CaptionSentences()
    {
        yield return "The flow of individuals. Each arrow has the number of its transition in the table; "
            + "one with a loose end enters or leaves the model.";
        if (flow.Boxes.Any(box => box.IsInfected))
        {
            yield return "Tinted boxes carry infection.";
        }

        if (influences.Length > 0)
        {
            yield return "Dashed lines join them to the new infections that they cause.";
        }

        bool hasArrays = flow.Boxes.Any(box => box.IsArray);
        if (hasArrays)
        {
            bool hasLoops = flow.Arrows.Any(arrow => arrow.From == arrow.To);
            yield return "A stacked box stands for all the elements of an array"
                + (hasLoops ? ", and a loop for moves between them." : ".");
        }

        if (!graph.IsWhole)
        {
            string all = Phrases.Count(flow.Boxes.Length, "compartment") + (hasArrays ? " and arrays" : "");
            yield return $"The model is too large to draw whole: this part has {Phrases.Count(graph.BoxCount)} "
                + $"of its {all}, and leaves out arrows.";
        }
    }
}
