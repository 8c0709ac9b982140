namespace MalariaStochastic.Models;

/// <summary>
/// Values at time 0 that a file computes from other such values, in ways that a model's own definitions cannot say.
/// SBML may, for one, define a parameter from a compartment's initial count.
/// </summary>
internal interface IInitialAssignments
{
    /// <summary>Computes those values again in a model that has just had one name set.</summary>
    Model Follow(Model model, string name, double value);
}
