using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>An event, by its index, and when it fired.</summary>
internal readonly record struct EventFiring(double Time, int Event);

/// <summary>A model's deterministic trajectory.</summary>
/// <param name="Values">For each output time, the values of <see cref="Dynamics.OutputNames"/>.</param>
/// <param name="Firings">The events that fired, in order.</param>
/// <param name="ExpectedTransitions">The integral of all the rates: about how many events a stochastic run has.</param>
/// <param name="Warnings">Where the solver met one of its limits.</param>
/// <param name="Steps">How many steps the solver took.</param>
internal sealed record OdeSolution(
    ImmutableArray<double[]> Values,
    ImmutableArray<EventFiring> Firings,
    double ExpectedTransitions,
    ImmutableArray<string> Warnings,
    long Steps
);
