namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>Boxes that individuals move among, in the order of their flow.</summary>
internal sealed record Chain(string Title, int[] Boxes, Arrow[] Arrows);

/// <summary>A model's boxes and arrows sorted into chains, and cut down to what one figure can show.</summary>
internal sealed class FlowGraph
{
    private const int MaxChains = 6;
    private const int LongestChain = 12;
    private const int MaxArrowsInChain = 40;
    private const int MaxBoxes = 30;

    // What makes an order of boxes hard to read.
    private const int BackwardArrowCost = 8;
    private const int SkippingArrowCost = 4;
    private const int InfectionWeight = 3;

    public FlowGraph(FlowModel flow)
    {
        List<Chain> chains = [];
        foreach (int[] group in Groups(flow).Take(MaxChains))
        {
            int[] members = [.. group.Take(LongestChain)];
            if (BoxCount + members.Length > MaxBoxes)
            {
                break;
            }

            Arrow[] inside = [.. flow.Arrows.Where(arrow => IsAmong(arrow, members)).Take(MaxArrowsInChain)];
            FlowPopulation? population = flow.Populations.FirstOrDefault(p => members.All(p.Boxes.Contains));
            chains.Add(new(population?.Title ?? "", InFlowOrder(members, inside, flow.InfectionRows), inside));
            BoxCount += members.Length;
        }

        Chains = chains;
        IsWhole = BoxCount == flow.Boxes.Length && chains.Sum(chain => chain.Arrows.Length) == flow.Arrows.Length;
    }

    public IReadOnlyList<Chain> Chains { get; }

    public int BoxCount { get; }

    public bool IsWhole { get; }

    private static bool IsAmong(Arrow arrow, int[] boxes) =>
        boxes.Contains(arrow.From ?? boxes[0]) && boxes.Contains(arrow.To ?? boxes[0]);

    // The connected parts, hosts first. A box that has only births and deaths goes with its population.
    private static IEnumerable<int[]> Groups(FlowModel flow)
    {
        ILookup<int, int> neighbours = Links(flow.Arrows).ToLookup(link => link.Box, link => link.Neighbour);
        IEnumerable<int> starts = flow
            .Populations.SelectMany(population => population.Boxes)
            .Concat(Enumerable.Range(0, flow.Boxes.Length));
        HashSet<int> placed = [];
        foreach (int first in starts.Where(box => !placed.Contains(box)))
        {
            List<int> group = [];
            Place(group, [first]);
            for (int k = 0; k < group.Count; k++)
            {
                Place(group, neighbours[group[k]]);
            }

            FlowPopulation? own = flow.Populations.FirstOrDefault(population => population.Boxes.Contains(first));
            Place(group, own?.Boxes.Where(box => !neighbours.Contains(box)) ?? []);
            yield return [.. group];
        }

        void Place(List<int> group, IEnumerable<int> boxes)
        {
            foreach (int box in boxes.Where(box => !placed.Contains(box)))
            {
                placed.Add(box);
                group.Add(box);
            }
        }
    }

    private static IEnumerable<(int Box, int Neighbour)> Links(Arrow[] arrows)
    {
        foreach (Arrow arrow in arrows)
        {
            if (arrow is { From: { } from, To: { } to } && from != to)
            {
                yield return (from, to);
                yield return (to, from);
            }
        }
    }

    // Starts from the author's order, and moves one box at a time while that makes the arrows plainer.
    private static int[] InFlowOrder(int[] members, Arrow[] arrows, HashSet<int> infections)
    {
        List<int> best = [members[0], .. members.Skip(1).Order()];
        while (true)
        {
            List<int>? better = SingleMoves(best).MinBy(Clutter);
            if (better is null || Clutter(better) >= Clutter(best))
            {
                return [.. best];
            }

            best = better;
        }

        int Clutter(List<int> order) =>
            arrows.Sum(arrow => Cost(arrow, order) * (infections.Overlaps(arrow.Transitions) ? InfectionWeight : 1));
    }

    /// <summary>Every order that differs by the move of one box. The first box stays first.</summary>
    private static IEnumerable<List<int>> SingleMoves(List<int> order)
    {
        for (int source = 1; source < order.Count; source++)
        {
            for (int target = 1; target < order.Count; target++)
            {
                List<int> moved = [.. order];
                moved.RemoveAt(source);
                moved.Insert(target, order[source]);
                yield return moved;
            }
        }
    }

    private static int Cost(Arrow arrow, List<int> order)
    {
        int span = arrow is { From: { } from, To: { } to } ? order.IndexOf(to) - order.IndexOf(from) : 0;
        return span switch
        {
            < 0 => BackwardArrowCost - span,
            > 1 => SkippingArrowCost + span,
            _ => 0,
        };
    }
}
