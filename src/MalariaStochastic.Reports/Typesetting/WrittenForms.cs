using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>The syntax of a model's definitions. One with a sum over an index comes from its text.</summary>
internal static class WrittenForms
{
    public static Syntax Rate(Model model, Transition transition)
    {
        if (transition.IsRateRule)
        {
            return Of(model, "rate_rules", model.Compartments[transition.Outputs[0].Compartment].Name, transition.Rate);
        }

        return model.Structure.TextsWithSums.TryGetValue(("transitions", transition.Name), out string? text)
            ? IndexedTransition.Parse(text).Rate
            : SyntaxTrees.Of(transition.Rate);
    }

    /// <summary>The definition of a name that has a line of its own.</summary>
    public static Syntax Of(Model model, string section, string name, Expr definition) =>
        model.Structure.TextsWithSums.TryGetValue((section, name), out string? text)
            ? SyntaxTrees.Parse(text)
            : SyntaxTrees.Of(definition);
}
