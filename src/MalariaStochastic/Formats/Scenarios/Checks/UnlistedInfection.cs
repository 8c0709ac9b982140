using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds a latent stage or a vector that is missing from 'infected', which makes R0 and the chance of extinction wrong.</summary>
internal static class UnlistedInfection
{
    // Each round reads every rate, and goes one stage further from the listed compartments.
    private const int MaxRounds = 30;
    private const int MaxNamed = 8;

    /// <summary>It has no place in it, so a report can repeat it.</summary>
    public static string? Warning(Model model)
    {
        if (model.Infected.IsEmpty)
        {
            return null;
        }

        var dynamics = new Dynamics(model);
        var transitions = model
            .Transitions.Zip(dynamics.Guarded(), (transition, rate) => (Change: transition.NetChange(), Rate: rate))
            .ToList();
        HashSet<int> listed = [.. model.Infected],
            downstream = [.. listed],
            carriers = [.. listed];
        if (!Sources(listed, listed).Any())
        {
            return null;
        }

        // What only infection fills. The susceptible are filled by recovery, but are there without it.
        HashSet<int> susceptible = [.. model.Populations.Select(population => population.Members[0])];
        HashSet<int> infectors = [.. Sources(listed, listed).SelectMany(Infectors)];
        Grow(downstream, () =>
        {
            Rewriter without = Emptying(downstream);
            return transitions
                .Where(t => without.Rewrite(t.Rate).Is(0))
                .SelectMany(t =>
                    t.Change.Where(term => term.Count > 0 && !susceptible.Contains(term.Compartment))
                        .Where(term =>
                            dynamics.Initial[term.Compartment] == 0
                            || infectors.Contains(term.Compartment)
                            || !t.Change.Any(lost => lost.Count < 0 && downstream.Contains(lost.Compartment))
                        )
                        .Select(term => term.Compartment)
                );
        });

        // Where cases are imported, the recovered may be infected again without carrying anything.
        if (Sources(listed, downstream).Any())
        {
            return null;
        }

        Grow(carriers, () =>
            Sources(carriers, carriers)
                .SelectMany(t => Infectors(t).Any(downstream.Contains) ? Infectors(t) : Needed(t.Rate))
                .Where(downstream.Contains)
        );
        string[] names = [.. carriers.Except(listed).Order().Take(MaxNamed).Select(i => $"'{dynamics.Names[i]}'")];
        return names.Length == 0
            ? null
            : $"infection passes through {string.Join(", ", names)}, which 'infected' does not list. R0 and the chance of extinction are wrong unless it lists every compartment that carries infection.";

        // The transitions that can add to some compartments while others are empty, with their rates then.
        IEnumerable<(ImmutableArray<Term> Change, Expr Rate)> Sources(HashSet<int> filled, HashSet<int> empty)
        {
            Rewriter without = Emptying(empty);
            return transitions
                .Where(t => t.Change.Any(term => term.Count > 0 && filled.Contains(term.Compartment)))
                .Select(t => (t.Change, Rate: without.Rewrite(t.Rate)))
                .Where(t => !t.Rate.Is(0));
        }
    }

    private static Rewriter Emptying(HashSet<int> compartments) =>
        new((node, _) => node.Op == Op.State && compartments.Contains(node.Index) ? Expr.Zero : null);

    private static IEnumerable<int> Infectors((ImmutableArray<Term> Change, Expr Rate) transition) =>
        Needed(transition.Rate).Except(transition.Change.Select(term => term.Compartment));

    /// <summary>The compartments that are a factor of the rate or of its guard, and the terms of a sum that is.</summary>
    private static IEnumerable<int> Needed(Expr rate) =>
        rate.Op switch
        {
            Op.State => [rate.Index],
            Op.Multiply or Op.Add or Op.If or Op.And => rate.Args.SelectMany(Needed),
            Op.Divide or Op.Power or Op.GreaterOrEqual => Needed(rate.Args[0]),
            _ => [],
        };

    private static void Grow(HashSet<int> set, Func<IEnumerable<int>> more)
    {
        for (int round = 0, before = 0; round < MaxRounds && set.Count > before; round++)
        {
            before = set.Count;
            set.UnionWith([.. more()]);
        }
    }
}
