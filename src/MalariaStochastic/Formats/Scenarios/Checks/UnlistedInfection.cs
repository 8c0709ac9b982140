using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>
/// Finds a latent stage or a vector that is missing from 'infected', which makes R0 and the chance of extinction
/// wrong. It reads the form of the rates: infection that can arise while every listed compartment is empty has come
/// through one that is not listed, or from outside the model.
/// </summary>
internal sealed class UnlistedInfection
{
    // Each round reads every rate, and goes one stage further from the listed compartments.
    private const int MaxRounds = 30;
    private const int MaxNamed = 8;

    private readonly Dynamics dynamics;
    private readonly List<Flow> flows;
    private readonly HashSet<int> listed;

    private UnlistedInfection(Dynamics dynamics)
    {
        this.dynamics = dynamics;
        listed = [.. dynamics.Model.Infected];
        flows = [.. dynamics.Model.Transitions.Zip(dynamics.Guarded(), (t, rate) => new Flow(t.NetChange(), rate))];
    }

    /// <summary>The warning names no place in a file, so a report can repeat it.</summary>
    public static string? Warning(Model model)
    {
        if (model.Infected.IsEmpty)
        {
            return null;
        }

        IEnumerable<string> missing = new UnlistedInfection(new(model)).Find().Select(i => model.Compartments[i].Name);
        string[] names = [.. model.Structure.Abbreviate(missing).Take(MaxNamed).Select(name => $"'{name}'")];
        return names.Length == 0
            ? null
            : $"infection passes through {string.Join(", ", names)}, which 'infected' does not list. R0 and the chance "
                + "of extinction are wrong unless it lists every compartment that carries infection.";
    }

    private static Rewriter Emptying(HashSet<int> compartments) =>
        new((node, _) => node.Op == Op.State && compartments.Contains(node.Index) ? Expr.Zero : null);

    /// <summary>The compartments that a flow needs and does not change.</summary>
    private static IEnumerable<int> Infectors(Flow flow) =>
        Needed(flow.Rate).Except(flow.Change.Select(term => term.Compartment));

    /// <summary>The compartments that are a factor of the rate or its guard, and the terms of a sum that is.</summary>
    private static IEnumerable<int> Needed(Expr rate) =>
        rate.Op switch
        {
            Op.State => [rate.Index],
            Op.Multiply or Op.Add or Op.If or Op.And => rate.Args.SelectMany(Needed),
            Op.Divide or Op.Power or Op.GreaterOrEqual => Needed(rate.Args[0]),
            _ => [],
        };

    /// <summary>The listed compartments, with more added round by round until there are no more.</summary>
    private HashSet<int> Closure(Func<HashSet<int>, IEnumerable<int>> more)
    {
        HashSet<int> set = [.. listed];
        int before = 0;
        for (int round = 0; round < MaxRounds && set.Count > before; round++)
        {
            before = set.Count;
            set.UnionWith([.. more(set)]);
        }

        return set;
    }

    private IEnumerable<int> Find()
    {
        if (!Inflows(listed, empty: listed).Any())
        {
            return [];
        }

        // Where cases are imported, the recovered may be infected again without carrying anything.
        HashSet<int> downstream = FilledOnlyByInfection();
        if (Inflows(listed, empty: downstream).Any())
        {
            return [];
        }

        HashSet<int> carriers = Closure(known =>
            Inflows(known, empty: known)
                .SelectMany(flow => Infectors(flow).Any(downstream.Contains) ? Infectors(flow) : Needed(flow.Rate))
                .Where(downstream.Contains)
        );
        return carriers.Except(listed).Where(i => i < dynamics.CompartmentCount).Order();
    }

    // The susceptible are filled by recovery, but are there without it.
    private HashSet<int> FilledOnlyByInfection()
    {
        HashSet<int> susceptible = [.. dynamics.Model.Populations.Select(population => population.Members[0])];
        HashSet<int> infectors = [.. Inflows(listed, empty: listed).SelectMany(Infectors)];
        return Closure(known =>
        {
            Rewriter emptying = Emptying(known);
            return flows.Where(flow => emptying.Rewrite(flow.Rate).Is(0)).SelectMany(flow => Filled(flow, known));
        });

        IEnumerable<int> Filled(Flow flow, HashSet<int> known)
        {
            bool drainsKnown = flow.Change.Any(term => term.Count < 0 && known.Contains(term.Compartment));
            return flow
                .Change.Where(term => term.Count > 0)
                .Select(term => term.Compartment)
                .Where(i => !susceptible.Contains(i))
                .Where(i => dynamics.Initial[i] == 0 || infectors.Contains(i) || !drainsKnown);
        }
    }

    /// <summary>The flows that can add to some compartments while others are empty, with their rates then.</summary>
    private IEnumerable<Flow> Inflows(HashSet<int> filled, HashSet<int> empty)
    {
        Rewriter emptying = Emptying(empty);
        return flows
            .Where(flow => flow.Change.Any(term => term.Count > 0 && filled.Contains(term.Compartment)))
            .Select(flow => flow with { Rate = emptying.Rewrite(flow.Rate) })
            .Where(flow => !flow.Rate.Is(0));
    }

    private sealed record Flow(ImmutableArray<Term> Change, Expr Rate);
}
