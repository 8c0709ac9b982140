using System.Runtime.InteropServices;

namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>
/// A few values in no particular order, in little memory: four bytes each while they are counts, and otherwise eight.
/// A mutable struct. Values are only ever appended, so a merged list can share the storage of its parts.
/// </summary>
internal struct ValueList()
{
    public const int Capacity = 128;

    // Fewer values than this take less room to copy than to share.
    private const int MinShared = 16;

    private uint[] words = [];
    private Part? shared;
    private short ownCount;
    private short count;
    private bool holdsDoubles;

    public readonly int Count => count;

    private readonly Span<double> Doubles => MemoryMarshal.Cast<uint, double>(words.AsSpan());

    /// <summary>Whether a value is whole, and fits 32 bits.</summary>
    public static bool IsCount(double value) => value == (uint)value;

    public void Add(double value)
    {
        if (!holdsDoubles && !IsCount(value))
        {
            Widen();
        }

        int wordsPerValue = holdsDoubles ? 2 : 1;
        if (ownCount * wordsPerValue == words.Length)
        {
            Array.Resize(ref words, Math.Max(8, 2 * words.Length));
        }

        if (holdsDoubles)
        {
            Doubles[ownCount] = value;
        }
        else
        {
            words[ownCount] = (uint)value;
        }

        ownCount++;
        count++;
    }

    public void Add(in ValueList other)
    {
        if (other.count >= MinShared)
        {
            shared = new(other, shared);
            count += other.count;
            return;
        }

        foreach (double value in other.CopyTo(stackalloc double[MinShared]))
        {
            Add(value);
        }
    }

    /// <summary>Gives the part of the room that it has filled.</summary>
    public readonly Span<double> CopyTo(Span<double> room)
    {
        for (int i = 0; i < ownCount; i++)
        {
            room[i] = holdsDoubles ? Doubles[i] : words[i];
        }

        int filled = ownCount;
        for (Part? part = shared; part is not null; part = part.Next)
        {
            filled += part.Values.CopyTo(room[filled..]).Length;
        }

        return room[..filled];
    }

    private void Widen()
    {
        uint[] counts = words;
        words = new uint[2 * counts.Length];
        for (int i = 0; i < ownCount; i++)
        {
            Doubles[i] = counts[i];
        }

        holdsDoubles = true;
    }

    private sealed record Part(ValueList Values, Part? Next);
}
