using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>What an engine is to simulate.</summary>
internal sealed record PathPlan(Dynamics Dynamics, Timeline Timeline, ulong Seed)
{
    /// <summary>
    /// An expression of the state to follow from event to event, such as the infected total. An outcome tells when it
    /// first fell to the replicate's level, and how low and high it went before that.
    /// </summary>
    public Expr? MonitoredValue { get; init; }

    /// <summary>Whether a path ends when the monitored value falls to its level.</summary>
    public bool EndsAtLevel { get; init; }

    /// <summary>
    /// Whether the incidence counters start again from 0 after each output. Where one state is recorded for several
    /// outputs, its counters then belong to the first of them, and the others have counts of 0.
    /// </summary>
    public bool ClearsCountersAtOutputs { get; init; }
}

/// <summary>One path to simulate. Its random stream is fixed by the plan's seed and <paramref name="Replicate"/>.</summary>
internal readonly record struct PathStart(int Replicate)
{
    /// <summary>With <see cref="Time"/>, where to take up a path that ended early. Null starts from the beginning.</summary>
    public double[]? State { get; init; }

    public double Time { get; init; }

    public double StoppingLevel { get; init; }
}

/// <summary>How a path ended.</summary>
/// <param name="Replicate">Its index.</param>
/// <param name="Events">How many transitions fired.</param>
/// <param name="Time">The horizon, or the time at which it ended at its level.</param>
/// <param name="HittingTime">When the monitored value first fell to the level; infinite if it never did.</param>
/// <param name="Lowest">The monitored value's lowest value up to then.</param>
/// <param name="Highest">The monitored value's highest value up to then.</param>
internal readonly record struct PathOutcome(
    int Replicate,
    double Events,
    double Time,
    double HittingTime,
    double Lowest,
    double Highest
);

/// <summary>The paths that one thread is to simulate.</summary>
internal interface IPathQueue
{
    /// <summary>How many paths the thread may hold at once without leaving other threads idle.</summary>
    int Share { get; }

    bool TryTake(out PathStart start);
}

/// <summary>Receives one thread's paths. The calls for different replicates are interleaved.</summary>
internal interface IPathObserver
{
    void Record(int replicate, int output, ReadOnlySpan<double> state);

    /// <summary>Stands for recording each of several paths that lie side by side in memory.</summary>
    void Record(in OutputBatch batch) => batch.RecordEach(this);

    /// <summary>Stands for recording the same state at this output and at all later ones.</summary>
    void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state);

    void Finish(in PathOutcome outcome, ReadOnlySpan<double> state);
}

/// <summary>A plan compiled for simulation. Any number of threads may call it at once, each with its own queue and observer.</summary>
internal interface IPathEngine
{
    /// <summary>Simulates until the queue is empty and every path taken from it has finished.</summary>
    void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation);
}
