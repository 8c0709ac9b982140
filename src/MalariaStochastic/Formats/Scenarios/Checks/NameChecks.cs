using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>
/// Finds names that have no effect. In a scenario that extends another this is how a misspelling shows, as it adds a
/// name where it should have replaced one. A name that has a meaning is not misspelt. An array is judged as a whole,
/// since a matrix often leaves its diagonal unused.
/// </summary>
internal sealed class NameChecks
{
    private readonly Model model;
    private readonly HashSet<string> used;

    private NameChecks(Scenario scenario, HashSet<Expr> parts)
    {
        model = scenario.Model;
        IEnumerable<string> names =
        [
            .. parts
                .Where(part => part.Op is Op.Parameter or Op.Table or Op.State or Op.Named)
                .Select(part => part.Name),
            .. scenario.Run.Observe,
            .. model.Names().Where(model.Structure.IsFixed),
            .. ChangedCompartments().Select(i => model.Compartments[i].Name),
        ];
        used = [.. names.Select(WholeName)];
    }

    public static IEnumerable<string>[] Of(Scenario scenario, HashSet<Expr> parts)
    {
        var checks = new NameChecks(scenario, parts);
        return
        [
            checks.UnusedParameters(),
            checks.MisspeltCompartments(),
            checks.UnusedDerivedNames(),
            checks.UnusedTables(),
            checks.TransitionsWithoutEffect(),
            checks.MisspeltTransitions().Distinct(),
        ];
    }

    private string WholeName(string name) => model.Structure.ElementOf(name)?.Array.Name ?? name;

    private string WholeName(Transition transition) =>
        model.Structure.TransitionElementOf(transition.Name)?.Array.Name ?? transition.Name;

    private bool IsUnused(string name) => !used.Contains(WholeName(name));

    private bool IsUnexplained(string name) => IsUnused(name) && !model.Meanings.ContainsKey(name);

    private string Hint(string name) => Spelling.Hint(WholeName(name), used.Order(StringComparer.Ordinal));

    private IEnumerable<int> ChangedCompartments()
    {
        IEnumerable<Term> terms = model.Transitions.SelectMany(t => t.Inputs.Concat(t.Outputs));
        IEnumerable<int> moved = model.Events.SelectMany(e => (int?[])[e.Move?.From, e.Move?.To]).OfType<int>();
        IEnumerable<Expr> targets = model.Events.SelectMany(e => e.Assignments).Select(assignment => assignment.Target);
        return
        [
            .. terms.Select(term => term.Compartment),
            .. moved,
            .. targets.Where(target => target.Op == Op.State).Select(target => target.Index),
        ];
    }

    // A parameter without a place was set by the user, who expects an effect.
    private IEnumerable<string> UnusedParameters() =>
        model
            .Parameters.Where(p => p.Place is null ? IsUnused(p.Name) : IsUnexplained(p.Name))
            .DistinctBy(p => WholeName(p.Name))
            .Select(p => At(p.Place, $"the parameter '{WholeName(p.Name)}' is never used.{Hint(p.Name)}"));

    private IEnumerable<string> MisspeltCompartments() =>
        model
            .Compartments.DistinctBy(c => WholeName(c.Name))
            .Where(c => IsUnexplained(c.Name) && Hint(c.Name).Length > 0)
            .Select(c => At(c.Place, $"the compartment '{WholeName(c.Name)}' is never used.{Hint(c.Name)}"));

    private IEnumerable<string> UnusedDerivedNames() =>
        model
            .Derived.Select(named => named.Name)
            .Where(IsUnexplained)
            .DistinctBy(WholeName)
            .Select(name =>
                $"the derived name '{WholeName(name)}' is never used, nor listed in 'observe'.{Hint(name)}"
            );

    private IEnumerable<string> UnusedTables() =>
        model
            .Tables.Select(table => WholeName(table.Name))
            .Distinct()
            .Where(IsUnused)
            .Select(name => $"the table '{name}' is never used.");

    private IEnumerable<string> TransitionsWithoutEffect()
    {
        HashSet<int> counted = [.. model.Incidence.SelectMany(incidence => incidence.Transitions)];
        return model
            .Transitions.Where((transition, j) => transition.NetChange().IsEmpty && !counted.Contains(j))
            .DistinctBy(WholeName)
            .Select(transition => At(transition.Place, $"the transition '{transition.Name}' changes nothing."));
    }

    /// <summary>Transitions that are spelt nearly like an inherited one that makes the same change.</summary>
    private IEnumerable<string> MisspeltTransitions()
    {
        foreach (var alike in model.Transitions.GroupBy(transition => string.Join(' ', transition.NetChange())))
        {
            SourceText? firstFile = alike.First().Place?.Source;
            foreach (Transition added in alike.Where(transition => transition.Place?.Source != firstFile))
            {
                IEnumerable<string> earlier = alike
                    .TakeWhile(other => other.Place?.Source != added.Place?.Source)
                    .Select(WholeName)
                    .Where(name => name != WholeName(added));
                string hint = Spelling.Hint(WholeName(added), earlier);
                if (hint.Length > 0 && !model.Meanings.ContainsKey(added.Name))
                {
                    yield return At(
                        added.Place,
                        $"'{WholeName(added)}' is added to an inherited transition that makes the same change, "
                            + $"and does not replace it.{hint}"
                    );
                }
            }
        }
    }
}
