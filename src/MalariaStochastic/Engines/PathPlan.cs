using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>What an engine is to simulate.</summary>
internal sealed record PathPlan(Dynamics Dynamics, Timeline Timeline, ulong Seed)
{
    /// <summary>
    /// An expression of the state to follow from event to event, such as the infected total. A path's outcome tells
    /// when it first fell to the path's stopping level, and how low and high it went before that.
    /// </summary>
    public Expr? MonitoredValue { get; init; }

    /// <summary>Whether a path ends when the monitored value falls to its stopping level.</summary>
    public bool EndsAtLevel { get; init; }

    /// <summary>
    /// Whether the incidence counters start again from 0 after each output. Where one state is recorded for several
    /// outputs, its counters then belong to the first of them, and the others have counts of 0.
    /// </summary>
    public bool ClearsCountersAtOutputs { get; init; }

    /// <summary>Whether paths will pause at each output, as in a filter. Kernels then need not pass outputs.</summary>
    public bool PausesAtEveryOutput { get; init; }
}

/// <summary>One path to simulate. The plan's seed and <paramref name="Replicate"/> fix its random stream.</summary>
internal readonly record struct PathStart(int Replicate)
{
    /// <summary>The values of <see cref="Dynamics.Inputs"/> for a new path, or null for the model's own.</summary>
    public double[]? Inputs { get; init; }

    /// <summary>A seed in place of the plan's, for the exact and tau engines.</summary>
    public ulong? Seed { get; init; }

    /// <summary>
    /// A whole state, inputs included, from which to go on at <see cref="Time"/>. It must have the same conserved
    /// totals as a new path with those inputs. Null starts a new path.
    /// </summary>
    public double[]? State { get; init; }

    public double Time { get; init; }

    /// <summary>
    /// The slot of <see cref="IPathQueue.Saved"/> to go on from, in place of all the above. It has its own stream.
    /// </summary>
    public int? Slot { get; init; }

    public double StoppingLevel { get; init; }

    /// <summary>Whether the path is so quiet that it need not be offered to the faster methods at once.</summary>
    public bool ExpectsFewEvents { get; init; }
}

/// <summary>How a path ended.</summary>
/// <param name="Replicate">Its index.</param>
/// <param name="Events">How many transitions fired.</param>
/// <param name="Time">The time of its last output, or the time at which it ended at its stopping level.</param>
/// <param name="HittingTime">When the monitored value first fell to that level, or infinity if it never did.</param>
/// <param name="Lowest">The lowest monitored value up to then.</param>
/// <param name="Highest">The highest monitored value up to then.</param>
internal readonly record struct PathOutcome(
    int Replicate,
    double Events,
    double Time,
    double HittingTime,
    double Lowest,
    double Highest
);
