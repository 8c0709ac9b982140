using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>The ODE that a model's transitions imply, as text in the scenario's own names.</summary>
internal static class Equations
{
    /// <summary>
    /// For each compartment, the terms of its slope: "a * X", then "- b * Y" and so on. A constant one has "0".
    /// An element of an array of transitions is given by its name, as its rate may hold a long sum.
    /// </summary>
    public static List<string>[] Terms(Model model)
    {
        List<string>[] slopes = [.. model.Compartments.Select(_ => new List<string>())];
        bool namePi = ScenarioWriter.CanNamePi(model);
        foreach (Transition transition in model.Transitions)
        {
            string rate = model.Structure.TransitionElementOf(transition.Name) is null
                ? ExpressionPrinter.Print(transition.Rate, namePi, Precedence.Product)
                : transition.Name;
            foreach ((int compartment, int change) in transition.NetChange())
            {
                string sign = (slopes[compartment].Count == 0, change < 0) switch
                {
                    (true, false) => "",
                    (true, true) => "-",
                    (false, false) => "+ ",
                    _ => "- ",
                };
                string factor = Math.Abs(change) == 1 ? "" : Invariant($"{Math.Abs(change)} * ");
                slopes[compartment].Add(sign + factor + rate);
            }
        }

        return [.. slopes.Select(terms => terms.Count > 0 ? terms : ["0"])];
    }
}
