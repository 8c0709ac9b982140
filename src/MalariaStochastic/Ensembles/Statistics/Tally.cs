namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>
/// The distribution of one quantity over replicates, in bounded memory and independent of their order. Moments are
/// always exact. So are quantiles while the values are whole and span at most 1,024; past that they come from
/// 512 to 1,024 bins across the range.
/// </summary>
/// <remarks>
/// A histogram can take 4 kB, so the first few counts are only listed. That saves memory and changes no result: the
/// list is turned into the histogram whenever it is read.
/// </remarks>
internal sealed class Tally
{
    private const int MaxListed = 128;

    // Null once the values are in one of the histograms.
    private uint[]? listed = [];
    private int listedCount;
    private CountWindow exact = new();
    private BinnedTally? binned;

    public long Count => listedCount + (binned?.Count ?? exact.Total);

    /// <summary>Whether some value was infinite or undefined, so that there are no statistics.</summary>
    public bool HasUndefined => binned is { HasUndefined: true };

    private Span<uint> Listed => listed.AsSpan(0, listedCount);

    public static Tally Read(BinaryReader reader)
    {
        if (reader.ReadBoolean())
        {
            return new() { listed = null, binned = BinnedTally.Read(reader) };
        }

        return new() { listed = null, exact = CountWindow.Read(reader) };
    }

    /// <summary>A new tally of the values of all the parts.</summary>
    public static Tally Of(params ReadOnlySpan<Tally?> parts)
    {
        var all = new Tally();
        foreach (Tally? part in parts)
        {
            if (part is not null)
            {
                all.Add(part);
            }
        }

        return all;
    }

    public void Add(double value, uint weight = 1)
    {
        if (listed is not null && TryList(value, weight))
        {
            return;
        }

        bool isWhole = double.IsInteger(value) && Math.Abs(value) <= Models.Dynamics.LargestCount;
        if (binned is not null || !isWhole || !exact.TryAdd((long)value, weight))
        {
            ToBinned().Add(value, weight);
        }
    }

    public void AddEach(ReadOnlySpan<double> values)
    {
        if (listedCount + values.Length > MaxListed)
        {
            StopListing();
        }

        int next = 0;
        for (; next < values.Length && binned is null; next++)
        {
            Add(values[next]);
        }

        binned?.AddEach(values[next..]);
    }

    public void Add(Tally other)
    {
        foreach (uint value in other.Listed)
        {
            Add(value);
        }

        if (other.binned is not null)
        {
            ToBinned().Add(other.binned);
        }

        foreach ((long value, uint count) in other.exact.Entries())
        {
            Add(value, count);
        }
    }

    /// <summary>The sum of the values. It is much quicker than a summary, and is exact for counts.</summary>
    public double Sum()
    {
        if (binned is not null)
        {
            return binned.Mean * binned.Count;
        }

        double sum = exact.Entries().Sum(entry => (double)entry.Key * entry.Count);
        foreach (uint value in Listed)
        {
            sum += value;
        }

        return sum;
    }

    /// <summary>Whether a few outliers have made the bins too wide to show the spread of the other values.</summary>
    public bool HasCoarseQuantiles()
    {
        if (listedCount == 0)
        {
            return binned is { IsCoarse: true };
        }

        // Bins are never wide for values within a factor of 128, nor for values that are counted exactly.
        uint lowest = uint.MaxValue;
        uint highest = 0;
        foreach (uint value in Listed)
        {
            lowest = Math.Min(lowest, value);
            highest = Math.Max(highest, value);
        }

        return highest >= CountWindow.WidestSpan && highest / 128 >= lowest && AsHistogram().HasCoarseQuantiles();
    }

    public SampleSummary Summarise()
    {
        if (listedCount > 0)
        {
            return AsHistogram().Summarise();
        }

        if (binned is not null)
        {
            return binned.Summarise();
        }

        List<(long Key, uint Count)> entries = exact.Entries();
        var moments = new Moments();
        var bins = new Bin[entries.Count];
        for (int i = 0; i < bins.Length; i++)
        {
            moments.Add(entries[i].Key, entries[i].Count);
            bins[i] = new(entries[i].Key, entries[i].Key, entries[i].Count);
        }

        return new(moments.Count, moments.Mean, moments.StandardDeviation, bins, IsWhole: true);
    }

    public void Write(BinaryWriter writer)
    {
        if (listedCount > 0)
        {
            AsHistogram().Write(writer);
            return;
        }

        writer.Write(binned is not null);
        if (binned is null)
        {
            exact.Write(writer);
        }
        else
        {
            binned.Write(writer);
        }
    }

    private bool TryList(double value, uint weight)
    {
        if (weight != 1 || listedCount == MaxListed || value != (uint)value)
        {
            StopListing();
            return false;
        }

        if (listedCount == listed!.Length)
        {
            Array.Resize(ref listed, Math.Max(8, 2 * listedCount));
        }

        listed[listedCount++] = (uint)value;
        return true;
    }

    private void StopListing()
    {
        Span<uint> values = Listed;
        listed = null;
        listedCount = 0;
        AddToHistogram(values);
    }

    /// <summary>A copy that lists nothing.</summary>
    private Tally AsHistogram()
    {
        var copy = new Tally { listed = null };
        copy.AddToHistogram(Listed);
        return copy;
    }

    // The extremes go in first, so that the histogram is sized once.
    private void AddToHistogram(ReadOnlySpan<uint> values)
    {
        Span<uint> sorted = stackalloc uint[values.Length];
        values.CopyTo(sorted);
        sorted.Sort();
        if (sorted is [.. var others, var highest])
        {
            Add(highest);
            foreach (uint value in others)
            {
                Add(value);
            }
        }
    }

    private BinnedTally ToBinned()
    {
        if (listed is not null)
        {
            StopListing();
        }

        if (binned is null)
        {
            binned = new();
            foreach ((long value, uint count) in exact.Entries())
            {
                binned.Add(value, count);
            }

            exact = new();
        }

        return binned;
    }
}
