using MalariaStochastic.Compilation.Lanes;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Runs one thread's paths. Each starts in single steps, which also deal with all that is delicate: stopping levels, conditions and bad
/// rates. Now and then it pauses for a review and moves to the quickest method that takes it. Every such choice depends on the
/// path's own past alone. A lane that finishes takes the next replicate at once.
/// </summary>
internal sealed class MethodSelector : IDisposable
{
    // Events between reviews. The number doubles at each review and each shift down.
    private const double MinReviewInterval = 512,
        MaxReviewInterval = 8192;

    private readonly LaneModel model;
    private readonly IStepper stepper;
    private readonly ISteppingMethod[] methods;

    /// <param name="model">What to simulate.</param>
    /// <param name="observer">Receives the paths.</param>
    /// <param name="stepper">Takes the single steps.</param>
    /// <param name="methodFactories">Makes the methods, the quickest first.</param>
    public MethodSelector(
        LaneModel model,
        IPathObserver observer,
        IStepper stepper,
        IEnumerable<Func<MethodSelector, ISteppingMethod>> methodFactories
    )
    {
        (this.model, this.stepper, Lifecycle) = (model, stepper, new(model, observer));
        methods = [.. methodFactories.Select(factory => factory(this))];
    }

    public PathLifecycle Lifecycle { get; }

    public void Simulate(IPathQueue queue, CancellationToken cancellation)
    {
        LaneBlock stepping = stepper.Block;
        int lanes = Math.Clamp(queue.Share, 1, methods.Length > 0 ? LaneWriter.Capacity : stepper.UsefulLanes);
        for (bool more = true; ; )
        {
            // The emptier blocks wait and fill up, since a few lanes take nearly as long as many.
            (ISteppingMethod? fullest, int most, int inFasterMethods) = (null, 0, 0);
            foreach (ISteppingMethod method in methods)
            {
                int count = method.Count;
                inFasterMethods += count;
                if (count > most)
                {
                    (fullest, most) = (method, count);
                }
            }

            if (more && stepping.Count + inFasterMethods < lanes)
            {
                more = Lifecycle.Admit(queue, stepping, lanes - stepping.Count - inFasterMethods, cancellation);
            }

            if (stepping.Count + inFasterMethods == 0)
            {
                return;
            }

            cancellation.ThrowIfCancellationRequested();
            if (most > stepping.Count)
            {
                fullest!.Advance();
            }
            else
            {
                Step(stepping);
            }
        }
    }

    /// <summary>Whether a review could move a path from this method to a faster one.</summary>
    public bool HasFasterThan(ISteppingMethod method) => methods[0] != method;

    /// <summary>If a path is due for review, offers it to the methods that are quicker than its own. True if one took it.</summary>
    public bool TrySwitchToFaster(ISteppingMethod? own, LaneBlock block, int lane)
    {
        if (block[model.Rows.Events, lane] < block[model.Rows.NextReview, lane] || methods[0] == own)
        {
            return false;
        }

        PutOffReview(block, lane);
        for (int g = 0; g < methods.Length && methods[g] != own; g++)
        {
            if (methods[g].TryTake(block, lane))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves a path from its method to the next that takes it, or to single steps.</summary>
    public void SwitchToSlower(ISteppingMethod own, LaneBlock block, int lane)
    {
        PutOffReview(block, lane);
        for (int g = Array.IndexOf(methods, own) + 1; g < methods.Length; g++)
        {
            if (methods[g].TryTake(block, lane))
            {
                return;
            }
        }

        block.MoveTo(stepper.Block, lane);
    }

    public void Dispose()
    {
        stepper.Block.Dispose();
        Array.ForEach(methods, method => method.Dispose());
    }

    private void Step(LaneBlock block)
    {
        for (ulong flagged = Lifecycle.PassPlainStops(block, stepper.Step(Lifecycle)); flagged != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            if (
                methods.Length == 0
                || Lifecycle.IsAtStop(block, lane)
                || block[model.Rows.Events, lane] < block[model.Rows.NextReview, lane]
            )
            {
                Lifecycle.HandleFlag(block, lane);
            }
            else
            {
                TrySwitchToFaster(null, block, lane);
            }
        }
    }

    private void PutOffReview(LaneBlock block, int lane)
    {
        ref double interval = ref block.Paths[lane].ReviewInterval;
        interval = Math.Clamp(2 * interval, MinReviewInterval, MaxReviewInterval);
        block[model.Rows.NextReview, lane] = block[model.Rows.Events, lane] + interval;
    }
}
