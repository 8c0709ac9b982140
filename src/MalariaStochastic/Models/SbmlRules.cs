using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>
/// How an event that follows SBML's rules fires among others at the same instant (Level 3 Version 2, section 4.12.7).
/// If any event of a model has these, every condition is tested again after each single event.
/// </summary>
internal sealed record SbmlRules
{
    /// <summary>Of the events that are due, the one with the highest fires first. Those with none come last.</summary>
    public double? Priority { get; init; }

    /// <summary>Whether it still fires after another event has made its condition false.</summary>
    public bool IsPersistent { get; init; } = true;

    /// <summary>Whether its values are computed when it falls due, and not when it fires.</summary>
    public bool UsesTriggerTimeValues { get; init; }

    /// <summary>
    /// For a timed event that stands for a condition on t, the comparison: t >= At, t > At or t == At. Its time may
    /// then be any number, and it fires when that condition would turn true.
    /// </summary>
    public Op? Trigger { get; init; }
}
