using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>
/// A model with one more compartment, its last, which holds the cases so far and affects nothing. Its only incidence is
/// the cases in each of its places and age groups.
/// </summary>
/// <param name="Model">The model that counts.</param>
/// <param name="Counted">The transitions that it counts.</param>
/// <param name="Warnings">What the choice of those transitions had to assume.</param>
internal sealed record CaseCounter(Model Model, ImmutableArray<int> Counted, ImmutableArray<string> Warnings)
{
    public int Compartment => Model.Compartments.Length - 1;

    /// <summary>The names of the transitions that it counts.</summary>
    public ImmutableArray<string> Transitions => [.. Counted.Select(j => Model.Transitions[j].Name)];

    /// <summary>The name of the incidence that holds the cases in one group.</summary>
    public static string NameIn(Stratification groups, string label) =>
        $"{Incidence.Cases}[{groups.Dimension.Name}={label}]";

    /// <summary>Counts the scenario's 'cases', or if it defines none, the new infections of its hosts.</summary>
    public static CaseCounter AddTo(Scenario scenario)
    {
        Model model = scenario.Model;
        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                $"'{scenario.Name}' does not say which compartments carry infection, so it cannot be compared. "
                    + "List them in 'infected'."
            );
        }

        if (model.Cases is { } cases)
        {
            return new(WithCounter(model, cases.Transitions.ToDictionary(j => j, _ => 1)), cases.Transitions, []);
        }

        Hosts hosts = model.Hosts();
        HashSet<int> infectedHosts = [.. hosts.Populations.IsEmpty ? model.Infected : hosts.Infected];
        ImmutableArray<int> counted = [.. model.NewInfections().Where(j => HostsInfectedBy(j) > 0)];
        if (counted.IsEmpty)
        {
            throw new ScenarioException(
                $"no transition of '{scenario.Name}' is a new infection of a host, so it has no cases to count. "
                    + "List the transitions to count as 'cases' in [incidence], or the host populations in 'hosts'."
            );
        }

        string?[] warnings = [hosts.Warning, EveryoneIsAHost(model, counted), CaseRoutes.Warning(counted, model)];
        return new(
            WithCounter(model, counted.ToDictionary(j => j, HostsInfectedBy)),
            counted,
            [.. warnings.OfType<string>()]
        );

        int HostsInfectedBy(int transition) => model.Transitions[transition].ArrivalsIn(infectedHosts);
    }

    private static string? EveryoneIsAHost(Model model, ImmutableArray<int> counted) =>
        model.Populations.IsEmpty && counted.Length > 1
            ? "the scenario has no [populations], so every new infection counts as a case, even in a vector. "
                + "List the transitions to count as 'cases' in [incidence]."
            : null;

    private static IEnumerable<Incidence> ByGroup(Model model, Dictionary<int, int> casesPerFiring)
    {
        // An incidence counts firings, so it cannot follow a transition that makes several cases at once.
        if (casesPerFiring.Values.Any(cases => cases != 1))
        {
            yield break;
        }

        foreach (Stratification groups in Stratification.Of(model))
        {
            ILookup<string?, int> byLabel = casesPerFiring.Keys.ToLookup(j =>
                groups.LabelOf(model, model.Transitions[j])
            );
            foreach (string label in groups.Dimension.Labels)
            {
                yield return new(NameIn(groups, label), [.. byLabel[label]]);
            }
        }
    }

    private static Model WithCounter(Model model, Dictionary<int, int> casesPerFiring)
    {
        HashSet<string> taken = [.. model.Names()];
        string name = Incidence.Cases;
        while (taken.Contains(name))
        {
            name += "_";
        }

        int counter = model.Compartments.Length;
        return model with
        {
            Incidence = [.. ByGroup(model, casesPerFiring)],
            Compartments = model.Compartments.Add(new(name, 0)),
            Transitions = [.. model.Transitions.Select(Counting)],
        };

        Transition Counting(Transition transition, int index) =>
            casesPerFiring.TryGetValue(index, out int cases)
                ? transition with
                {
                    Outputs = transition.Outputs.Add(new(counter, cases)),
                }
                : transition;
    }
}
