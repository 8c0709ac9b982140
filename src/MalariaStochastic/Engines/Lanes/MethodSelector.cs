using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Lanes;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Runs one thread's paths, and moves each between stepping methods. A path starts in single exact steps, which can
/// deal with every case. Every so many events it pauses for a review, and is offered to the faster methods in turn.
/// A faster method hands it back when it no longer pays, or when a condition, a stopping level or a bad rate needs
/// care. Each of these choices depends on the path's own past alone, so neither the threads nor the other paths in a
/// block can change a result.
/// </summary>
internal sealed class MethodSelector : IDisposable
{
    // The exact events between reviews double at each review, and each time that a method hands the path back. The
    // leaping methods reset the interval when a leap has paid.
    private const double MinReviewInterval = 512;
    private const double MaxReviewInterval = 8192;

    // A path whose candidates are all rejected never reaches a review, so the stepper's calls are counted too.
    private const int CallsBetweenProgressChecks = 1 << 16;

    // This bounds the wait for a cancellation.
    private const int MaxCallsInARow = 16;

    private readonly LaneModel model;
    private readonly BlockRows rows;
    private readonly IStepper stepper;
    private readonly ISteppingMethod[] methods;
    private int callsSinceProgressCheck;

    /// <param name="model">What to simulate.</param>
    /// <param name="stepper">Takes the single steps.</param>
    /// <param name="methodFactories">Make the faster methods, the fastest first.</param>
    public MethodSelector(
        LaneModel model,
        IStepper stepper,
        IEnumerable<Func<MethodSelector, ISteppingMethod>> methodFactories
    )
    {
        this.model = model;
        this.stepper = stepper;
        rows = model.Rows;
        Lifecycle = new(model);
        methods = [.. methodFactories.Select(factory => factory(this))];
    }

    public PathLifecycle Lifecycle { get; }

    /// <summary>Simulates until the queue is empty. A lane whose path ends takes the next one at once.</summary>
    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        Lifecycle.Attach(queue, observer);
        LaneBlock stepping = stepper.Block;
        int maxPaths = Math.Clamp(queue.Share, 1, methods.Length > 0 ? LaneWriter.Capacity : stepper.UsefulLanes);
        bool queueHasMore = true;
        while (true)
        {
            ISteppingMethod? fullest = null;
            int inFullest = 0;
            int inFasterMethods = 0;
            foreach (ISteppingMethod method in methods)
            {
                int count = method.Count;
                inFasterMethods += count;
                if (count > inFullest)
                {
                    fullest = method;
                    inFullest = count;
                }
            }

            if (queueHasMore && stepping.Count + inFasterMethods < maxPaths)
            {
                queueHasMore = Fill(stepping, maxPaths - inFasterMethods, queue, cancellation);
            }

            if (stepping.Count + inFasterMethods == 0)
            {
                return;
            }

            // The fullest block goes first. The others wait and fill up, since a few lanes take nearly as long as many.
            cancellation.ThrowIfCancellationRequested();
            if (inFullest > stepping.Count)
            {
                fullest!.Advance();
            }
            else
            {
                Step(stepping, queue);
            }
        }
    }

    /// <summary>Whether a review could move a path from this method to a faster one.</summary>
    public bool HasFasterThan(ISteppingMethod method) => methods[0] != method;

    /// <summary>
    /// Checks that a path has not stalled, and reviews it if that is due. True if a faster method has taken it.
    /// </summary>
    /// <param name="own">The method that has the path, or null for single steps.</param>
    /// <param name="block">That method's block.</param>
    /// <param name="lane">The path.</param>
    public bool TrySwitchToFaster(ISteppingMethod? own, LaneBlock block, int lane)
    {
        model.Guard.CheckProgress(block, lane);
        bool isDue = block[rows.Events, lane] >= block[rows.NextReview, lane];
        if (!isDue || (own is not null && !HasFasterThan(own)))
        {
            return false;
        }

        ScheduleReview(block, lane);
        return TryOffer(methods.AsSpan(0, own is null ? methods.Length : Array.IndexOf(methods, own)), block, lane);
    }

    /// <summary>Moves a path from its method to the next slower one that takes it, or else to single steps.</summary>
    public void SwitchToSlower(ISteppingMethod own, LaneBlock block, int lane)
    {
        ScheduleReview(block, lane);
        if (!TryOffer(methods.AsSpan(Array.IndexOf(methods, own) + 1), block, lane))
        {
            block.MoveTo(stepper.Block, lane);
        }
    }

    public void Dispose()
    {
        stepper.Block.Dispose();
        foreach (ISteppingMethod method in methods)
        {
            method.Dispose();
        }
    }

    private static bool TryOffer(ReadOnlySpan<ISteppingMethod> candidates, LaneBlock block, int lane)
    {
        if (block.Paths[lane].IsNearCountLimit)
        {
            return false;
        }

        foreach (ISteppingMethod method in candidates)
        {
            if (method.TryTake(block, lane))
            {
                return true;
            }
        }

        return false;
    }

    // Starts paths until the block has this many, and tells whether the queue lasted.
    private bool Fill(LaneBlock block, int wanted, IPathQueue queue, CancellationToken cancellation)
    {
        while (block.Count < wanted)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!queue.TryTake(out PathStart start))
            {
                return false;
            }

            Admit(start, block, block.Add());
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Admit(in PathStart start, LaneBlock block, int lane)
    {
        double delay = start.ExpectsFewEvents ? MinReviewInterval : 0;

        // With no faster method, reviews serve only to check for a stall or an overflow.
        double firstReview = methods.Length > 0 ? delay : StallDetector.StepsBetweenChecks;
        if (!Lifecycle.Admit(start, block, lane, firstReview))
        {
            block.Remove(lane);
        }
    }

    // Filling a lane in place saves moving the last path into it.
    private void Refill(LaneBlock block, int lane, IPathQueue queue)
    {
        if (queue.TryTake(out PathStart start))
        {
            Admit(start, block, lane);
        }
        else
        {
            block.Remove(lane);
        }
    }

    private void Step(LaneBlock block, IPathQueue queue)
    {
        // Until a lane is flagged no block gains or loses a path, so there is no need to choose between them again.
        ulong flagged = 0;
        int calls = 0;
        for (; flagged == 0 && calls < MaxCallsInARow; calls++)
        {
            flagged = stepper.Step(Lifecycle);
        }

        if (flagged != 0)
        {
            flagged = Lifecycle.PassPlainStops(block, flagged);
        }

        while (flagged != 0)
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            bool isDueForReview = block[rows.Events, lane] >= block[rows.NextReview, lane];
            if (isDueForReview && !block.IsAtStop(lane))
            {
                TrySwitchToFaster(null, block, lane);
            }
            else if (Lifecycle.TryPause(block, lane))
            {
                Refill(block, lane, queue);
            }
            else
            {
                Lifecycle.HandleFlag(block, lane);
            }
        }

        callsSinceProgressCheck += calls;
        if (callsSinceProgressCheck >= CallsBetweenProgressChecks)
        {
            CheckProgress(block);
        }
    }

    private void CheckProgress(LaneBlock block)
    {
        callsSinceProgressCheck = 0;
        for (int lane = 0; lane < block.Count; lane++)
        {
            block.Paths[lane].Progress.AddSteps(CallsBetweenProgressChecks);
            model.Guard.CheckProgress(block, lane);
        }
    }

    private void ScheduleReview(LaneBlock block, int lane)
    {
        ref double interval = ref block.Paths[lane].ReviewInterval;
        interval =
            methods.Length > 0
                ? Math.Clamp(2 * interval, MinReviewInterval, MaxReviewInterval)
                : StallDetector.StepsBetweenChecks;
        block[rows.NextReview, lane] = block[rows.Events, lane] + interval;
        model.Guard.CheckCounts(block, lane);
    }
}
