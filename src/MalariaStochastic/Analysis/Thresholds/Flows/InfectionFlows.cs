using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>The slopes of the infected compartments, split into new infections and all other changes.</summary>
/// <param name="All">Every flow. Together they add up to the slopes.</param>
/// <param name="Sorted">
/// Where the transitions did not settle the split and <see cref="TermSorter"/> had to, the flows that act when
/// infection is rare. Otherwise it is empty.
/// </param>
internal sealed record InfectionFlows(ImmutableArray<InfectionFlow> All, ImmutableArray<InfectionFlow> Sorted)
{
    /// <summary>The transitions that give new infections.</summary>
    public IEnumerable<int> NewInfections(Model model) =>
        Sorted.IsEmpty
            ? model.NewInfections()
            : Sorted.Where(flow => flow.IsNew).Select(flow => flow.Transition).Distinct();

    public static InfectionFlows Of(Model model)
    {
        Dictionary<int, int> typeOf = model.InfectedTypes();
        HashSet<int> infections = [.. model.NewInfections()];
        List<InfectionFlow> flows = [];
        foreach ((int j, Transition transition) in model.WithLimits().Transitions.Index())
        {
            foreach (Term change in transition.NetChange().Where(change => typeOf.ContainsKey(change.Compartment)))
            {
                FlowRole gain = infections.Contains(j) ? FlowRole.NewInfection : FlowRole.Transfer;
                FlowRole role = change.Count > 0 ? gain : FlowRole.Loss;
                flows.Add(new(j, typeOf[change.Compartment], change.Count, transition.Rate, role));
            }
        }

        return TermSorter.Sort(model, flows) ?? new([.. flows], []);
    }

    /// <summary>The flow's own term as text, with its sign and count.</summary>
    public static string Term(InfectionFlow flow)
    {
        Expr size = Math.Abs(flow.Count) * flow.Rate;
        return ExpressionPrinter.Print(flow.Count < 0 ? -size : size);
    }

    /// <summary>A sentence that says how the terms were sorted, or null if they were not.</summary>
    public string? Note(Model model)
    {
        if (Sorted.IsEmpty)
        {
            return null;
        }

        string infections = Describe(model, FlowRole.NewInfection) ?? "no term";
        string transfers = Describe(model, FlowRole.Transfer) is { } terms
            ? $" It counts as progression or movement of existing infections {terms}."
            : "";
        return "The model does not mark its new infections, so the terms of the infected slopes were sorted. "
            + $"R0 counts as new infections {infections}.{transfers} The other terms end infections. "
            + "Another split would change the value of R0, but not its side of 1.";
    }

    private string? Describe(Model model, FlowRole role)
    {
        ILookup<int, InfectionFlow> byTransition = Sorted.ToLookup(flow => flow.Transition);
        var order = new FirstOrder(model);
        string Name(InfectionFlow flow)
        {
            const int MaxLength = 40;
            Transition transition = model.Transitions[flow.Transition];
            if (!transition.IsRateRule && byTransition[flow.Transition].All(other => other.Role == role))
            {
                return $"'{transition.Name}'";
            }

            string term = Term(flow);
            IEnumerable<string> drivers = order.Drivers(flow.Rate).Select(type => model.InfectedName(type));
            return term.Length <= MaxLength
                ? $"{term} in {model.InfectedName(flow.Type)}"
                : $"the term for {NameText.List(drivers)} in {model.InfectedName(flow.Type)}";
        }

        string[] names = [.. Sorted.Where(flow => flow.Role == role).Select(Name).Distinct()];
        return names.Length == 0 ? null : NameText.List(names);
    }
}
