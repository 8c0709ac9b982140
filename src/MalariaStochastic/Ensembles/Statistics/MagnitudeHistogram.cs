using System.Runtime.CompilerServices;

namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>
/// A histogram of positive numbers, binned by the leading bits of their doubles: evenly for a narrow range and
/// logarithmically for a wide one. It drops as few bits as fit the range, so it depends on the values and not their
/// order.
/// </summary>
internal sealed class MagnitudeHistogram
{
    // Dropping this many of a double's 52 fraction bits leaves bins of 1/128 to 1/64 of their values.
    private const int WideBinBits = 46;

    // This leaves 10 bits, so that every double fits the window.
    private const int MaxDroppedBits = 53;

    private CountWindow window = new();
    private int droppedBits;

    /// <summary>The most values in one bin if bins are about 1% of their values or wider, and otherwise 0.</summary>
    public long FullestWideBin => droppedBits >= WideBinBits ? window.Entries().Max(entry => entry.Count) : 0;

    public long Count => window.Total;

    public static MagnitudeHistogram Read(BinaryReader reader)
    {
        int droppedBits = reader.ReadByte();
        StoredValues.Require(droppedBits <= MaxDroppedBits);
        long highestKey = BitConverter.DoubleToInt64Bits(double.MaxValue) >> droppedBits;
        var window = CountWindow.Read(reader, 0, highestKey);
        StoredValues.Require(droppedBits == 0 || window.Total > 0);
        return new() { droppedBits = droppedBits, window = window };
    }

    public void Add(double magnitude, uint weight) => AddBits(BitConverter.DoubleToInt64Bits(magnitude), weight);

    /// <summary>A loop this short lets the processor fetch many bins at once.</summary>
    public void AddEach(ReadOnlySpan<double> magnitudes)
    {
        foreach (double magnitude in magnitudes)
        {
            AddBits(BitConverter.DoubleToInt64Bits(magnitude), 1);
        }
    }

    public void Add(MagnitudeHistogram other)
    {
        if (other.droppedBits > droppedBits)
        {
            Coarsen(other.droppedBits);
        }

        foreach ((long key, uint count) in other.window.Entries())
        {
            AddBits(key << other.droppedBits, count);
        }
    }

    public IEnumerable<Bin> Bins() =>
        window
            .Entries()
            .Select(entry => new Bin(
                BitConverter.Int64BitsToDouble(entry.Key << droppedBits),
                BitConverter.Int64BitsToDouble(((entry.Key + 1) << droppedBits) - 1),
                entry.Count
            ));

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)droppedBits);
        window.Write(writer);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddBits(long bits, uint weight)
    {
        if (!window.TryAdd(bits >> droppedBits, weight))
        {
            CoarsenAndAdd(bits, weight);
        }
    }

    private void CoarsenAndAdd(long bits, uint weight)
    {
        List<(long Key, uint Count)> entries = window.Entries();
        long low = Math.Min(bits, entries[0].Key << droppedBits);
        long high = Math.Max(bits, entries[^1].Key << droppedBits);
        int dropped = droppedBits;
        while ((high >> dropped) - (low >> dropped) >= CountWindow.WidestSpan)
        {
            dropped++;
        }

        Coarsen(dropped);
        window.TryAdd(bits >> droppedBits, weight);
    }

    private void Coarsen(int dropped)
    {
        List<(long Key, uint Count)> entries = window.Entries();
        window = new();
        foreach ((long key, uint count) in entries)
        {
            window.TryAdd(key >> (dropped - droppedBits), count);
        }

        droppedBits = dropped;
    }
}
