using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>Reproduction numbers and equilibria as every command writes them.</summary>
internal static class AnalysisFields
{
    public const string WhichR0 =
        "R0 (r0) is the spectral radius of the next-generation matrix, in which host to vector and vector to host are a generation each. "
        + "The host-to-host number (r0_host) counts the hosts that one host infects through the whole cycle. Papers call either one R0, and both pass 1 together.";

    /// <summary>Adds r0 and r0_host.</summary>
    public static JsonFields With(this JsonFields json, Reproduction reproduction) =>
        json.WithOrReason("r0", reproduction.R0, reproduction.R0Reason)
            .WithOrReason("r0_host", reproduction.R0Host, reproduction.R0HostReason);

    /// <summary>"R0 is 2.121 (4.5 from host to host)".</summary>
    public static string Phrase(this Reproduction reproduction) =>
        $"R0 is {Near1(reproduction.R0 ?? double.NaN)}{(reproduction.R0Host is { } host ? $" ({Near1(host)} from host to host)" : "")}";

    public static IEnumerable<string> CompartmentNames(this Model model) =>
        model.Compartments.Select(compartment => compartment.Name);

    public static JsonFields State(this Model model, double[] state) => JsonFields.Of(model.CompartmentNames(), state);

    public static string Stability(bool? isStable) =>
        isStable switch
        {
            true => "stable",
            false => "unstable",
            null => "neutral",
        };

    public static string Kind(this Equilibrium equilibrium) => equilibrium.IsEndemic ? "endemic" : "disease-free";

    // Enough digits to show which side of 1 it is on.
    private static string Near1(double value) =>
        Enumerable.Range(4, 8).Select(digits => Phrases.Number(value, digits)).FirstOrDefault(text => text != "1", "1");
}
