namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>
/// The form that a <see cref="Tally"/> takes for values that are not whole, or that span a wide range.
/// </summary>
internal sealed class BinnedTally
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

    public bool HasUndefined => undefined > 0;

    /// <summary>
    /// NaN if any value is undefined. Leaving those out would give a number that looks right and is not.
    /// </summary>
    public double Mean => undefined > 0 ? double.NaN : moments.Mean;

    /// <summary>Whether one wide bin holds over half of the values, so that their spread is not resolved.</summary>
    public bool IsCoarse => 2 * Math.Max(positive.FullestWideBin, negative.FullestWideBin) > Count;

    public static BinnedTally Read(BinaryReader reader)
    {
        var read = new BinnedTally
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
        long count = read.moments.Count;
        StoredValues.Require(read.zeros is >= 0 and <= int.MaxValue && read.undefined is >= 0 and <= int.MaxValue);
        StoredValues.Require(count == read.zeros + read.positive.Count + read.negative.Count);
        StoredValues.Require(count == 0 || (double.IsFinite(read.lowest) && double.IsFinite(read.highest)));
        StoredValues.Require(count == 0 || (read.lowest <= read.moments.Mean && read.moments.Mean <= read.highest));
        return read;
    }

    public void Add(double value, uint weight)
    {
        if (!double.IsFinite(value))
        {
            undefined += weight;
            return;
        }

        moments.Add(value, weight);

        // Adding zero turns -0 into 0.
        ExtendRange(value + 0.0, value + 0.0);
        isWhole &= double.IsInteger(value);
        if (value == 0)
        {
            zeros += weight;
        }
        else
        {
            MagnitudeHistogram side = value > 0 ? positive : negative;
            side.Add(Math.Abs(value), weight);
        }
    }

    /// <summary>Takes a quicker way if all the values are positive counts, as they usually are.</summary>
    public void AddEach(ReadOnlySpan<double> values)
    {
        uint smallest = uint.MaxValue;
        uint largest = 0;
        foreach (double value in values)
        {
            uint count = (uint)double.ConvertToIntegerNative<long>(value);
            smallest = count == value ? Math.Min(smallest, count) : 0;
            largest = Math.Max(largest, count);
        }

        if (smallest == 0 || values.IsEmpty)
        {
            foreach (double value in values)
            {
                Add(value, 1);
            }

            return;
        }

        positive.AddEach(values);
        moments.AddCounts(values);
        ExtendRange(smallest, largest);
    }

    public void Add(BinnedTally other)
    {
        moments.Add(other.moments);
        positive.Add(other.positive);
        negative.Add(other.negative);
        zeros += other.zeros;
        undefined += other.undefined;
        ExtendRange(other.lowest, other.highest);
        isWhole &= other.isWhole;
    }

    public SampleSummary Summarise()
    {
        if (undefined > 0)
        {
            return new(Count, double.NaN, double.NaN, [], IsWhole: false);
        }

        List<Bin> bins = [.. negative.Bins().Reverse().Select(bin => new Bin(-bin.High, -bin.Low, bin.Count))];
        if (zeros > 0)
        {
            bins.Add(new(0, 0, zeros));
        }

        bins.AddRange(positive.Bins());
        return new(moments.Count, moments.Mean, moments.StandardDeviation, bins.ConvertAll(Narrowed), isWhole);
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

    private void ExtendRange(double low, double high)
    {
        lowest = Math.Min(lowest, low);
        highest = Math.Max(highest, high);
    }

    /// <summary>A bin cut down to the values that it can hold.</summary>
    private Bin Narrowed(Bin bin)
    {
        double low = Math.Max(bin.Low, lowest);
        double high = Math.Min(bin.High, highest);
        return isWhole ? new(Math.Ceiling(low), Math.Floor(high), bin.Count) : new(low, high, bin.Count);
    }
}
