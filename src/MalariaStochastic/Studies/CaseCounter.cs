using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>A model with one more compartment, its last, which counts the new infections of hosts and affects nothing.</summary>
/// <param name="Model">The model that counts.</param>
/// <param name="Transitions">The names of the transitions that it counts.</param>
internal sealed record CaseCounter(Model Model, ImmutableArray<string> Transitions)
{
    public int Compartment => Model.Compartments.Length - 1;

    /// <summary>The hosts are the first population, or everyone where none is declared.</summary>
    public static CaseCounter AddTo(Scenario scenario)
    {
        Model model = scenario.Model;
        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                $"'{scenario.Name}' does not say which compartments carry infection, so its cases cannot be counted. Give --infected, or 'infected' in the scenario."
            );
        }

        HashSet<int> infectedHosts =
        [
            .. model.Infected.Where(i => model.Populations.IsEmpty || model.Populations[0].Members.Contains(i)),
        ];
        int[] counted = [.. model.NewInfections().Where(j => Gain(model.Transitions[j]) > 0)];
        if (counted.Length == 0)
        {
            throw new ScenarioException(
                $"no transition of '{scenario.Name}' is a new infection of a host, so it has no cases to count. The hosts are the first of [populations]; see also 'new_infections'."
            );
        }

        string name = "cases";
        while (
            model.CompartmentIndex(name) >= 0 || model.ParameterIndex(name) >= 0 || scenario.Run.Observe.Contains(name)
        )
        {
            name += "_";
        }

        Model counting = model with
        {
            Incidence = [],
            Compartments = model.Compartments.Add(new(name, 0)),
            Transitions =
            [
                .. model.Transitions.Select(
                    (t, j) =>
                        counted.Contains(j)
                            ? t with
                            {
                                Outputs = t.Outputs.Add(new(model.Compartments.Length, Gain(t))),
                            }
                            : t
                ),
            ],
        };
        return new(counting, [.. counted.Select(j => model.Transitions[j].Name)]);

        int Gain(Transition transition) =>
            transition
                .NetChange()
                .Where(term => term.Count > 0 && infectedHosts.Contains(term.Compartment))
                .Sum(term => term.Count);
    }
}
