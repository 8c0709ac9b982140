using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// The part of a model that can affect a rare infection. A counter that is reset each week, or a response that waits
/// for ten cases, is left out, so that it has no say in the period.
/// </summary>
/// <param name="Model">The model with the other transitions' rates set to 0, and without the other events.</param>
/// <param name="Compartments">The compartments that matter.</param>
/// <param name="Parameters">The parameters that matter.</param>
internal sealed record RelevantPart(Model Model, IReadOnlySet<int> Compartments, IReadOnlySet<int> Parameters)
{
    public static RelevantPart Of(Model model)
    {
        // round(0.2 * I) keeps a count whole, and must leave a fifth of a rare infection and not none of it.
        model = model
            .WithLimits()
            .WithUnroundedEvents(rounding => rounding.StateIndices().Intersect(model.Infected).Any());
        Rewriter clear = DiseaseFreeState.Clearing(model);
        Rewriter fold = model.Folding();
        ModelEvent[] possible = [.. model.Events.Where(e => e.When is null || !NeedsInfection(e.When, clear, fold))];
        ILookup<Expr, Expr> inputs = Dependencies(model, possible).ToLookup(pair => pair.Target, pair => pair.Input);
        HashSet<Expr> reached = [];
        Stack<Expr> pending = new(model.Infected.Select(i => Expr.State(i)));
        while (pending.TryPop(out Expr? node))
        {
            bool isNew = reached.Add(node);
            foreach (Expr input in isNew ? node.Args.Concat(inputs[node]) : [])
            {
                pending.Push(input);
            }
        }

        HashSet<int> compartments = [.. reached.Where(node => node.Op == Op.State).Select(node => node.Index)];
        bool Matters(Transition transition) => transition.NetChange().Any(c => compartments.Contains(c.Compartment));

        Model reduced = model with
        {
            Transitions = [.. model.Transitions.Select(t => Matters(t) ? t : t with { Rate = 0 })],
            Events = [.. possible.Select(e => Reduced(e, reached)).Where(e => e.Assignments.Any() || e.Move != null)],
            Incidence = [],
            Agents = null,
        };
        return new(reduced, compartments, reached.Where(n => n.Op == Op.Parameter).Select(n => n.Index).ToHashSet());
    }

    private static bool NeedsInfection(Expr condition, Rewriter clear, Rewriter fold) =>
        condition.UsesState && IsFalse(fold.Rewrite(clear.Rewrite(condition)));

    private static bool IsFalse(Expr condition) =>
        condition.Op switch
        {
            Op.And => condition.Args.Any(IsFalse),
            Op.Or => condition.Args.All(IsFalse),
            _ => condition.Is(0),
        };

    private static ModelEvent Reduced(ModelEvent written, HashSet<Expr> reached) =>
        written with
        {
            Assignments = [.. written.Assignments.Where(assignment => reached.Contains(assignment.Target))],
            Move = written.Move is { } move && reached.Contains(Expr.State(move.From)) ? move : null,
        };

    private static IEnumerable<(Expr Target, Expr Input)> Dependencies(Model model, ModelEvent[] events)
    {
        foreach ((int p, Parameter parameter) in model.Parameters.Index())
        {
            yield return (Expr.Parameter(p, parameter.Name), parameter.Definition);
        }

        foreach ((int i, Compartment compartment) in model.Compartments.Index())
        {
            yield return (Expr.State(i), compartment.Initial);
        }

        foreach (Transition transition in model.Transitions)
        {
            foreach (Term change in transition.NetChange())
            {
                yield return (Expr.State(change.Compartment), transition.Rate);
            }
        }

        foreach (ModelEvent modelEvent in events)
        {
            Expr?[] timing = [modelEvent.At, modelEvent.Every, modelEvent.When];
            foreach (Assignment effect in Effects(modelEvent))
            {
                foreach (Expr input in timing.Append(effect.Value).OfType<Expr>())
                {
                    yield return (effect.Target, input);
                }
            }
        }
    }

    /// <summary>The event's assignments, and its move written as two more.</summary>
    public static IEnumerable<Assignment> Effects(ModelEvent modelEvent)
    {
        if (modelEvent.Move is not { } move)
        {
            return modelEvent.Assignments;
        }

        Expr from = Expr.State(move.From);
        List<Assignment> effects = [.. modelEvent.Assignments, new(from, from - move.Fraction * from)];
        if (move.To is { } to)
        {
            effects.Add(new(Expr.State(to), Expr.State(to) + move.Fraction * from));
        }

        return effects;
    }
}
