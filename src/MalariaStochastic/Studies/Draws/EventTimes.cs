using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Draws;

/// <summary>Finds the timed events whose times depend on some parameters.</summary>
internal static class EventTimes
{
    /// <summary>Each such event, with the first of the parameters that its time or its interval reads.</summary>
    public static IEnumerable<(ModelEvent Event, string Parameter)> Reading(Model model, HashSet<string> parameters)
    {
        Rewriter fold = model.Folding(p =>
            parameters.Contains(model.Parameters[p].Name) ? Expr.Parameter(p, model.Parameters[p].Name) : null
        );
        foreach (ModelEvent timed in model.Events.Where(e => e.At is not null))
        {
            if (fold.Rewrite(timed.At! + (timed.Every ?? 0)).Parts().Find(part => part.Op == Op.Parameter) is { } read)
            {
                yield return (timed, read.Name);
            }
        }
    }
}
