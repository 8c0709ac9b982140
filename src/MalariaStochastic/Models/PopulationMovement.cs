using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>Finds the populations that exchange individuals, as patches and age groups do.</summary>
internal sealed class PopulationMovement
{
    private readonly Model model;
    private readonly HashSet<int> infected;
    private readonly int?[] homes;
    private readonly ILookup<int?, Transition> infectionsIn;

    public PopulationMovement(Model model)
    {
        this.model = model;
        infected = [.. model.Infected];
        homes = new int?[model.Compartments.Length];

        // A compartment may be in several populations, when some are totals of others. It lives in the smallest.
        var byPrecedence = model.Populations.Index().OrderBy(p => p.Index == 0 ? 0 : p.Item.Members.Length);
        foreach ((int index, Population population) in byPrecedence)
        {
            foreach (int member in population.Members)
            {
                homes[member] ??= index;
            }
        }

        infectionsIn = (
            from j in model.NewInfections()
            from term in model.Transitions[j].NetChange()
            where term.Count > 0 && infected.Contains(term.Compartment)
            select (Home: homes[term.Compartment], Transition: model.Transitions[j])
        ).ToLookup(infection => infection.Home, infection => infection.Transition);
    }

    /// <summary>The population that a compartment belongs to, or null if it is in none.</summary>
    public int? HomeOf(int compartment) => homes[compartment];

    /// <summary>Some populations and all that their members move to or from, even through others, in order.</summary>
    public int[] LinkedTo(IEnumerable<int> populations)
    {
        ILookup<int, int> neighbours = model
            .Transitions.Select(transition => transition.NetChange().AsEnumerable())
            .Concat(model.Events.Select(e => ChangeBy(e.Move)))
            .SelectMany(LinksOf)
            .Distinct()
            .ToLookup(link => link.From, link => link.To);
        HashSet<int> linked = [.. populations];
        Queue<int> pending = new(linked);
        while (pending.TryDequeue(out int current))
        {
            foreach (int next in neighbours[current])
            {
                if (!linked.Contains(next) && !AreHostAndVector(current, next))
                {
                    linked.Add(next);
                    pending.Enqueue(next);
                }
            }
        }

        return [.. linked.Order()];
    }

    private static IEnumerable<Term> ChangeBy(Move? move) =>
        move is { To: { } destination } ? [new(move.From, -1), new(destination, 1)] : [];

    // Only the totals matter, so a bite that changes both a person and a mosquito moves nobody.
    private IEnumerable<(int From, int To)> LinksOf(IEnumerable<Term> change)
    {
        (int Population, int Change)[] totals =
        [
            .. change
                .Where(term => homes[term.Compartment] is not null)
                .GroupBy(term => homes[term.Compartment]!.Value)
                .Select(group => (Population: group.Key, Change: group.Sum(term => term.Count)))
                .Where(total => total.Change != 0),
        ];
        return totals is [var one, var other] && one.Change == -other.Change
            ? [(one.Population, other.Population), (other.Population, one.Population)]
            : [];
    }

    // A death in one species and a birth in the other, written as one transition, has the form of a move.
    private bool AreHostAndVector(int one, int other) =>
        Infects(one, other) && Infects(other, one) && !(Infects(one, one) && Infects(other, other));

    /// <summary>Whether infection in the source alone makes some new infection of the target possible.</summary>
    private bool Infects(int source, int target)
    {
        Rewriter sourceAlone = Without(i => homes[i] != source);
        Rewriter noInfection = Without(_ => true);
        return infectionsIn[target]
            .Any(infection => !sourceAlone.Rewrite(infection.Rate).Is(0) && noInfection.Rewrite(infection.Rate).Is(0));

        Rewriter Without(Predicate<int> isCleared) =>
            new(
                (node, _) =>
                    node.Op == Op.State && infected.Contains(node.Index) && isCleared(node.Index) ? Expr.Zero : null
            );
    }
}
