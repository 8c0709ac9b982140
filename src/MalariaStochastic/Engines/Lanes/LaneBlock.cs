using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>What a path carries that no kernel reads.</summary>
internal struct LanePath
{
    /// <summary>The index of the next stop less that of its output, which a kernel may advance.</summary>
    public int StopsAhead;
    public double HittingTime;

    /// <summary>The number of events from the last review to the next.</summary>
    public double ReviewInterval;
}

/// <summary>Up to 64 paths, one to a lane, packed into the first lanes so that no vector idles.</summary>
internal sealed unsafe class LaneBlock : IDisposable
{
    private const int CacheLine = 64;

    private readonly LaneModel model;
    private readonly int ownPathRows;

    /// <param name="model">Lays out the shared rows.</param>
    /// <param name="rows">How many rows there are in all.</param>
    /// <param name="ownPathRows">How many of those after the shared ones move with a path within this block.</param>
    public LaneBlock(LaneModel model, int rows, int ownPathRows = 0)
    {
        (this.model, this.ownPathRows) = (model, ownPathRows);
        nuint bytes = (nuint)rows * LaneWriter.Stride * sizeof(double);
        Rows = (double*)NativeMemory.AlignedAlloc(bytes, CacheLine);
        NativeMemory.Clear(Rows, bytes);
    }

    public double* Rows { get; }

    public int Count { get; private set; }

    public LanePath[] Paths { get; } = new LanePath[LaneWriter.Capacity];

    public ref double this[int row, int lane] => ref Rows[row * LaneWriter.Stride + lane];

    public ref double this[Expr row, int lane] => ref this[row.Index, lane];

    /// <summary>Clears the highest flag and gives its lane.</summary>
    public static int TakeHighest(ref ulong flagged)
    {
        int lane = (int)ulong.Log2(flagged);
        flagged ^= 1UL << lane;
        return lane;
    }

    public double* Row(int row) => Rows + row * LaneWriter.Stride;

    /// <summary>The index of a path's next stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int StopOf(int lane) => Paths[lane].StopsAhead + (int)this[model.Rows.Output, lane];

    /// <summary>A path's time, or just short of its next stop, where a rate may step.</summary>
    public double TimeWithinWindow(int lane) =>
        Math.Min(this[model.Rows.Time, lane], this[model.Rows.StopTime, lane] * BlockRows.WindowShare);

    /// <summary>A new lane, for the caller to fill.</summary>
    public int Add() => Count++;

    /// <summary>Frees a lane by moving the last one into it. So visit lanes from the highest down.</summary>
    public void Remove(int lane)
    {
        Copy(--Count, this, lane);
        for (int row = model.Rows.SharedCount; row < model.Rows.SharedCount + ownPathRows; row++)
        {
            this[row, lane] = this[row, Count];
        }
    }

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

    public RandomStream StreamOf(int lane)
    {
        RandomStream stream = default;
        Read(model.Rows.Random, lane, MemoryMarshal.Cast<RandomStream, double>(new Span<RandomStream>(ref stream)));
        return stream;
    }

    public void SetStream(int lane, RandomStream stream) =>
        Write(
            model.Rows.Random,
            lane,
            MemoryMarshal.Cast<RandomStream, double>(new ReadOnlySpan<RandomStream>(in stream))
        );

    public void Dispose() => NativeMemory.AlignedFree(Rows);

    private void Copy(int lane, LaneBlock target, int targetLane)
    {
        target.Paths[targetLane] = Paths[lane];
        double* from = Rows + lane,
            to = target.Rows + targetLane;
        for (nint at = 0, end = model.Rows.PathCount * LaneWriter.Stride; at < end; at += LaneWriter.Stride)
        {
            to[at] = from[at];
        }
    }
}
