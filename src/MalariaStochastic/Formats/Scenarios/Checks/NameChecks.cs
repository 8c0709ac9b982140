using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>
/// Finds names that have no effect. In a scenario that extends another this is how a misspelling shows, as it adds a name
/// where it should have replaced one. A name that has a meaning is not misspelt.
/// </summary>
internal static class NameChecks
{
    public static IEnumerable<string>[] Of(Scenario scenario, HashSet<Expr> parts)
    {
        Model model = scenario.Model;
        HashSet<string> used =
        [
            .. parts
                .Where(part => part.Op is Op.Parameter or Op.Table or Op.State or Op.Named)
                .Select(part => part.Name),
            .. scenario.Run.Observe,
            .. model.Names().Where(model.Structure.IsFixed),
        ];
        used.UnionWith(
            model
                .Transitions.SelectMany(t => t.Inputs.Concat(t.Outputs))
                .Select(term => model.Compartments[term.Compartment].Name)
        );
        used.UnionWith(
            model
                .Events.SelectMany(e =>
                    (int?[])
                        [
                            e.Move?.From,
                            e.Move?.To,
                            .. e.Assignments.Where(a => a.Target.Op == Op.State).Select(a => a.Target.Index),
                        ]
                )
                .OfType<int>()
                .Select(i => model.Compartments[i].Name)
        );

        // An array need not use every element, as a matrix often leaves its diagonal.
        HashSet<string> usedElements = [.. used];
        used.UnionWith(
            model
                .Structure.Arrays.Where(array => array.Elements.Any(element => usedElements.Contains(element.Name)))
                .SelectMany(array => array.Elements.Select(element => element.Name))
        );
        HashSet<int> counted = [.. model.Incidence.SelectMany(incidence => incidence.Transitions)];
        return
        [
            // One without a place was set by the user, who expects an effect.
            model
                .Parameters.Where(p => p.Place is null ? !used.Contains(p.Name) : IsStray(p.Name))
                .Select(p => At(p.Place, $"the parameter '{p.Name}' is never used.{Hint(p.Name)}")),
            model
                .Compartments.Where(c => IsStray(c.Name) && Hint(c.Name).Length > 0)
                .Select(c => At(c.Place, $"the compartment '{c.Name}' is never used.{Hint(c.Name)}")),
            model
                .Derived.Where(d => IsStray(d.Name))
                .Select(d => $"the derived name '{d.Name}' is never used, nor listed in 'observe'.{Hint(d.Name)}"),
            model
                .Tables.Where(table => !used.Contains(table.Name))
                .Select(table => $"the table '{table.Name}' is never used."),
            model
                .Transitions.Where((t, j) => t.NetChange().IsEmpty && !counted.Contains(j))
                .Select(t => At(t.Place, $"the transition '{t.Name}' changes nothing.")),
            Twins(model),
        ];

        bool IsStray(string name) => !used.Contains(name) && !model.Meanings.ContainsKey(name);

        string Hint(string name) => Spelling.Hint(name, used.Order(StringComparer.Ordinal));
    }

    private static IEnumerable<string> Twins(Model model) =>
        from alike in model.Transitions.GroupBy(transition => string.Join(' ', transition.NetChange()))
        let first = alike.First()
        from added in alike
        where added.Place?.Source != first.Place?.Source && !model.Meanings.ContainsKey(added.Name)
        let hint = Spelling.Hint(
            added.Name,
            alike.TakeWhile(earlier => earlier.Place?.Source != added.Place?.Source).Select(earlier => earlier.Name)
        )
        where hint.Length > 0
        select At(
            added.Place,
            $"'{added.Name}' is added to an inherited transition that makes the same change, and does not replace it.{hint}"
        );
}
