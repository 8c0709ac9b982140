using System.Runtime.CompilerServices;

namespace MalariaStochastic.Extinction.Master;

/// <summary>One step of the uniformised chain, I + Q / rate. Threads do not change the order of any sum.</summary>
internal static class JumpChain
{
    // Smaller blocks take less time than handing them to a thread.
    private const int StatesPerBlock = 16_384;

    public static void Step(StateSpace space, double rate, double[] from, double[] to, int threads)
    {
        int blocks = (space.Count + StatesPerBlock - 1) / StatesPerBlock;
        if (threads == 1 || blocks < 4)
        {
            StepStates(space, rate, from, to, 0, space.Count);
        }
        else
        {
            StepBlocks(space, rate, from, to, blocks, threads);
        }
    }

    private static void StepBlocks(
        StateSpace space,
        double rate,
        double[] from,
        double[] to,
        int blocks,
        int threads
    ) =>
        Parallel.For(0, blocks, new() { MaxDegreeOfParallelism = threads }, block =>
            StepStates(
                space,
                rate,
                from,
                to,
                block * StatesPerBlock,
                Math.Min(space.Count, (block + 1) * StatesPerBlock)
            )
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe void StepStates(StateSpace space, double rate, double[] from, double[] to, int first, int end)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(from.Length, to.Length), space.Count);
        nint width = space.Width;
        double wait = 1 / rate;
        fixed (
            double* before = from,
                after = to,
                inflows = space.Inflows,
                exits = space.Exits
        )
        fixed (int* sources = space.Sources)
        {
            nint entry = first * width;
            for (nint state = first; state < end; state++)
            {
                // Two partial sums let the processor overlap the additions.
                double even = (rate - exits[state]) * before[state];
                double odd = 0;
                nint last = entry + width - 1;
                for (; entry < last; entry += 2)
                {
                    even += inflows[entry] * before[(uint)sources[entry]];
                    odd += inflows[entry + 1] * before[(uint)sources[entry + 1]];
                }

                if (entry == last)
                {
                    odd += inflows[entry] * before[(uint)sources[entry]];
                    entry++;
                }

                double probability = (even + odd) * wait;
                after[state] = probability < Rows.Negligible ? 0 : probability;
            }
        }
    }
}
