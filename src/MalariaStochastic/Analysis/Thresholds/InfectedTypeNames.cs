using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A type is an infected compartment, numbered by its position in <see cref="Model.Infected"/>.</summary>
internal static class InfectedTypeNames
{
    /// <summary>The type of each infected compartment.</summary>
    public static Dictionary<int, int> InfectedTypes(this Model model) =>
        model.Infected.Index().ToDictionary(pair => pair.Item, pair => pair.Index);

    public static string InfectedName(this Model model, int type) => model.Compartments[model.Infected[type]].Name;
}
