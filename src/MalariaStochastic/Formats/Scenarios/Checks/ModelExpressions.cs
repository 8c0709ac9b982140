using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Collects the expressions that a model holds.</summary>
internal static class ModelExpressions
{
    /// <summary>Every distinct subexpression, wherever it is in the model.</summary>
    public static HashSet<Expr> AllParts(Model model)
    {
        Stack<Expr> pending = new([
            .. model.Transitions.Select(transition => transition.Rate),
            .. model.Parameters.Select(parameter => parameter.Definition),
            .. model.Priors.SelectMany(prior => prior.Written.Arguments),
            .. model.Compartments.Select(compartment => compartment.Initial),
            .. model.Derived.Select(named => named.Args[0]),
            .. model.Events.SelectMany(OfEvent),
            .. OfAgents(model),
            .. model.Observations.SelectMany(series => series.Arguments),
        ]);
        HashSet<Expr> parts = [];
        while (pending.TryPop(out Expr? node))
        {
            bool isNew = parts.Add(node);
            foreach (Expr arg in isNew ? node.Args : [])
            {
                pending.Push(arg);
            }
        }

        return parts;
    }

    /// <summary>The arguments of the distributions in [agents].</summary>
    public static IEnumerable<Expr> OfAgents(Model model)
    {
        IEnumerable<Distribution> distributions = model.Agents is { } agents
            ? agents
                .Durations.Select(duration => duration.Distribution)
                .Concat(agents.Exposures.Select(exposure => exposure.Distribution))
            : [];
        return distributions.SelectMany(distribution => (Expr[])[distribution.Mean, distribution.Spread]);
    }

    private static IEnumerable<Expr> OfEvent(ModelEvent modelEvent)
    {
        Expr?[] others = [modelEvent.At, modelEvent.Every, modelEvent.When, modelEvent.Move?.Fraction];
        return modelEvent.Assignments.SelectMany(assignment => assignment.Formulas).Concat(others.OfType<Expr>());
    }
}
