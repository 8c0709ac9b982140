using MalariaStochastic.Compilation.Networks;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Rough costs in nanoseconds, by which a path of a large model decides whether to leap. They are fixed numbers, and
/// never clock readings, so that every machine makes the same choices.
/// </summary>
internal static class LeapCosts
{
    /// <summary>One event by the rejection method, which is what a leap has to beat.</summary>
    public const double ExactEvent = 14;

    /// <summary>One critical event within a leap, apart from the rates that it changes.</summary>
    public const double CriticalEvent = 150;

    /// <summary>Bringing one rate up to date after a critical event.</summary>
    public const double ChangedRate = 30;

    public static double OfLeap(LargeLeapModel model)
    {
        const double Fixed = 600;
        const double PerTransition = 40;
        const double PerCompartment = 20;
        return Fixed
            + PerTransition * model.Rates.Length
            + PerCompartment * model.CompartmentCount
            + OfEvaluations(model.Network)
            + OfEvaluations(model.Limits.Network);
    }

    // A leap evaluates a network two or three times.
    private static double OfEvaluations(ExpressionNetwork network)
    {
        const double PerNode = 20;
        const double PerTerm = 2;
        return PerNode * (network.Nodes.Length - network.FirstOperation) + PerTerm * network.Terms.Length;
    }
}
