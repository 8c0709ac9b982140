using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>Rates as the stochastic engines read them, and what can be told from their form alone.</summary>
internal static class Propensities
{
    /// <summary>Each transition's rate, or 0 where its left side is not present.</summary>
    public static ImmutableArray<Expr> Guarded(this Dynamics dynamics) =>
        [
            .. dynamics.Model.Transitions.Select(
                (transition, j) => Expr.If(Present(transition.Inputs), dynamics.Rates[j], 0)
            ),
        ];

    public static Expr Present(IEnumerable<Term> inputs) =>
        Expr.Combine(
            Op.And,
            [.. inputs.Select(term => Expr.Apply(Op.GreaterOrEqual, Expr.State(term.Compartment), term.Count))],
            1
        );

    public static Expr InfectedTotal(this Dynamics dynamics) =>
        Expr.Sum(dynamics.Model.Infected.Select(i => Expr.State(i, dynamics.Names[i])));

    /// <summary>
    /// The names of the transitions and events that may bring infection to a state that has none. If there are none,
    /// extinction is for good. It errs towards listing one.
    /// </summary>
    public static ImmutableArray<string> Reintroductions(this Dynamics dynamics)
    {
        ImmutableArray<int> infected = dynamics.Model.Infected;
        var withoutInfection = new Rewriter(
            (node, _) => node.Op == Op.State && infected.Contains(node.Index) ? Expr.Zero : null
        );
        ImmutableArray<Expr> rates = dynamics.Guarded();
        var transitions = dynamics.Model.Transitions.Where(
            (transition, j) =>
                transition.Outputs.Any(term => infected.Contains(term.Compartment))
                && !transition.Inputs.Any(term => infected.Contains(term.Compartment))
                && !withoutInfection.Rewrite(rates[j]).Is(0)
        );
        var events = dynamics.Events.Where(e =>
            e.Assignments.Any(a => infected.Contains(a.Target.Index) && !withoutInfection.Rewrite(a.Value).Is(0))
            || (
                e.Move is { To: { } to } move
                && infected.Contains(to)
                && !infected.Contains(move.From)
                && !move.Fraction.Is(0)
            )
        );
        return [.. transitions.Select(transition => transition.Name), .. events.Select(e => e.Name)];
    }
}
