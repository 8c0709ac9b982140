using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines;

/// <summary>How far a saved path has come.</summary>
internal struct SavedProgress
{
    /// <summary>What happened to it in the last call to an engine. Its time is the path's own.</summary>
    public PathOutcome Outcome;

    /// <summary>Null if the engine must find the position and test the conditions from the state and time.</summary>
    public StopSchedule? Schedule;

    /// <inheritdoc cref="PathPosition.ResumeTime"/>
    public double ResumeTime;

    /// <inheritdoc cref="PathPosition.NextStop"/>
    public int NextStop;

    /// <summary>False until the events at time 0 have fired.</summary>
    public bool HasStarted;

    /// <summary>Whether no transition and no event can change it any more.</summary>
    public bool IsAtRest;
}

/// <summary>
/// Paths between two calls to an engine, each in a numbered slot. A path goes on from its slot, and is stored there
/// again when it ends or pauses. The slots lie side by side in a few arrays, since a filter passes over them all
/// several times for each row of data.
/// </summary>
internal sealed class SavedPaths(Dynamics dynamics)
{
    private readonly int stateSize = dynamics.StateSize;
    private readonly int width = dynamics.StateSize + dynamics.Events.Length;
    private double[] values = [];
    private SavedProgress[] progress = [];
    private RandomStream[] streams = [];

    public int Capacity => progress.Length;

    /// <summary>The counts, the parameters that events set, the inputs and the incidence counters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> State(int slot) => values.AsSpan(slot * width, stateSize);

    /// <summary>For each event, 1 if its condition held when it was last tested.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> ConditionsHeld(int slot) => values.AsSpan((slot * width) + stateSize, width - stateSize);

    public ref SavedProgress Progress(int slot) => ref progress[slot];

    public ref RandomStream Random(int slot) => ref streams[slot];

    /// <summary>Adds empty slots if there are fewer than this, and keeps those that there are.</summary>
    public void Grow(int capacity)
    {
        if (capacity > Capacity)
        {
            Array.Resize(ref values, checked(capacity * width));
            Array.Resize(ref progress, capacity);
            Array.Resize(ref streams, capacity);
        }
    }

    /// <summary>Makes a slot hold a copy of another path, apart from its random stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyFrom(SavedPaths source, int from, int to)
    {
        source.values.AsSpan(from * width, width).CopyTo(values.AsSpan(to * width, width));
        progress[to] = source.progress[from];
    }
}
