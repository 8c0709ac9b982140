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
        HashSet<int> infected = [.. dynamics.Model.Infected];
        var withoutInfection = new Rewriter(
            (node, _) => node.Op == Op.State && infected.Contains(node.Index) ? Expr.Zero : null
        );
        ImmutableArray<Expr> rates = dynamics.Guarded();
        var transitions = dynamics.Model.Transitions.Where(
            (transition, j) =>
                HasInfected(transition.Outputs) && !HasInfected(transition.Inputs) && CanBeNonZero(rates[j])
        );
        var events = dynamics.Events.Where(e => e.Assignments.Any(SetsInfected) || MovesIntoInfected(e.Move));
        return [.. transitions.Select(transition => transition.Name), .. events.Select(e => e.Name)];

        bool HasInfected(ImmutableArray<Term> side) => side.Any(term => infected.Contains(term.Compartment));

        bool CanBeNonZero(Expr value) => !withoutInfection.Rewrite(value).Is(0);

        bool SetsInfected(Assignment assignment) =>
            infected.Contains(assignment.Target.Index) && CanBeNonZero(assignment.Value);

        bool MovesIntoInfected(Move? move) =>
            move is { To: { } to } && infected.Contains(to) && !infected.Contains(move.From) && !move.Fraction.Is(0);
    }
}
