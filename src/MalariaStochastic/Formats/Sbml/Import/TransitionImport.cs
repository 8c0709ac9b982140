using System.Collections.Immutable;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>Turns reactions and rate rules into transitions.</summary>
internal sealed class TransitionImport(
    Declarations declared,
    Symbols symbols,
    OwnAnnotation annotation,
    List<string> warnings
)
{
    private const int MaxNamed = 5;

    public ImmutableArray<Transition> Read(XElement model)
    {
        XElement[] reactions = [.. model.Items("listOfReactions")];
        Limits.Require(reactions.Length, Limits.Transitions, "reactions", model.Place());
        HashSet<string> names = [];
        ImmutableArray<Transition> transitions =
        [
            .. reactions.Select(reaction => Reaction(reaction, FreshNames.Claim(names, annotation.NameOf(reaction)))),
            .. declared.With(Role.Compartment).Where(quantity => quantity.RateRule is not null).Select(RateRule),
        ];
        WarnOfNetRates(reactions, transitions);
        return transitions;
    }

    private void WarnOfNetRates(XElement[] reactions, ImmutableArray<Transition> transitions)
    {
        string[] names =
        [
            .. reactions
                .Zip(transitions)
                .Where(pair => pair.First.Flag("reversible", ifAbsent: true) && IsDifference(pair.Second.Rate))
                .Select(pair => $"'{pair.Second.Name}'"),
        ];
        if (names.Length == 0)
        {
            return;
        }

        string named = string.Join(", ", names.Take(MaxNamed));
        string more = names.Length > MaxNamed ? Invariant($" and {names.Length - MaxNamed} more") : "";
        warnings.Add(
            $"these reactions are reversible and give only a net rate: {named}{more}. "
                + "The ODE is right, but a stochastic run has too little noise, and fails or stalls where the net rate "
                + "is negative. Write each direction as its own reaction."
        );
    }

    private static bool IsDifference(Expr rate) =>
        rate.Op switch
        {
            Op.Subtract or Op.Negate => true,
            Op.Number => rate.Value < 0,
            Op.Add or Op.Multiply or Op.Divide or Op.Named => rate.Args.Any(IsDifference),
            Op.If => rate.Args.Skip(1).Any(IsDifference),
            _ => false,
        };

    private Transition Reaction(XElement reaction, string name)
    {
        if (reaction.Flag("fast"))
        {
            throw reaction.Required("fast").Unsupported($"a fast reaction ('{name}')");
        }

        (Quantity Species, double Count)[] terms =
        [
            .. Terms(reaction, "listOfReactants", -1),
            .. Terms(reaction, "listOfProducts", 1),
        ];
        return new(name, Side(-1), Side(1), symbols.RateOf(reaction), reaction.Place());

        ImmutableArray<Term> Side(int sign)
        {
            var side = terms
                .Where(term => double.Sign(term.Count) == sign)
                .GroupBy(term => term.Species.Index, term => sign * term.Count)
                .ToArray();
            if (side.Sum(counts => counts.Sum()) > Limits.Stoichiometry)
            {
                throw reaction.Error(
                    Invariant($"one side of '{name}' has more than {Limits.Stoichiometry:N0} individuals, ")
                        + "which is the limit."
                );
            }

            return [.. side.Select(counts => new Term(counts.Key, (int)counts.Sum()))];
        }
    }

    private IEnumerable<(Quantity, double)> Terms(XElement reaction, string list, int sign)
    {
        foreach (XElement reference in reaction.Items(list))
        {
            Quantity species = declared.Target(reference, "species", "species");
            if (species.Element.Flag("boundaryCondition") || species.Element.Flag("constant"))
            {
                continue;
            }

            if ((species.AssignmentRule ?? species.RateRule) is not null)
            {
                throw reference.Error(
                    $"'{species.Name}' is changed both by a rule and by the reaction '{reaction.Id()}'. "
                        + "If the rule alone should count, give it boundaryCondition=\"true\"."
                );
            }

            double count = symbols.NodeOf(declared[reference]).Value;
            if (!double.IsInteger(count))
            {
                throw reference.Unsupported(
                    Invariant($"a non-integer stoichiometry ({count} of '{species.Name}')"),
                    " A transition moves whole individuals."
                );
            }

            yield return (species, sign * count);
        }
    }

    private Transition RateRule(Quantity variable)
    {
        XElement rule = variable.RateRule!;
        Expr slope = symbols.ToAmount(variable, symbols.Read(rule));
        if (variable is { IsConcentration: true, Container: { } container })
        {
            if (container.Role is Role.Derived or Role.Population)
            {
                throw rule.Unsupported(
                    $"a rate rule for a concentration ('{variable.Name}') "
                        + "in a compartment that an assignment rule resizes"
                );
            }

            // The amount is concentration times size, so its slope has a term for each.
            if (container.RateRule is { } growth)
            {
                slope += symbols.NodeOf(variable) / symbols.NodeOf(container) * symbols.Read(growth);
            }
        }

        return new($"d{variable.Name}/dt", [], [new(variable.Index, 1)], slope, rule.Place()) { IsRateRule = true };
    }
}
