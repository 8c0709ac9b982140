using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>Reads the initial assignments again with some values replaced, as if the file had been edited.</summary>
internal sealed class InitialAssignments(Declarations declared, ImmutableDictionary<string, double> replaced)
    : IInitialAssignments
{
    public Model Follow(Model model, string name, double value)
    {
        ImmutableDictionary<string, double> edited = replaced.SetItem(name, value);
        var before = new Symbols(declared, [], replaced);
        var after = new Symbols(declared, [], edited);
        var parameters = model.Parameters.ToBuilder();
        foreach (Quantity parameter in declared.With(Role.Parameter))
        {
            Expr definition = after.DefinitionOf(parameter);
            if (!definition.Equals(before.DefinitionOf(parameter)))
            {
                parameters[parameter.Index] = parameters[parameter.Index] with { Definition = definition };
            }
        }

        var compartments = model.Compartments.ToBuilder();
        foreach (Quantity compartment in declared.With(Role.Compartment))
        {
            Expr initial = after.InitialAmount(compartment);
            if (!initial.Equals(before.InitialAmount(compartment)))
            {
                compartments[compartment.Index] = compartments[compartment.Index] with { Initial = initial };
            }
        }

        return model with
        {
            Parameters = parameters.DrainToImmutable(),
            Compartments = compartments.DrainToImmutable(),
            InitialAssignments = new InitialAssignments(declared, edited),
        };
    }
}
