using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Explore.Inputs;

/// <summary>A model's parameters and initial counts, by name.</summary>
internal sealed class ModelValues(Model model)
{
    private readonly Lazy<double[]> parameters = new(model.ParameterValues);
    private readonly Lazy<double[]> counts = new(model.InitialCounts);

    /// <summary>Null if the model has no such name, or its value is not finite.</summary>
    public double? Of(string name)
    {
        double value = (model.ParameterIndex(name), model.CompartmentIndex(name)) switch
        {
            (>= 0 and int parameter, _) => parameters.Value[parameter],
            (_, >= 0 and int compartment) => counts.Value[compartment],
            _ => double.NaN,
        };
        return double.IsFinite(value) ? value : null;
    }
}
