using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MalariaStochastic.Sampling;

/// <summary>
/// Non-negative weights, changed and chosen from in O(log n). Each node is added up afresh from its eight children,
/// never adjusted, so the sums cannot drift and are exactly 0 when the weights are. No result depends on the capacity.
/// </summary>
internal sealed class SumTree
{
    /// <summary>The children of one node, which fill a cache line.</summary>
    public const int Fan = 8;

    // Level after level from the leaves up: each node's weight, and the sum of the siblings before it.
    private double[] weights = [];
    private double[] before = [];

    // Where each level starts. The last is the root alone.
    private int[] starts = [0, 0];

    public SumTree(int capacity) => Resize(capacity);

    public double Total => weights[^1];

    /// <summary>
    /// The weights. After writing to them, call <see cref="Refresh"/> for each group of eight that changed.
    /// </summary>
    public Span<double> Weights => weights.AsSpan(0, starts[1]);

    public void Set(int index, double weight)
    {
        Weights[index] = weight;
        Refresh(index / Fan);
    }

    public void Refresh(int group)
    {
        int[] levels = starts;
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)group, (uint)levels[1] / Fan);
        for (int level = 1; level < levels.Length; level++, group /= Fan)
        {
            AddUp(levels[level - 1] + group * Fan, levels[level] + group);
        }
    }

    public void RefreshAll()
    {
        for (int level = 1; level < starts.Length; level++)
        {
            for (int first = starts[level - 1], parent = starts[level]; first < starts[level]; first += Fan, parent++)
            {
                AddUp(first, parent);
            }
        }
    }

    /// <summary>
    /// The index whose weight spans <paramref name="target"/>, which is below a positive total. Its weight is never 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(double target) => Find(target, out _);

    /// <summary>Also gives how far into that weight the target falls.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(double target, out double rest)
    {
        int[] levels = starts;
        int node = 0;
        for (int level = levels.Length - 2; level >= 0; level--)
        {
            ref double sums = ref before[levels[level] + node * Fan];
            int child = CountAtMost(ref sums, target) - 1;
            target -= Unsafe.Add(ref sums, child);
            node = node * Fan + child;
        }

        rest = target;
        return node;
    }

    public void Clear()
    {
        Array.Clear(weights);
        Array.Clear(before);
    }

    /// <summary>Keeps the weights that fit.</summary>
    public void Resize(int capacity)
    {
        Span<double> kept = Weights[..Math.Min(starts[1], Padded(capacity))];
        List<int> levels = [0, Padded(capacity)];
        while (levels[^1] - levels[^2] > Fan)
        {
            levels.Add(levels[^1] + Padded((levels[^1] - levels[^2]) / Fan));
        }

        starts = [.. levels];
        weights = new double[levels[^1] + 1];
        before = new double[levels[^1]];
        kept.CopyTo(weights);
        RefreshAll();
    }

    private static int Padded(int count) => Math.Max(1, (count + Fan - 1) / Fan) * Fan;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CountAtMost(ref double eight, double limit)
    {
        if (Vector256.IsHardwareAccelerated)
        {
            uint firstFour = AtMost(Vector256.LoadUnsafe(ref eight), limit);
            uint lastFour = AtMost(Vector256.LoadUnsafe(ref eight, 4), limit);
            return BitOperations.PopCount(firstFour | (lastFour << 4));
        }

        int count = 0;
        foreach (double value in MemoryMarshal.CreateReadOnlySpan(ref eight, Fan))
        {
            count += value <= limit ? 1 : 0;
        }

        return count;

        static uint AtMost(Vector256<double> values, double limit) =>
            Vector256.LessThanOrEqual(values, Vector256.Create(limit)).ExtractMostSignificantBits();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddUp(int first, int parent)
    {
        // The two halves are summed apart, which shortens the chain of dependent additions.
        ref double child = ref weights[first];
        double firstTwo = child + Unsafe.Add(ref child, 1);
        double firstThree = firstTwo + Unsafe.Add(ref child, 2);
        double firstFour = firstThree + Unsafe.Add(ref child, 3);
        double fifth = Unsafe.Add(ref child, 4);
        double fifthToSixth = fifth + Unsafe.Add(ref child, 5);
        double fifthToSeventh = fifthToSixth + Unsafe.Add(ref child, 6);
        double total = firstFour + (fifthToSeventh + Unsafe.Add(ref child, 7));
        weights[parent] = total;

        Vector256<double> lowerHalf = Vector256.Create(0, child, firstTwo, firstThree);
        Vector256<double> upperHalf =
            Vector256.Create(firstFour) + Vector256.Create(0, fifth, fifthToSixth, fifthToSeventh);
        ref double sums = ref before[first];
        Reachable(lowerHalf, total).StoreUnsafe(ref sums);
        Reachable(upperHalf, total).StoreUnsafe(ref sums, 4);

        // Rounding can carry a target past the last weight, so the empty children after it get a NaN, which no target
        // reaches.
        static Vector256<double> Reachable(Vector256<double> sums, double total) =>
            sums | Vector256.GreaterThanOrEqual(sums, Vector256.Create(total));
    }
}
