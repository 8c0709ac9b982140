using System.Runtime.CompilerServices;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Stops a run with an error where a path has stalled, or a count would pass 2^53, beyond which adding 1 to a double
/// changes nothing. Kernels test for neither. Instead each path pauses for a review before it could reach the limit.
/// </summary>
internal sealed class RunawayGuard
{
    // Every exact method has a path checked well within this many events.
    private const double SafeEvents = 4 * StallDetector.StepsBetweenChecks;

    private readonly LaneModel model;
    private readonly int[] growing;
    private readonly double maxIncrease;

    // A kernel may add too much to a count and take the excess off again, so it needs a little room below 2^53.
    private readonly double limit;

    public RunawayGuard(LaneModel model)
    {
        this.model = model;
        Term[] terms = [.. model.Dynamics.Changes.SelectMany(change => change)];
        growing = [.. terms.Where(term => term.Count > 0).Select(term => term.Compartment).Distinct()];
        maxIncrease = terms.Select(term => term.Count).Append(1).Max();
        double maxDecrease = terms.Select(term => -term.Count).Append(0).Max();
        limit = Dynamics.LargestCount - (maxIncrease - 1) - maxDecrease;
    }

    /// <summary>Brings a path's next review forward if a count could reach the limit before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CheckCounts(LaneBlock block, int lane)
    {
        double largest = 0;
        foreach (int i in growing)
        {
            largest = PortableMath.QuickMax(largest, block[i, lane]);
        }

        double room = limit - largest;
        block.Paths[lane].IsNearCountLimit = room < SafeEvents * maxIncrease;
        if (block.Paths[lane].IsNearCountLimit)
        {
            ReviewBeforeLimit(block, lane, room);
        }
    }

    /// <summary>
    /// Checks for a stall, if a path has taken enough steps since the last check. It is cheap otherwise.
    /// </summary>
    public void CheckProgress(LaneBlock block, int lane)
    {
        BlockRows rows = model.Rows;
        ref StallDetector progress = ref block.Paths[lane].Progress;
        if (!progress.IsDue(block[rows.Events, lane]))
        {
            return;
        }

        if (progress.HasStalled(block[rows.Events, lane], block[rows.Time, lane], block[rows.StopTime, lane]))
        {
            throw model.Faults.Stall(block, lane);
        }

        CheckCounts(block, lane);
    }

    /// <summary>Refuses a count that is past 2^53, or is at the limit and can still rise.</summary>
    public void RequireExactCounts(LaneBlock block, int lane)
    {
        for (int i = 0; i < model.Dynamics.CompartmentCount; i++)
        {
            if (block[i, lane] >= limit && model.Faults.Overflow(i, block, lane) is { } error)
            {
                throw error;
            }
        }
    }

    private void ReviewBeforeLimit(LaneBlock block, int lane, double room)
    {
        RequireExactCounts(block, lane);
        double lastSafeEvent = block[model.Rows.Events, lane] + Math.Max(1, Math.Floor(room / maxIncrease));
        block[model.Rows.NextReview, lane] = Math.Min(block[model.Rows.NextReview, lane], lastSafeEvent);
    }
}
