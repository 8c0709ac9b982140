using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines;

/// <summary>
/// Errors that say where on which path they arose, and what to do about it. Replicates are shown counting from 1, and
/// a null replicate is the ODE.
/// </summary>
internal static class PathFailure
{
    private const string KeepDivisorPositive =
        "If it divides by something that reaches 0, keep the divisor above 0 with max(...).";

    public static SimulationException At(
        string fault,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int? replicate,
        string? advice = null
    )
    {
        string path = replicate is { } index ? Invariant($"replicate {index + 1}") : "the ODE";
        string message = Invariant($"{fault} at time {time:G9} in {path}, with {dynamics.Describe(state)}.");
        return new(advice is null ? message : $"{message} {advice}");
    }

    public static SimulationException BadRate(
        int transition,
        double rate,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int? replicate
    )
    {
        string fault = $"{Name(transition, dynamics)} has {Describe(rate)}";
        return At(fault, dynamics, time, state, replicate, AdviceOn(rate));
    }

    /// <summary>The rate is finite now, but may not be before the current window ends.</summary>
    public static SimulationException UnboundedRate(
        int transition,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int replicate
    )
    {
        string fault = $"{Name(transition, dynamics)} has a rate with no finite bound";
        return At(
            fault,
            dynamics,
            time,
            state,
            replicate,
            $"It may be about to become infinite. {KeepDivisorPositive}"
        );
    }

    /// <summary>
    /// The error for a path that a <see cref="StallDetector"/> gave up, given the bound on each rate.
    /// </summary>
    public static SimulationException Stall(
        double[] bounds,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int replicate
    )
    {
        int fastest = Array.IndexOf(bounds, bounds.Max());
        string fault = Invariant($"{Name(fastest, dynamics)} has a rate of up to {bounds[fastest]:G3}");
        string advice =
            "The run would take over a trillion steps. If the rate grows without bound, limit it with min(...). "
            + "If the counts are meant to be this large, use the tau engine.";
        return At(fault, dynamics, time, state, replicate, advice);
    }

    public static SimulationException Overflow(
        int compartment,
        Dynamics dynamics,
        double time,
        ReadOnlySpan<double> state,
        int replicate
    )
    {
        string fault = $"'{dynamics.Names[compartment]}' has grown past 2^53, the largest count that can be held,";
        return At(fault, dynamics, time, state, replicate, "Limit its growth, or use the ode engine.");
    }

    public static string Describe(double badRate) =>
        badRate switch
        {
            double.NaN => "an undefined rate (NaN)",
            double.PositiveInfinity or double.NegativeInfinity => "an infinite rate",
            _ => Invariant($"a negative rate ({badRate:G6})"),
        };

    private static string AdviceOn(double badRate) =>
        badRate switch
        {
            double.NaN => "Look for the root, power or logarithm of a negative number, and guard it with max(0, ...).",
            double.PositiveInfinity or double.NegativeInfinity => KeepDivisorPositive,
            _ => "If the transition should stop there, write its rate as max(0, ...).",
        };

    private static string Name(int transition, Dynamics dynamics) =>
        $"transition '{dynamics.Model.Transitions[transition].Name}'";
}
