using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>The paths that one thread has in its <see cref="UniformisedMethod"/>, each paced a little above its total propensity.</summary>
internal sealed class TickingPaths
{
    // Headroom grows when a total outgrows its pace and shrinks when it does not, so that about one span in five is cut short.
    private const double FirstHeadroom = 0.03,
        LeastHeadroom = 0.002,
        Widening = 1.5,
        Narrowing = 0.9;

    // Bounds the wait for a cancellation.
    private const int MaxTicksPerCall = 1024;

    private readonly LaneModel model;
    private readonly Tick tick;
    private readonly UniformisedMethod method;
    private readonly MethodSelector selector;
    private readonly Spans spans;
    private readonly ScalarFallback fallback;

    public TickingPaths(LaneModel model, Tick tick, UniformisedMethod method, MethodSelector selector)
    {
        (this.model, this.tick, this.method, this.selector) = (model, tick, method, selector);
        Block = new(model, tick.RowCount, tick.PathRows);
        spans = new(model, tick, Block);
        fallback = new(model, tick, Block, spans);
    }

    /// <summary>The caller disposes of it.</summary>
    public LaneBlock Block { get; }

    public void Take(LaneBlock from, int lane)
    {
        from.MoveTo(Block, lane);
        (Block[tick.Headroom, Block.Count - 1], Block[model.Rows.CandidateTime, Block.Count - 1]) = (FirstHeadroom, 0);
        Restart(Block.Count - 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Advance()
    {
        ulong ended = 0,
            arrived = 0;
        for (int i = 0; ended == 0 && i < MaxTicksPerCall; i++)
        {
            for (ulong flagged = tick.Kernel.Run(Block.Rows, Block.Count); flagged != 0; flagged &= flagged - 1)
            {
                int lane = BitOperations.TrailingZeroCount(flagged);
                if (fallback.IsDue(lane))
                {
                    fallback.Settle(lane);
                    continue;
                }

                ended |= 1UL << lane;
                arrived |= EndSpan(lane) ? 1UL << lane : 0;
            }
        }

        for (ulong eventful = selector.Lifecycle.PassPlainStops(Block, arrived); ended != 0; )
        {
            int lane = LaneBlock.TakeHighest(ref ended);
            if ((eventful >> lane & 1) == 0)
            {
                GoOn(lane, isNewWindow: model.RatesUseTime && (arrived >> lane & 1) != 0);
            }
            else if (selector.Lifecycle.Arrive(Block, lane))
            {
                Restart(lane);
            }
            else
            {
                Block.Remove(lane);
            }
        }
    }

    private void Restart(int lane)
    {
        fallback.Refresh(lane);
        spans.BeginEmpty(lane);
    }

    // Gives the path its time, and tells whether it is to pass its stop now.
    private bool EndSpan(int lane)
    {
        (double total, double pace) = (Block[model.Rows.TotalRate, lane], Block[tick.UniformisationRate, lane]);
        ref double headroom = ref Block[tick.Headroom, lane];
        if (!(total <= pace))
        {
            headroom *= spans.MoveToLastTick(lane) ? Widening : 1;
            return false;
        }

        spans.MoveToEnd(lane);
        bool hasSlumped = total * (1 + 2 * method.MaxHeadroom) < pace;
        headroom = hasSlumped ? double.PositiveInfinity : Math.Max(LeastHeadroom, Narrowing * headroom);
        return Block.IsAtStop(lane);
    }

    private void GoOn(int lane, bool isNewWindow)
    {
        (double total, double headroom) = (Block[model.Rows.TotalRate, lane], Block[tick.Headroom, lane]);
        if (!(headroom <= method.MaxHeadroom && method.HasManyEventsAhead(Block, lane) && fallback.AreFew(lane, total)))
        {
            selector.SwitchToSlower(method, Block, lane);
        }
        else if (!selector.TrySwitchToFaster(method, Block, lane))
        {
            if (isNewWindow)
            {
                fallback.Refresh(lane);
            }

            spans.Begin(lane, total * (1 + headroom));
        }
    }
}
