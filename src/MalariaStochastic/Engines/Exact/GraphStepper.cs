using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// The direct method for large models. It takes each lane as far as <see cref="ExactStep"/> would before flagging it.
/// Every part of an event waits for the part before, so a few paths take turns and the processor overlaps them.
/// </summary>
internal sealed class GraphStepper(LaneModel model, CompiledGraph graph, bool pausesForReview) : IStepper
{
    // Bounds the wait for a cancellation.
    private const int MaxStepsPerCall = 1 << 15;
    private const int PathsInTurn = 3;

    private readonly GraphPath[] paths =
    [
        .. Enumerable.Range(0, PathsInTurn).Select(_ => new GraphPath(model, graph, pausesForReview)),
    ];

    public LaneBlock Block { get; } = new(model, model.Rows.SharedCount);

    public int UsefulLanes => PathsInTurn;

    public ulong Step(PathLifecycle lifecycle)
    {
        ulong flagged = 0;
        for (int first = 0; first < Block.Count; first += PathsInTurn)
        {
            ReadOnlySpan<GraphPath> turn = paths.AsSpan(0, Math.Min(PathsInTurn, Block.Count - first));
            for (int i = 0; i < turn.Length; i++)
            {
                turn[i].Load(Block, first + i);
            }

            TakeTurns(turn);
            for (int i = 0; i < turn.Length; i++)
            {
                turn[i].Save(Block, first + i);
                flagged |= turn[i].IsFlagged ? 1UL << (first + i) : 0;
            }
        }

        return flagged;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TakeTurns(ReadOnlySpan<GraphPath> turn)
    {
        bool anyMoved = true;
        for (int step = 0; anyMoved && step < MaxStepsPerCall; step++)
        {
            anyMoved = false;
            foreach (GraphPath path in turn)
            {
                if (!path.IsFlagged)
                {
                    path.Propose();
                }
            }

            foreach (GraphPath path in turn)
            {
                if (path.IsFlagged)
                {
                    continue;
                }

                path.Fire();
                anyMoved = true;
            }
        }
    }
}
