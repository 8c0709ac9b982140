using MalariaStochastic.Compilation.Lanes;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Runs one thread's paths. Each starts in single steps, which also deal with all that is delicate: floors, conditions and bad
/// rates. Now and then it pauses for a review and moves to the quickest gear that takes it. Every such choice depends on the
/// path's own past alone. A lane that finishes takes the next replicate at once.
/// </summary>
internal sealed class MethodSelector : IDisposable
{
    // Events between reviews. The number doubles at each review and each shift down.
    private const double LeastPatience = 512,
        MaxPatience = 8192;

    private readonly LaneModel model;
    private readonly IStepper stepper;
    private readonly ISteppingMethod[] gears;

    /// <param name="model">What to simulate.</param>
    /// <param name="observer">Receives the paths.</param>
    /// <param name="stepper">Takes the single steps.</param>
    /// <param name="newGears">Makes the gears, the quickest first.</param>
    public MethodSelector(
        LaneModel model,
        IPathObserver observer,
        IStepper stepper,
        IEnumerable<Func<MethodSelector, ISteppingMethod>> newGears
    )
    {
        (this.model, this.stepper, Steward) = (model, stepper, new(model, observer));
        gears = [.. newGears.Select(newGear => newGear(this))];
    }

    public PathLifecycle Steward { get; }

    public void Simulate(IPathQueue queue, CancellationToken cancellation)
    {
        LaneBlock stepping = stepper.Block;
        int lanes = Math.Clamp(queue.Share, 1, gears.Length > 0 ? LaneWriter.Capacity : stepper.UsefulLanes);
        for (bool more = true; ; )
        {
            // The emptier blocks wait and fill up, since a few lanes take nearly as long as many.
            (ISteppingMethod? fullest, int most, int geared) = (null, 0, 0);
            foreach (ISteppingMethod gear in gears)
            {
                int count = gear.Count;
                geared += count;
                if (count > most)
                {
                    (fullest, most) = (gear, count);
                }
            }

            if (more && stepping.Count + geared < lanes)
            {
                more = Steward.Admit(queue, stepping, lanes - stepping.Count - geared, cancellation);
            }

            if (stepping.Count + geared == 0)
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

    /// <summary>If a path is due for review, offers it to the gears that are quicker than its own. True if one took it.</summary>
    public bool ShiftUp(ISteppingMethod? own, LaneBlock block, int lane)
    {
        if (block[model.Events, lane] < block[model.Review, lane] || gears[0] == own)
        {
            return false;
        }

        PutOffReview(block, lane);
        for (int g = 0; g < gears.Length && gears[g] != own; g++)
        {
            if (gears[g].TryTake(block, lane))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves a path from its gear to the next that takes it, or to single steps.</summary>
    public void ShiftDown(ISteppingMethod own, LaneBlock block, int lane)
    {
        PutOffReview(block, lane);
        for (int g = Array.IndexOf(gears, own) + 1; g < gears.Length; g++)
        {
            if (gears[g].TryTake(block, lane))
            {
                return;
            }
        }

        block.MoveTo(stepper.Block, lane);
    }

    public void Dispose()
    {
        stepper.Block.Dispose();
        Array.ForEach(gears, gear => gear.Dispose());
    }

    private void Step(LaneBlock block)
    {
        for (ulong flagged = Steward.PassPlainStops(block, stepper.Step(Steward)); flagged != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref flagged);
            if (
                gears.Length == 0
                || Steward.IsAtStop(block, lane)
                || block[model.Events, lane] < block[model.Review, lane]
            )
            {
                Steward.Attend(block, lane);
            }
            else
            {
                ShiftUp(null, block, lane);
            }
        }
    }

    private void PutOffReview(LaneBlock block, int lane)
    {
        ref double patience = ref block.Paths[lane].Patience;
        patience = Math.Clamp(2 * patience, LeastPatience, MaxPatience);
        block[model.Review, lane] = block[model.Events, lane] + patience;
    }
}
