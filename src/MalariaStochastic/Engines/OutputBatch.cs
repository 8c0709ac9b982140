using System.Numerics;
using MalariaStochastic.Compilation.Lanes;

namespace MalariaStochastic.Engines;

/// <summary>The rows of a block that describe an <see cref="OutputBatch"/>. The state is in the first rows.</summary>
/// <param name="Replicate">The row of the paths' numbers.</param>
/// <param name="From">The row of the first output that is due.</param>
/// <param name="To">The row of the first output that is not yet due.</param>
/// <param name="Spare">The first of <see cref="SpareCount"/> rows for the observer's own use.</param>
internal sealed record BatchRows(int Replicate, int From, int To, int Spare)
{
    public const int SpareCount = 40;
}

/// <summary>Paths in the lanes of a block, each of which has kept its present state over one or more outputs.</summary>
internal readonly unsafe ref struct OutputBatch(ulong lanes, double* block, BatchRows rows, Span<double> scratch)
{
    private readonly Span<double> scratch = scratch;

    /// <summary>One bit for each lane that is due.</summary>
    public ulong Lanes => lanes;

    public double* Block => block;

    public BatchRows Rows => rows;

    public OutputBatch Only(ulong some) => new(lanes & some, block, rows, scratch);

    public (int Replicate, int From, int To) Of(int lane) =>
        ((int)At(rows.Replicate, lane), (int)At(rows.From, lane), (int)At(rows.To, lane));

    /// <summary>One path's state. The next call overwrites it.</summary>
    public ReadOnlySpan<double> StateOf(int lane)
    {
        for (int i = 0; i < scratch.Length; i++)
        {
            scratch[i] = At(i, lane);
        }

        return scratch;
    }

    public void RecordEach(IPathObserver observer)
    {
        for (ulong left = lanes; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            ReadOnlySpan<double> state = StateOf(lane);
            (int replicate, int from, int to) = Of(lane);
            for (int output = from; output < to; output++)
            {
                observer.Record(replicate, output, state);
            }
        }
    }

    private double At(int row, int lane) => block[(row * LaneWriter.Stride) + lane];
}
