using System.Runtime.CompilerServices;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Emitted code that runs over the first lanes of a block, and gives a bit for each lane that it flags.
/// </summary>
internal unsafe delegate ulong LaneMethod(double* rows, int lanes);

/// <summary>A compiled <see cref="LaneProgram"/>. It keeps no state, so any number of threads may run it.</summary>
internal sealed unsafe class LaneKernel
{
    // A large program takes fewer lanes at a time, so that its rows stay in the first-level cache between passes.
    private const int CacheBytes = 32 << 10;
    private const int MinLanesAtOnce = 16;

    private readonly LaneMethod[] methods;
    private readonly LaneMethod? only;

    // How many lanes go through all the methods before the next ones begin.
    private readonly int lanesAtOnce;

    /// <param name="methods">The parts of the program, in order.</param>
    /// <param name="rowsInMemory">How many rows they read or write.</param>
    public LaneKernel(LaneMethod[] methods, int rowsInMemory)
    {
        this.methods = methods;
        lanesAtOnce = LanesThatFit(rowsInMemory, CacheBytes);
        LanesToRepeat = LanesThatFit(rowsInMemory, CacheBytes / 2);
        only = methods.Length == 1 && lanesAtOnce == LaneWriter.Capacity ? methods[0] : null;
    }

    /// <summary>How many lanes stay in the cache from one run to the next, with room for what else is there.</summary>
    public int LanesToRepeat { get; }

    /// <summary>
    /// Runs it on 1 to 64 lanes, and gives a bit for each one flagged. It works on whole vectors, so it may also change
    /// the unused lanes of the last one.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Run(double* rows, int lanes)
    {
        ulong flags = only is null ? RunInParts(rows, lanes) : only(rows, lanes);
        ulong lanesInUse = ulong.MaxValue >> (LaneWriter.Capacity - lanes);
        return flags & lanesInUse;
    }

    private static int LanesThatFit(int rows, int bytes)
    {
        int lanes = LaneWriter.Capacity;
        while (lanes > MinLanesAtOnce && rows * lanes * sizeof(double) > bytes)
        {
            lanes /= 2;
        }

        return lanes;
    }

    private ulong RunInParts(double* rows, int lanes)
    {
        ulong flags = 0;
        for (int first = 0; first < lanes; first += lanesAtOnce)
        {
            foreach (LaneMethod method in methods)
            {
                flags |= method(rows + first, Math.Min(lanesAtOnce, lanes - first)) << first;
            }
        }

        return flags;
    }
}
