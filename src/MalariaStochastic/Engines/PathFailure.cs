using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines;

/// <summary>Errors that say where on which path they arose. Replicates are shown counting from 1.</summary>
internal static class PathFailure
{
    public static SimulationException At(
        string fault,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int? replicate
    ) =>
        new(
            Invariant(
                $"{fault} at time {time:G9} in {(replicate is { } index ? Invariant($"replicate {index + 1}") : "the ODE")}, with {dynamics.Describe(state)}."
            )
        );

    public static SimulationException BadRate(
        int transition,
        double rate,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int? replicate
    ) =>
        At(
            $"transition '{dynamics.Model.Transitions[transition].Name}' has {Describe(rate)}",
            dynamics,
            time,
            state,
            replicate
        );

    public static string Describe(double badRate) =>
        double.IsNaN(badRate) ? "an undefined rate (NaN)"
        : double.IsInfinity(badRate) ? "an infinite rate"
        : Invariant($"a negative rate ({badRate:G6})");
}
