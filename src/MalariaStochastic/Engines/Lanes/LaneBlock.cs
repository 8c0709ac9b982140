using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>The part of a path that no kernel reads, and so needs no row.</summary>
internal struct LanePath
{
    public StopSchedule Schedule;

    /// <summary>
    /// The index of the next stop minus that of its output. A kernel that passes outputs keeps it true.
    /// </summary>
    public int StopMinusOutput;

    /// <summary>Whether <see cref="BlockRows.StopTime"/> is a moving break, before the next scheduled stop.</summary>
    public bool StopsEarly;

    /// <summary>Whether a count is so near 2^53 that only single steps may take it further.</summary>
    public bool IsNearCountLimit;

    /// <summary>When the monitored value fell to the stopping level, or infinity.</summary>
    public double HittingTime;

    /// <summary>The number of events from the last review to the next.</summary>
    public double ReviewInterval;

    public StallDetector Progress;

    /// <summary>Where to store the path when it ends, if it came from <see cref="SavedPaths"/>.</summary>
    public int Slot;
}

/// <summary>
/// Up to 64 paths, stored by rows. A lane is one path's column, so a vector instruction on a row works on several
/// paths at once. The paths are kept in the first lanes, so that no vector is wasted on empty ones.
/// </summary>
internal sealed unsafe class LaneBlock : IDisposable
{
    private const int CacheLineBytes = 64;

    private readonly BlockRows layout;
    private readonly int ownPathRows;
    private readonly int timeRow;
    private readonly int stopRow;
    private readonly int outputRow;

    /// <param name="model">Lays out the shared rows.</param>
    /// <param name="rows">How many rows there are in all.</param>
    /// <param name="ownPathRows">How many of those after the shared ones move with a path within this block.</param>
    public LaneBlock(LaneModel model, int rows, int ownPathRows = 0)
    {
        layout = model.Rows;
        this.ownPathRows = ownPathRows;
        timeRow = layout.Time.Index;
        stopRow = layout.StopTime.Index;
        outputRow = layout.Output.Index;

        nuint bytes = (nuint)rows * LaneWriter.Stride * sizeof(double);
        Rows = (double*)NativeMemory.AlignedAlloc(bytes, CacheLineBytes);
        NativeMemory.Clear(Rows, bytes);
    }

    public double* Rows { get; }

    /// <summary>How many lanes hold a path.</summary>
    public int Count { get; private set; }

    public LanePath[] Paths { get; } = new LanePath[LaneWriter.Capacity];

    public ref double this[int row, int lane] => ref Rows[(row * LaneWriter.Stride) + lane];

    public ref double this[Expr row, int lane] => ref this[row.Index, lane];

    /// <summary>Clears the highest bit of a set of lanes and gives that lane.</summary>
    public static int TakeHighest(ref ulong lanes)
    {
        int lane = (int)ulong.Log2(lanes);
        lanes ^= 1UL << lane;
        return lane;
    }

    public double* Row(int row) => Rows + (row * LaneWriter.Stride);

    /// <summary>The index of a path's next scheduled stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int StopOf(int lane) => Paths[lane].StopMinusOutput + (int)this[outputRow, lane];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsAtStop(int lane) => this[timeRow, lane] >= this[stopRow, lane];

    /// <summary>The length of the window that a path is in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WindowLength(int lane) => Paths[lane].Schedule.WindowBefore(StopOf(lane));

    /// <summary>The inverse of the time scale on which the forcings change in that window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ForcingSpeed(int lane) => Paths[lane].Schedule.Windows.ForcingSpeedBefore(StopOf(lane));

    /// <summary>
    /// A path's time, or just before its next stop if it has reached it, since a rate may jump there.
    /// </summary>
    public double TimeWithinWindow(int lane) =>
        Math.Min(this[timeRow, lane], this[stopRow, lane] * BlockRows.WindowShare);

    /// <summary>Gives a new lane, for the caller to fill.</summary>
    public int Add() => Count++;

    /// <summary>
    /// Frees a lane by moving the last path into it. A loop that removes must go from high lanes to low.
    /// </summary>
    public void Remove(int lane)
    {
        Count--;
        Copy(Count, this, lane);
        for (int row = layout.SharedRowCount; row < layout.SharedRowCount + ownPathRows; row++)
        {
            this[row, lane] = this[row, Count];
        }
    }

    /// <summary>Moves a path, with its random stream, to the last lane of another block.</summary>
    public void MoveTo(LaneBlock other, int lane)
    {
        Copy(lane, other, other.Add());
        Remove(lane);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(int firstRow, int lane, Span<double> values)
    {
        double* cell = Row(firstRow) + lane;
        for (int i = 0; i < values.Length; i++, cell += LaneWriter.Stride)
        {
            values[i] = *cell;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(int firstRow, int lane, ReadOnlySpan<double> values)
    {
        double* cell = Row(firstRow) + lane;
        for (int i = 0; i < values.Length; i++, cell += LaneWriter.Stride)
        {
            *cell = values[i];
        }
    }

    /// <summary>
    /// A copy of a path's random stream. After drawing from it, put it back with <see cref="SetStream"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RandomStream StreamOf(int lane) => StreamAt(layout.Random, lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetStream(int lane, RandomStream stream) => SetStreamAt(layout.Random, lane, stream);

    /// <summary>A copy of the stream that is kept in four rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RandomStream StreamAt(int firstRow, int lane)
    {
        ulong* words = (ulong*)Row(firstRow) + lane;
        return new()
        {
            S0 = words[0],
            S1 = words[LaneWriter.Stride],
            S2 = words[2 * LaneWriter.Stride],
            S3 = words[3 * LaneWriter.Stride],
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetStreamAt(int firstRow, int lane, RandomStream stream)
    {
        ulong* words = (ulong*)Row(firstRow) + lane;
        words[0] = stream.S0;
        words[LaneWriter.Stride] = stream.S1;
        words[2 * LaneWriter.Stride] = stream.S2;
        words[3 * LaneWriter.Stride] = stream.S3;
    }

    public void Dispose() => NativeMemory.AlignedFree(Rows);

    private void Copy(int lane, LaneBlock target, int targetLane)
    {
        target.Paths[targetLane] = Paths[lane];
        double* from = Rows + lane;
        double* to = target.Rows + targetLane;
        nint end = layout.PathRowCount * LaneWriter.Stride;
        for (nint offset = 0; offset < end; offset += LaneWriter.Stride)
        {
            to[offset] = from[offset];
        }
    }
}
