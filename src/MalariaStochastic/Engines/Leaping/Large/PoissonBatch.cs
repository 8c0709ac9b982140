using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Draws many Poisson numbers for one path, by putting them in the lanes of <see cref="PoissonLanes"/>. Each lane has a
/// random stream of its own, and the lanes are seeded from the path's stream.
/// </summary>
internal sealed unsafe class PoissonBatch : IDisposable
{
    private const int CacheLine = 64;

    // A kernel advances the streams of whole vectors, so lanes are used in multiples of the widest vector.
    private const int WidestVector = 8;

    private readonly Kernels kernels;
    private readonly double* rows;

    public PoissonBatch(Kernels kernels)
    {
        this.kernels = kernels;
        nuint bytes = (nuint)kernels.RowCount * LaneWriter.Stride * sizeof(double);
        rows = (double*)NativeMemory.AlignedAlloc(bytes, CacheLine);
        NativeMemory.Clear(rows, bytes);
    }

    public void Seed(ref RandomStream random)
    {
        ulong seed = random.NextBits();
        for (int lane = 0; lane < LaneWriter.Capacity; lane++)
        {
            var stream = new RandomStream(seed, (ulong)lane);
            ulong* words = (ulong*)rows + lane;
            words[0] = stream.S0;
            words[LaneWriter.Stride] = stream.S1;
            words[2 * LaneWriter.Stride] = stream.S2;
            words[3 * LaneWriter.Stride] = stream.S3;
        }
    }

    /// <summary>Replaces each mean by a draw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(Span<double> means)
    {
        var row = new Span<double>(rows + Kernels.MeansRow * LaneWriter.Stride, LaneWriter.Capacity);
        for (int first = 0; first < means.Length; first += LaneWriter.Capacity)
        {
            Span<double> part = means.Slice(first, Math.Min(LaneWriter.Capacity, means.Length - first));
            int lanes = (part.Length + WidestVector - 1) / WidestVector * WidestVector;
            part.CopyTo(row);
            row[part.Length..lanes].Clear();
            kernels.Poisson.Sample(rows, lanes, Kernels.MeansRow);
            row[..part.Length].CopyTo(part);
        }
    }

    public void Dispose() => NativeMemory.AlignedFree(rows);

    /// <summary>
    /// The compiled code, which all threads share. The streams are in the first rows, and the means next.
    /// </summary>
    internal sealed class Kernels
    {
        public const int MeansRow = RandomStream.Words;

        public Kernels(InstructionSet set)
        {
            var layout = new RowLayout(MeansRow + 1);
            Poisson = new PoissonLanes(layout, firstRandomWord: 0, set);
            RowCount = layout.Count;
        }

        public PoissonLanes Poisson { get; }

        public int RowCount { get; }
    }
}
