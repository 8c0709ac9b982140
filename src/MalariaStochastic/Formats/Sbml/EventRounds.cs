using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Sbml;

/// <summary>
/// A scenario tests its conditions again only after all the events that are due have fired, and SBML after each one.
/// The two differ only where one conditional event changes what another's condition reads.
/// </summary>
internal static class EventRounds
{
    /// <summary>The events whose conditions another conditional event can change.</summary>
    public static int[] Sensitive(Model model)
    {
        HashSet<int> settable = [.. model.Events.SelectMany(Targets).Where(IsParameter).Select(target => target.Index)];
        Rewriter fold = model.Folding(p => settable.Contains(p) ? Expr.Parameter(p, model.Parameters[p].Name) : null);
        var conditional = model.Events.Index().Where(e => e.Item.When is not null).ToArray();
        ILookup<Expr, int> writers = conditional
            .SelectMany(e => Targets(e.Item).Select(target => (Target: target, Event: e.Index)))
            .ToLookup(write => write.Target, write => write.Event);
        return
        [
            .. conditional
                .Where(e => fold.Rewrite(e.Item.When!).Parts().SelectMany(part => writers[part]).Any(w => w != e.Index))
                .Select(e => e.Index),
        ];
    }

    /// <summary>
    /// An equivalent model that gives the same results under SBML's rules, if the events' priorities fall in the order
    /// written. During a round each sensitive condition is frozen, and a last event ends the round.
    /// </summary>
    public static Model Explicit(Model model)
    {
        int[] sensitive = model.Events.Any(e => e.Sbml is not null) ? [] : Sensitive(model);
        if (sensitive.Length == 0)
        {
            return model;
        }

        HashSet<string> names = [.. model.Names()];
        var parameters = model.Parameters.ToBuilder();
        Expr inRound = AddFlag("in_round");
        var events = model.Events.ToBuilder();
        List<Assignment> freeze = [new(inRound, 1)];
        foreach (int e in sensitive)
        {
            Expr held = AddFlag(FormattableString.Invariant($"condition_{e + 1}_held"));
            Expr frozen = Formula.All(IsSet(inRound), IsSet(held));
            Expr live = Formula.All(Formula.Not(IsSet(inRound)), Formula.Truth(events[e].When!));
            Expr condition = Formula.Any(frozen, live);
            events[e] = events[e] with { When = condition };
            freeze.Add(new(held, condition));
        }

        var endOfRound = new ModelEvent("end of round") { When = IsSet(inRound), Assignments = [new(inRound, 0)] };
        return model with
        {
            Parameters = parameters.DrainToImmutable(),
            Events = [.. events.Select(e => e.When is null ? e : Freezing(e)), endOfRound],
        };

        ModelEvent Freezing(ModelEvent conditional) =>
            conditional with
            {
                Assignments = conditional.Assignments.AddRange(freeze),
            };

        Expr AddFlag(string wanted)
        {
            parameters.Add(new(FreshNames.Claim(names, wanted), 0));
            return Expr.Parameter(parameters.Count - 1, parameters[^1].Name);
        }
    }

    private static Expr IsSet(Expr flag) => Expr.Node(Op.Greater, flag, 0.5);

    private static bool IsParameter(Expr node) => node.Op == Op.Parameter;

    private static Expr[] Targets(ModelEvent modelEvent)
    {
        int?[] moved = [modelEvent.Move?.From, modelEvent.Move?.To];
        return [.. modelEvent.Assignments.Select(a => a.Target), .. moved.OfType<int>().Select(i => Expr.State(i))];
    }
}
