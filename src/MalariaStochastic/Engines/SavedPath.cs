using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines;

/// <summary>
/// A path between two calls to an engine. Given as <see cref="PathStart.Saved"/>, the path goes on from here, and is
/// stored here again when it ends or pauses.
/// </summary>
internal sealed class SavedPath(Dynamics dynamics)
{
    /// <summary>The counts, the parameters that events set, the inputs and the incidence counters.</summary>
    public double[] State { get; } = new double[dynamics.StateSize];

    /// <summary>For each event, 1 if its condition held when it was last tested.</summary>
    public double[] ConditionsHeld { get; } = dynamics.Events.IsEmpty ? [] : new double[dynamics.Events.Length];

    public RandomStream Random { get; set; }

    public double Time { get; set; }

    /// <summary>False until the events at time 0 have fired.</summary>
    public bool HasStarted { get; set; }

    /// <summary>Whether no transition and no event can change it any more.</summary>
    public bool IsAtRest { get; set; }

    /// <summary>Null if the engine must find the position and test the conditions from the state and time.</summary>
    public PathPosition? Position { get; set; }

    /// <summary>Becomes a copy of another path, apart from its random stream.</summary>
    public void CopyFrom(SavedPath other)
    {
        other.State.AsSpan().CopyTo(State);
        other.ConditionsHeld.AsSpan().CopyTo(ConditionsHeld);
        Time = other.Time;
        HasStarted = other.HasStarted;
        IsAtRest = other.IsAtRest;
        Position = other.Position;
    }
}
