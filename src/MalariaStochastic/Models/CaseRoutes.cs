using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>Finds the transitions that look like cases, so that a count which leaves some out can say so.</summary>
internal static class CaseRoutes
{
    /// <summary>
    /// Those of some transitions that infected vectors drive and that bring a host into an infected compartment.
    /// Reinfection is the usual one: it does not raise the number infected, so it is not a new infection for R0.
    /// </summary>
    private static string[] DrivenByVectors(IEnumerable<int> transitions, Model model)
    {
        HashSet<int> infectedHosts = [.. model.InfectedHosts()];
        HashSet<int> infectedVectors = [.. model.Infected.Except(infectedHosts)];
        HashSet<string> populations = [.. model.Populations.Select(population => population.Name)];
        Dictionary<Expr, bool> known = [];
        return
        [
            .. transitions
                .Select(j => model.Transitions[j])
                .Where(transition => transition.ArrivalsIn(infectedHosts) > 0 && IsDrivenByVectors(transition))
                .Select(transition => transition.Name),
        ];

        bool IsDrivenByVectors(Transition transition) =>
            transition.Inputs.Any(input => infectedVectors.Contains(input.Compartment))
            || ReadsVectors(transition.Rate);

        // A population's total includes its infected members, but stands for its size.
        bool ReadsVectors(Expr node)
        {
            if (!node.UsesState || (node.Op == Op.Named && populations.Contains(node.Name)))
            {
                return false;
            }

            if (!known.TryGetValue(node, out bool reads))
            {
                reads = node.Op == Op.State ? infectedVectors.Contains(node.Index) : node.Args.Any(ReadsVectors);
                known[node] = reads;
            }

            return reads;
        }
    }

    /// <summary>The warning for a count of cases that leaves out such transitions, or null.</summary>
    /// <param name="counted">The transitions that are counted.</param>
    /// <param name="model">Their model.</param>
    /// <param name="among">Which of the others to look at. By default, all.</param>
    public static string? Warning(IReadOnlyList<int> counted, Model model, Func<int, bool>? among = null)
    {
        IEnumerable<int> others = Enumerable.Range(0, model.Transitions.Length).Except(counted);
        string[] leftOut = DrivenByVectors(among is null ? others : others.Where(among), model);
        if (leftOut.Length == 0)
        {
            return null;
        }

        return $"the cases are {Named(counted.Select(j => model.Transitions[j].Name))}. They leave out "
            + $"{Named(leftOut)}, by which infected vectors also infect hosts, so they can mislead. "
            + "List the transitions that are cases, with any relapses, as 'cases' in [incidence].";

        string Named(IEnumerable<string> names) => NameText.QuotedList(model.Structure.AbbreviateTransitions(names));
    }
}
