using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>The transitions that take individuals between two compartments. A null end is outside the model.</summary>
internal sealed record Arrow(int? From, int? To, IReadOnlyList<int> Transitions);

/// <summary>Compartments that individuals move among, in the order of their flow.</summary>
internal sealed record Chain(string Title, int[] Compartments, Arrow[] Arrows);

/// <summary>A model as boxes and arrows, cut down to what one figure can show.</summary>
internal sealed class FlowGraph
{
    private const int MaxChains = 6;
    private const int LongestChain = 12;
    private const int MaxArrowsInChain = 40;
    private const int MaxCompartments = 30;

    public FlowGraph(Model model)
    {
        Arrow[] arrows =
        [
            .. model
                .Transitions.SelectMany((transition, j) => Ends(model, transition).Select(ends => (ends, j)))
                .GroupBy(move => move.ends, move => move.j)
                .Select(same => new Arrow(same.Key.From, same.Key.To, [.. same.Distinct()])),
        ];
        HashSet<int> infections = [.. model.NewInfections()];
        List<Chain> chains = [];
        foreach (int[] group in Groups(model, arrows).Take(MaxChains))
        {
            int[] members = [.. group.Take(LongestChain)];
            if (chains.Sum(chain => chain.Compartments.Length) + members.Length > MaxCompartments)
            {
                break;
            }

            Arrow[] inside =
            [
                .. arrows
                    .Where(arrow =>
                        members.Contains(arrow.From ?? members[0]) && members.Contains(arrow.To ?? members[0])
                    )
                    .Take(MaxArrowsInChain),
            ];
            var populations = model.Populations.Where(population => population.Members.Any(members.Contains));
            string title = populations.FirstOrDefault(population => members.All(population.Members.Contains))?.Name
                ?? "";
            chains.Add(new(model.NameAndMeaning(title), InFlowOrder(members, inside, infections), inside));
        }

        Chains = chains;
        IsWhole =
            chains.Sum(chain => chain.Arrows.Length) == arrows.Length
            && chains.Sum(chain => chain.Compartments.Length) == model.Compartments.Length;
    }

    public IReadOnlyList<Chain> Chains { get; }

    public bool IsWhole { get; }

    /// <summary>The infected compartments whose presence raises a transition's rate, apart from those that it drains.</summary>
    public static IEnumerable<int> Drivers(Dynamics dynamics, int transition)
    {
        double[] times = [0, 0.37, 41.3, 203.9];
        double[] healthy =
        [
            .. dynamics.Initial.Select(
                (value, i) =>
                    i >= dynamics.CompartmentCount ? value
                    : dynamics.Model.Infected.Contains(i) ? 0
                    : Math.Max(value, 10)
            ),
        ];
        return dynamics
            .Rates[transition]
            .StateIndices()
            .Where(i => dynamics.Model.Infected.Contains(i) && dynamics.Model.Transitions[transition].ChangeIn(i) >= 0)
            .Where(i =>
            {
                double[] withOne = [.. healthy];
                withOne[i] = 1;
                return times.Any(time =>
                    dynamics.Rates[transition].Evaluate(time, withOne)
                    > dynamics.Rates[transition].Evaluate(time, healthy)
                );
            });
    }

    // Each compartment that loses is paired with one that gains, in its own population if there is one.
    private static List<(int? From, int? To)> Ends(Model model, Transition transition)
    {
        List<int> gains = [.. transition.NetChange().Where(term => term.Count > 0).Select(term => term.Compartment)];
        int[] losses = [.. transition.NetChange().Where(term => term.Count < 0).Select(term => term.Compartment)];
        List<(int?, int?)> ends = [];
        foreach (int from in losses)
        {
            int found = gains.FindIndex(to =>
                model.Populations.Any(population =>
                    population.Members.Contains(from) && population.Members.Contains(to)
                )
            );
            if (found < 0 && gains.Count > 0 && (losses.Length == 1 || model.Populations.IsEmpty))
            {
                found = 0;
            }

            ends.Add((from, found < 0 ? null : gains[found]));
            if (found >= 0)
            {
                gains.RemoveAt(found);
            }
        }

        ends.AddRange(gains.Select(to => ((int?)null, (int?)to)));
        return ends;
    }

    // The connected parts, hosts first. A compartment that has only births and deaths goes with its population.
    private static IEnumerable<int[]> Groups(Model model, Arrow[] arrows)
    {
        ILookup<int, int> neighbours = arrows
            .Where(arrow => arrow is { From: not null, To: not null })
            .SelectMany(arrow => new[] { (arrow.From!.Value, arrow.To!.Value), (arrow.To!.Value, arrow.From!.Value) })
            .ToLookup(pair => pair.Item1, pair => pair.Item2);
        HashSet<int> placed = [];
        foreach (
            int first in model
                .Populations.SelectMany(population => population.Members)
                .Concat(Enumerable.Range(0, model.Compartments.Length))
                .Where(placed.Add)
        )
        {
            List<int> group = [first];
            for (int k = 0; k < group.Count; k++)
            {
                group.AddRange(neighbours[group[k]].Where(placed.Add));
            }

            if (model.Populations.FirstOrDefault(population => population.Members.Contains(first)) is { } own)
            {
                group.AddRange(own.Members.Where(member => !neighbours.Contains(member)).Where(placed.Add));
            }

            yield return [.. group];
        }
    }

    // Starts from the author's order and moves one box at a time while that makes the arrows plainer, infections most of all.
    private static int[] InFlowOrder(int[] members, Arrow[] arrows, HashSet<int> infections)
    {
        List<int> best = [members[0], .. members.Skip(1).Order()];
        while (true)
        {
            var moves =
                from source in Enumerable.Range(1, best.Count - 1)
                from target in Enumerable.Range(1, best.Count - 1)
                select Moved(source, target);
            if (moves.MinBy(Clutter) is not { } better || Clutter(better) >= Clutter(best))
            {
                return [.. best];
            }

            best = better;
        }

        List<int> Moved(int source, int target)
        {
            List<int> order = [.. best];
            order.RemoveAt(source);
            order.Insert(target, best[source]);
            return order;
        }

        int Clutter(List<int> order) =>
            arrows.Sum(arrow =>
                arrow is { From: { } from, To: { } to } && order.IndexOf(to) - order.IndexOf(from) is var span and not 1
                    ? ((span < 0 ? 8 : 4) + Math.Abs(span)) * (infections.Overlaps(arrow.Transitions) ? 3 : 1)
                    : 0
            );
    }
}
