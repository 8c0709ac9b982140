using System.Collections.Immutable;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// The rows that every <see cref="LaneBlock"/> has. A row holds one number for each path, and is named by a state node
/// so that expressions can read it. The model's variables come first, so its expressions need no renumbering.
/// </summary>
internal sealed class BlockRows
{
    /// <summary>A stop's time multiplied by this is safely before any jump in a rate at that stop.</summary>
    public const double WindowShare = 1 - 1e-12;

    public BlockRows(Dynamics dynamics, int windowValueCount, int constantCount)
    {
        FirstWindowValue = dynamics.StateSize;
        FirstConstant = FirstWindowValue + windowValueCount;
        VariableCount = FirstConstant + constantCount;

        var layout = new RowLayout(VariableCount);
        Replicate = layout.Add();
        Time = layout.Add();
        StopTime = layout.Add();
        Output = layout.Add();
        PassableUpTo = layout.Add();
        CandidateTime = layout.Add();
        TotalRate = layout.Add();
        Events = layout.Add();
        Random = layout.Add(RandomStream.Words)[0].Index;
        StoppingLevel = layout.Add();
        Lowest = layout.Add();
        Highest = layout.Add();
        NextReview = layout.Add();
        LeapedEvents = layout.Add();
        FirstConditionRow = layout.Count;
        ConditionsHeld = [.. layout.Add(dynamics.Events.Length)];
        PathRowCount = layout.Count;

        Batch = new BatchRows(
            Replicate.Index,
            From: layout.Add().Index,
            To: layout.Add().Index,
            Spare: layout.Add(BatchRows.SpareCount)[0].Index
        );
        SharedRowCount = layout.Count;
    }

    /// <summary>The row after the state, where the values of the path's current window begin.</summary>
    public int FirstWindowValue { get; }

    /// <summary>The row after those, where the constants that follow from the path's inputs begin.</summary>
    public int FirstConstant { get; }

    /// <summary>How many rows propensities may read: the state, the window's values and the constants.</summary>
    public int VariableCount { get; }

    /// <summary>How many rows belong to a path, and move with it from lane to lane and from block to block.</summary>
    public int PathRowCount { get; }

    /// <summary>How many rows every block has. A stepping method's working rows come after them.</summary>
    public int SharedRowCount { get; }

    public Expr Replicate { get; }

    public Expr Time { get; }

    /// <summary>The time of the path's next stop, or of a moving break that comes before it.</summary>
    public Expr StopTime { get; }

    /// <summary>The next stop's <see cref="ScheduledStop.Output"/>.</summary>
    public Expr Output { get; }

    /// <summary>The next stop's <see cref="ScheduledStop.PassableUpTo"/>.</summary>
    public Expr PassableUpTo { get; }

    /// <summary>The time last drawn for the next transition. It is infinite when none can fire.</summary>
    public Expr CandidateTime { get; }

    /// <summary>The sum of the propensities, or of their upper bounds, when a kernel last computed it.</summary>
    public Expr TotalRate { get; }

    /// <summary>How many transitions have fired in exact steps.</summary>
    public Expr Events { get; }

    /// <summary>How many have fired in leaps. It is kept apart since it can grow too large to count by ones.</summary>
    public Expr LeapedEvents { get; }

    /// <summary>The first of the rows that hold the words of the path's random stream.</summary>
    public int Random { get; }

    /// <summary>The level that the monitored value is compared with, or NaN once the value has fallen to it.</summary>
    public Expr StoppingLevel { get; }

    /// <summary>The lowest that the monitored value has been.</summary>
    public Expr Lowest { get; }

    /// <summary>The highest that the monitored value has been.</summary>
    public Expr Highest { get; }

    /// <summary>The value of <see cref="Events"/> at which the path next pauses for a review.</summary>
    public Expr NextReview { get; }

    /// <summary>For each event, 1 if its condition held when it was last tested.</summary>
    public ImmutableArray<Expr> ConditionsHeld { get; }

    public int FirstConditionRow { get; }

    /// <summary>The rows through which outputs are handed to an observer.</summary>
    public BatchRows Batch { get; }

    /// <summary>The given time, or if that is later, a time just before the next stop, where a rate may jump.</summary>
    public Expr WithinWindow(Expr time) => Formula.Least(time, StopTime * WindowShare);
}
