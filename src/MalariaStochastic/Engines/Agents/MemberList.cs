using System.Runtime.CompilerServices;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// The individuals in one compartment, packed without gaps so that one is chosen, added or removed at once.
/// </summary>
internal sealed class MemberList(bool hasWeights)
{
    // Smaller lists keep their room. Larger ones give it back, or a wave through many compartments would leave each at
    // its peak.
    private const int LargestKept = 1 << 16;

    private readonly SumTree? weights = hasWeights ? new(0) : null;
    private int[] members = [];
    private int shrinkBelow;

    public int Count { get; private set; }

    public double TotalWeight => weights!.Total;

    public int this[int position] => members[position];

    /// <summary>Empties the list and makes room for so many.</summary>
    public void Reset(int room)
    {
        Count = 0;
        weights?.Clear();
        if (room > members.Length)
        {
            Resize(room);
        }
    }

    /// <summary>A member's position, drawn by weight if asked and if the compartment has weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Choose(bool byWeight, ref RandomStream random) =>
        byWeight && weights is not null
            ? weights.Find(random.NextUniform() * weights.Total)
            : (int)random.NextIndex(Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int individual, double weight)
    {
        if (Count == members.Length)
        {
            Resize(Individuals.NextCapacity(Count));
        }

        weights?.Set(Count, weight);
        members[Count++] = individual;
    }

    /// <summary>Removes a member. The last one takes its position, and is returned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RemoveAt(int position)
    {
        Count--;
        int last = members[Count];
        members[position] = last;
        weights?.Set(position, weights.Weights[Count]);
        weights?.Set(Count, 0);
        if (Count < shrinkBelow)
        {
            Resize(Individuals.NextCapacity(Count));
        }

        return last;
    }

    private void Resize(int capacity)
    {
        Array.Resize(ref members, capacity);
        weights?.Resize(capacity);
        shrinkBelow = capacity > LargestKept ? capacity / 4 : 0;
    }
}
