using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>A model in which a user's name for something to vary is a single parameter or compartment.</summary>
/// <param name="Model">The model. If the name stands for many elements, they follow one new parameter.</param>
/// <param name="Name">The parameter or compartment to vary.</param>
/// <param name="Warning">Set if that removes differences between the elements.</param>
internal sealed record VariedInput(Model Model, string Name, string? Warning = null)
{
    /// <exception cref="ScenarioException">There is no such name, or the model's arrays depend on it.</exception>
    public static VariedInput Of(Model model, string name)
    {
        ImmutableArray<string> elements = model.Settable(name);
        model.RequireNotFixed(elements);
        if (elements is [var only])
        {
            return new(model, only);
        }

        double[] values = ValuesOf(model, elements);
        HashSet<string> tied = [.. elements];
        Expr shared = Expr.Parameter(model.Parameters.Length, name);
        Model varied = model with
        {
            Parameters =
            [
                .. model.Parameters.Select(p => tied.Contains(p.Name) ? p with { Definition = shared } : p),
                new(name, values.Min() == values.Max() ? values[0] : values.Average()),
            ],
            Compartments = [.. model.Compartments.Select(c => tied.Contains(c.Name) ? c with { Initial = shared } : c)],
        };
        return new(varied, name, UnequalElements(model, name));
    }

    /// <summary>A warning if the name stands for elements whose values differ, or else null.</summary>
    public static string? UnequalElements(Model model, string name)
    {
        double[] values = ValuesOf(model, model.Settable(name));
        if (values.Min() == values.Max())
        {
            return null;
        }

        return Invariant($"the elements of '{name}' range from {values.Min():G4} to {values.Max():G4}, ")
            + "and varying it gives them all one value, so no point of the result is the scenario as written. "
            + "To keep their differences, multiply them by a parameter and vary that.";
    }

    private static double[] ValuesOf(Model model, ImmutableArray<string> names)
    {
        bool areParameters = model.ParameterIndex(names[0]) >= 0;
        double[] all = areParameters ? model.ParameterValues() : model.InitialCounts();
        return
        [
            .. names.Select(name => all[areParameters ? model.ParameterIndex(name) : model.CompartmentIndex(name)]),
        ];
    }
}
