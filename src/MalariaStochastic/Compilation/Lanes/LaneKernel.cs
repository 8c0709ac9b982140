using System.Runtime.CompilerServices;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Emitted code that runs over the first lanes of a block, and gives a bit for each lane that it flags.
/// </summary>
internal unsafe delegate ulong LaneMethod(double* rows, int lanes);

/// <summary>A compiled <see cref="LaneProgram"/>. It keeps no state, so any number of threads may run it.</summary>
/// <param name="methods">The parts of the program, in order.</param>
/// <param name="lanesAtOnce">How many lanes go through all the parts before the next ones begin.</param>
internal sealed unsafe class LaneKernel(LaneMethod[] methods, int lanesAtOnce)
{
    private readonly LaneMethod? only = methods.Length == 1 && lanesAtOnce == LaneWriter.Capacity ? methods[0] : null;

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
