using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Ensembles.Draws;

/// <summary>What is followed in each run at every output. An ensemble of extinction detail has the first two.</summary>
internal enum RunMeasure
{
    /// <summary>1 if there is no infection, and otherwise 0.</summary>
    Uninfected,

    /// <summary>1 if there has been a time without infection.</summary>
    Eliminated,
    InfectedHosts,

    /// <summary>The cases since the start.</summary>
    Cases,
}

/// <summary>
/// Exact sums over an ensemble in which each draw has a pair of runs, by batch of draws. The batches give standard
/// errors, and the differences within pairs tell chance from ignorance. The measures are each
/// <see cref="RunMeasure"/> at each output, and then the ensemble's quantities at the last one.
/// </summary>
/// <param name="batches">The number of batches.</param>
/// <param name="outputs">The number of output times.</param>
/// <param name="measures">The number of measures.</param>
/// <param name="pool">What the draws are taken from.</param>
internal sealed class PairStatistics(int batches, int outputs, int measures, DrawPool pool)
{
    /// <summary>At this many outputs the sums take 77 MB on each thread.</summary>
    public const int MaxOutputs = 10_001;

    // For each measure: the sum, the sum of squares, and the sum of the squared differences within pairs.
    private const int Sums = 3;

    private readonly long[] pairs = new long[batches];
    private readonly Int128[] sums = new Int128[Sums * batches * measures];

    public int Measures => measures;

    public (int Batches, int Outputs, int Measures, DrawPool Pool) Shape => (batches, outputs, measures, pool);

    public long Runs => 2 * pairs.Sum();

    /// <summary>
    /// A cautious number of independent runs that the ensemble is worth, for a quantity that has no sums here. A pair
    /// counts as one, and less if the measures at the end show that the draws are correlated.
    /// </summary>
    public double IndependentRuns()
    {
        IEnumerable<RunMeasure> kept = Enum.GetValues<RunMeasure>().Where(kind => IndexOf(kind, 0) < measures);
        IEnumerable<double> sizes = kept.Select(kind => Of(kind, ^1).EffectiveSize).Where(double.IsFinite);
        return Math.Max(1, sizes.Append(pool.Distinct(pairs.Sum())).Min());
    }

    public static PairStatistics Read(BinaryReader reader)
    {
        int batches = reader.ReadInt32();
        int outputs = reader.ReadInt32();
        int measures = reader.ReadInt32();
        int poolSize = reader.ReadInt32();
        StoredValues.Require(batches > 0 && outputs > 0 && measures >= 2L * outputs && poolSize >= 0);
        StoredValues.RequireBytes(reader, 2.0 * Sums * batches * measures);
        var read = new PairStatistics(batches, outputs, measures, new(poolSize, reader.ReadBoolean()));
        for (int batch = 0; batch < read.pairs.Length; batch++)
        {
            read.pairs[batch] = reader.Read7BitEncodedInt64();
            StoredValues.Require(read.pairs[batch] is >= 0 and <= int.MaxValue);
        }

        for (int i = 0; i < read.sums.Length; i++)
        {
            read.sums[i] = new((ulong)reader.Read7BitEncodedInt64(), (ulong)reader.Read7BitEncodedInt64());
        }

        return read;
    }

    public int IndexOf(RunMeasure kind, int output) => (int)kind * outputs + output;

    public int IndexAtEnd(int quantity) => IndexOf(RunMeasure.Cases + 1, 0) + quantity;

    public PairedSample Of(RunMeasure kind, Index output) => Sample(IndexOf(kind, output.GetOffset(outputs)));

    /// <summary>One of the ensemble's quantities at the last output. It must be a count.</summary>
    public PairedSample AtEnd(int quantity) => Sample(IndexAtEnd(quantity));

    public PairStatistics EmptyCopy() => new(batches, outputs, measures, pool);

    /// <summary>Adds the measures of the two runs of one draw.</summary>
    public void Add(int batch, ReadOnlySpan<long> first, ReadOnlySpan<long> second)
    {
        pairs[batch]++;
        Span<Int128> row = sums.AsSpan(Sums * batch * measures, Sums * measures);
        for (int i = 0; i < measures; i++)
        {
            long x = first[i];
            long y = second[i];
            if ((x | y) != 0)
            {
                row[Sums * i] += x + y;
                row[Sums * i + 1] += Math.BigMul(x, x) + Math.BigMul(y, y);
                row[Sums * i + 2] += Math.BigMul(x - y, x - y);
            }
        }
    }

    public void Add(PairStatistics other)
    {
        for (int batch = 0; batch < batches; batch++)
        {
            pairs[batch] += other.pairs[batch];
        }

        for (int i = 0; i < sums.Length; i++)
        {
            sums[i] += other.sums[i];
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(batches);
        writer.Write(outputs);
        writer.Write(measures);
        writer.Write(pool.Rows);
        writer.Write(pool.IsChain);
        Array.ForEach(pairs, writer.Write7BitEncodedInt64);
        foreach (Int128 sum in sums)
        {
            writer.Write7BitEncodedInt64((long)(sum >> 64));
            writer.Write7BitEncodedInt64((long)sum);
        }
    }

    private PairedSample Sample(int measure)
    {
        List<BatchSums> filled = [];
        for (int batch = 0; batch < batches; batch++)
        {
            int at = Sums * (batch * measures + measure);
            if (pairs[batch] > 0)
            {
                filled.Add(new(2.0 * pairs[batch], (double)sums[at], (double)sums[at + 1], (double)sums[at + 2]));
            }
        }

        return new([.. filled], pool);
    }
}
