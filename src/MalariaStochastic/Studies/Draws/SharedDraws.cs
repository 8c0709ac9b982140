using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Draws;

/// <summary>The two arms of a comparison with the same draws, and what giving them those had to assume.</summary>
internal sealed record SharedDraws(Scenario Intervention, Scenario Baseline, ImmutableArray<string> Warnings)
{
    /// <summary>
    /// A value that the intervention redefines is not drawn in it, as the draw would undo the intervention. A prior
    /// that only one arm has applies to both if they define its parameter alike.
    /// </summary>
    public static SharedDraws Of(Scenario intervention, Scenario baseline, DrawOptions options)
    {
        Dictionary<string, string> ofBaseline = Definitions(baseline.Model).ToDictionary();
        ILookup<bool, string> byAlike = Definitions(intervention.Model)
            .Where(ours => ofBaseline.ContainsKey(ours.Name))
            .ToLookup(ours => ofBaseline[ours.Name] == ours.Text, ours => ours.Name);
        HashSet<string> shared = options.Source is null ? [.. byAlike[true]] : [];
        IEnumerable<string> withOwnPrior = options.Source is null
            ? intervention.Model.Priors.ExceptBy(baseline.Model.Priors.Select(Spell), Spell).Select(prior => prior.Name)
            : [];
        string[] redefined = [.. byAlike[false].Except(withOwnPrior)];
        BoundScenario ours = DrawBinding.Bind(
            Borrowing(intervention, baseline.Model, shared),
            options with
            {
                Fixed = options.Fixed.Union(redefined),
                OtherArm = baseline.Model,
            }
        );

        // The draws go by the seed, and the baseline is run with the intervention's settings.
        BoundScenario theirs = DrawBinding.Bind(
            Borrowing(baseline.With(intervention.Run), intervention.Model, shared),
            options with
            {
                OtherArm = intervention.Model,
            }
        );
        List<string> warnings =
        [
            .. ours.Warnings,
            .. theirs.Warnings.Except(ours.Warnings).Select(warning => $"in the baseline, {warning}"),
        ];
        string[] undrawn = [.. redefined.Intersect(theirs.Scenario.Run.Draws!.Names)];
        if (undrawn.Length > 0)
        {
            warnings.Add(
                $"the intervention has its own value for {NameText.QuotedList(undrawn)}, which only the baseline then "
                    + "draws. To change each draw, use an event such as set = { a = \"0.8 * a\" }."
            );
        }

        HashSet<string> inOneArm = [.. intervention.Model.Priors.Select(prior => prior.Name)];
        inOneArm.SymmetricExceptWith(baseline.Model.Priors.Select(prior => prior.Name));
        string[] borrowed = [.. byAlike[true].Where(name => inOneArm.Contains(name) && shared.Contains(name))];
        if (borrowed.Length > 0)
        {
            warnings.Add(
                $"only one scenario has a prior for {NameText.QuotedList(borrowed)}, and both draw from it. If it is "
                    + "part of the intervention, give it another value in the intervention's [parameters] too."
            );
        }

        return new(ours.Scenario, theirs.Scenario, [.. warnings]);
    }

    private static string Spell(Prior prior) => $"{prior.Name} {prior}";

    private static IEnumerable<(string Name, string Text)> Definitions(Model model) =>
        [
            .. model.Parameters.Select(parameter => (parameter.Name, ExpressionPrinter.Print(parameter.Definition))),
            .. model.Compartments.Select(compartment =>
                (compartment.Name, ExpressionPrinter.Print(compartment.Initial))
            ),
        ];

    private static Scenario Borrowing(Scenario scenario, Model other, HashSet<string> shared)
    {
        // The arguments become numbers, as the other model numbers its parameters differently.
        IEnumerable<Prior> borrowed = other
            .Priors.Where(prior => shared.Contains(prior.Name))
            .Select(prior =>
                prior with
                {
                    Written = prior.Written with { Arguments = [.. prior.Distribution.Arguments.Select(Expr.Number)] },
                }
            );
        Model model = scenario.Model;
        return scenario.With(model with { Priors = [.. model.Priors.UnionBy(borrowed, prior => prior.Name)] });
    }
}
