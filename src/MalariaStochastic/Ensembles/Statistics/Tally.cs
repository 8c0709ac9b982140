namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>So many values from <paramref name="Low"/> to <paramref name="High"/>, both included.</summary>
internal readonly record struct Bin(double Low, double High, long Count);

/// <summary>
/// The distribution of one quantity over replicates, in bounded memory and independent of their order. Moments are
/// always exact. So are quantiles while the values are whole and span at most 1,024; past that they come from
/// 512 to 1,024 bins across the range.
/// </summary>
internal sealed class Tally
{
    private CountWindow exact = new();
    private Binned? binned;

    public long Count => binned?.Count ?? exact.Total;

    public static Tally Read(BinaryReader reader) =>
        reader.ReadBoolean() ? new() { binned = Binned.Read(reader) } : new() { exact = CountWindow.Read(reader) };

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
        if (
            binned is null
            && double.IsInteger(value)
            && Math.Abs(value) <= Models.Dynamics.LargestCount
            && exact.TryAdd((long)value, weight)
        )
        {
            return;
        }

        ToBinned().Add(value, weight);
    }

    public void AddEach(ReadOnlySpan<double> values)
    {
        int next = 0;
        while (next < values.Length && binned is null)
        {
            Add(values[next++]);
        }

        binned?.AddEach(values[next..]);
    }

    public void Add(Tally other)
    {
        if (other.binned is not null)
        {
            ToBinned().Add(other.binned);
        }

        foreach ((long value, uint count) in other.exact.Entries())
        {
            Add(value, count);
        }
    }

    public SampleSummary Summarise()
    {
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

    private Binned ToBinned()
    {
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

    private sealed class Binned
    {
        private Moments moments = new();
        private MagnitudeHistogram positive = new();
        private MagnitudeHistogram negative = new();
        private long zeros;
        private long undefined;
        private double lowest = double.PositiveInfinity;
        private double highest = double.NegativeInfinity;
        private bool isWhole = true;

        public long Count => moments.Count + undefined;

        public static Binned Read(BinaryReader reader) =>
            new()
            {
                moments = Moments.Read(reader),
                positive = MagnitudeHistogram.Read(reader),
                negative = MagnitudeHistogram.Read(reader),
                zeros = reader.ReadInt64(),
                undefined = reader.ReadInt64(),
                lowest = reader.ReadDouble(),
                highest = reader.ReadDouble(),
                isWhole = reader.ReadBoolean(),
            };

        public void Add(double value, uint weight)
        {
            if (!double.IsFinite(value))
            {
                undefined += weight;
                return;
            }

            moments.Add(value, weight);
            (lowest, highest) = (Math.Min(lowest, value + 0.0), Math.Max(highest, value + 0.0));
            isWhole &= double.IsInteger(value);
            if (value == 0)
            {
                zeros += weight;
            }
            else
            {
                (value > 0 ? positive : negative).Add(Math.Abs(value), weight);
            }
        }

        // Positive counts, which are the usual values, need few of the checks.
        public void AddEach(ReadOnlySpan<double> values)
        {
            (uint least, uint most) = (uint.MaxValue, 0);
            foreach (double value in values)
            {
                uint count = (uint)double.ConvertToIntegerNative<long>(value);
                (least, most) = (count == value ? Math.Min(least, count) : 0, Math.Max(most, count));
            }

            if (least == 0 || values.IsEmpty)
            {
                foreach (double value in values)
                {
                    Add(value, 1);
                }

                return;
            }

            positive.AddEach(values);
            moments.AddCounts(values);
            (lowest, highest) = (Math.Min(lowest, least), Math.Max(highest, most));
        }

        public void Add(Binned other)
        {
            moments.Add(other.moments);
            positive.Add(other.positive);
            negative.Add(other.negative);
            (zeros, undefined) = (zeros + other.zeros, undefined + other.undefined);
            (lowest, highest) = (Math.Min(lowest, other.lowest), Math.Max(highest, other.highest));
            isWhole &= other.isWhole;
        }

        public SampleSummary Summarise()
        {
            // Leaving out the replicates where a quantity is undefined would give a number that looks right and is not.
            if (undefined > 0)
            {
                return new(Count, double.NaN, double.NaN, [], IsWhole: false);
            }

            Bin[] middle = zeros > 0 ? [new(0, 0, zeros)] : [];
            var bins = negative
                .Bins()
                .Reverse()
                .Select(bin => new Bin(-bin.High, -bin.Low, bin.Count))
                .Concat(middle)
                .Concat(positive.Bins())
                .Select(bin => new Bin(Math.Max(bin.Low, lowest), Math.Min(bin.High, highest), bin.Count))
                .Select(bin => isWhole ? new Bin(Math.Ceiling(bin.Low), Math.Floor(bin.High), bin.Count) : bin);
            return new(moments.Count, moments.Mean, moments.StandardDeviation, [.. bins], isWhole);
        }

        public void Write(BinaryWriter writer)
        {
            moments.Write(writer);
            positive.Write(writer);
            negative.Write(writer);
            writer.Write(zeros);
            writer.Write(undefined);
            writer.Write(lowest);
            writer.Write(highest);
            writer.Write(isWhole);
        }
    }
}
