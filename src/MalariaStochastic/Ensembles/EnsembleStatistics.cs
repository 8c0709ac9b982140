using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// All that is kept of a set of replicates. Its size is bounded whatever their number, and sets merge to the same
/// result in any order. The quantities are <see cref="Models.Dynamics.OutputNames"/>, then <see cref="OutputTotals"/>.
/// </summary>
internal sealed class EnsembleStatistics(int outputs, int quantities, EnsembleDetail detail)
{
    public const int SamplePathCount = 5;
    public const int FinalStateCount = 400;

    // Is added to the stored detail if the sums over pairs follow the tallies.
    private const byte HasPairs = 0x80;

    public int Outputs => outputs;

    public int Quantities => quantities;

    public EnsembleDetail Detail => detail;

    public long Replicates { get; set; }

    public UInt128 Events { get; set; }

    /// <summary>By output, the runs with no infection at that time.</summary>
    public long[] Uninfected { get; } = new long[outputs];

    /// <summary>By output, the runs that have been free of infection by then, even if it came back.</summary>
    public long[] Eliminated { get; } = new long[outputs];

    /// <summary>Those eliminated that never reached the job's take-off level. Extinction detail only.</summary>
    public long[] FadedEarly { get; } = new long[outputs];

    /// <summary>The times of first elimination, of the runs that had one. Extinction detail only.</summary>
    public Tally EliminationTimes { get; private init; } = new();

    /// <summary>The first few replicates' values, at output x quantities + quantity. Paths detail only.</summary>
    public SortedDictionary<int, double[]> SamplePaths { get; } = [];

    /// <summary>The first few hundred replicates' values at the horizon. Paths detail only.</summary>
    public SortedDictionary<int, double[]> FinalStates { get; } = [];

    /// <summary>The tallies, made as needed, from <see cref="FirstCell"/>.</summary>
    public Tally?[] Cells { get; } = new Tally?[2 * quantities * (detail == EnsembleDetail.Paths ? outputs : 1)];

    /// <summary>Null unless the runs come in pairs that share a draw, and so are not independent.</summary>
    public PairStatistics? Pairs { get; set; }

    /// <summary>The number of independent runs that these are worth. With draws it errs on the low side.</summary>
    public double IndependentRuns => Pairs?.IndependentRuns() ?? Replicates;

    public static EnsembleStatistics Read(BinaryReader reader)
    {
        int outputs = reader.ReadInt32();
        int quantities = reader.ReadInt32();
        byte form = reader.ReadByte();
        var detail = (EnsembleDetail)(form & ~HasPairs);
        StoredValues.Require(outputs > 0 && quantities >= 0 && Enum.IsDefined(detail));
        StoredValues.RequireBytes(reader, outputs + 2.0 * quantities * (detail == EnsembleDetail.Paths ? outputs : 1));
        var read = new EnsembleStatistics(outputs, quantities, detail)
        {
            Replicates = reader.ReadInt64(),
            Events = new(reader.ReadUInt64(), reader.ReadUInt64()),
            EliminationTimes = Tally.Read(reader),
        };
        foreach (long[] curve in read.Curves())
        {
            for (int k = 0; k < curve.Length; k++)
            {
                curve[k] = reader.Read7BitEncodedInt64();
                StoredValues.Require(curve[k] >= 0 && curve[k] <= read.Replicates);
            }
        }

        foreach (SortedDictionary<int, double[]> samples in read.Samples())
        {
            for (int left = reader.ReadInt32(); left > 0; left--)
            {
                int replicate = reader.ReadInt32();
                int length = reader.ReadInt32();
                long expected = samples == read.SamplePaths ? (long)outputs * quantities : quantities;
                StoredValues.Require(replicate >= 0 && length == expected && detail == EnsembleDetail.Paths);
                samples[replicate] = [.. Enumerable.Range(0, length).Select(_ => reader.ReadDouble())];
            }
        }

        for (int i = 0; i < read.Cells.Length; i++)
        {
            read.Cells[i] = reader.ReadBoolean() ? Tally.Read(reader) : null;
        }

        if ((form & HasPairs) != 0)
        {
            read.Pairs = PairStatistics.Read(reader);
            StoredValues.Require(read.Pairs.Runs == read.Replicates && read.Pairs.Shape.Outputs == outputs);
        }

        StoredValues.Require(read.TalliesMatchReplicates());
        return read;
    }

    /// <summary>New statistics of the replicates of all the parts.</summary>
    public static EnsembleStatistics Of(params IReadOnlyList<EnsembleStatistics> parts)
    {
        var all = new EnsembleStatistics(parts[0].Outputs, parts[0].Quantities, parts[0].Detail);
        foreach (EnsembleStatistics part in parts)
        {
            all.Add(part);
        }

        return all;
    }

    /// <summary>Each output has a row of cells for the infected runs, and then one for the uninfected.</summary>
    public int FirstCell(int output, bool uninfected)
    {
        int infectedRow = detail == EnsembleDetail.Paths ? 2 * output : 0;
        return (uninfected ? infectedRow + 1 : infectedRow) * quantities;
    }

    /// <summary>The tally in a cell, which is made if it has none yet.</summary>
    public Tally TallyAt(int cell) => Cells[cell] ??= new();

    /// <summary>A quantity over all runs. Paths detail only.</summary>
    public SampleSummary All(int output, int quantity) =>
        Tally.Of(Cells[FirstCell(output, false) + quantity], Cells[FirstCell(output, true) + quantity]).Summarise();

    /// <summary>Its mean alone, which is much quicker.</summary>
    public double Mean(int output, int quantity)
    {
        double infected = Cells[FirstCell(output, false) + quantity]?.Sum() ?? 0;
        double uninfected = Cells[FirstCell(output, true) + quantity]?.Sum() ?? 0;
        return (infected + uninfected) / Replicates;
    }

    /// <summary>A quantity over the runs still infected. Extinction detail has it for the last output only.</summary>
    public SampleSummary Surviving(int output, int quantity) =>
        (Cells[FirstCell(output, false) + quantity] ?? new()).Summarise();

    /// <summary>The chance of no infection at an output.</summary>
    public Estimate Extinction(Index output) =>
        Pairs?.Of(RunMeasure.Uninfected, output).Probability() ?? Share(Uninfected[output]);

    /// <summary>The chance of a first elimination at or before an output.</summary>
    public Estimate FirstElimination(Index output) =>
        Pairs?.Of(RunMeasure.Eliminated, output).Probability() ?? Share(Eliminated[output]);

    /// <summary>The chance of something that so many of the runs did.</summary>
    public Estimate Share(long runs)
    {
        if (Pairs is null)
        {
            return Estimate.Wilson(runs, Replicates);
        }

        double share = (double)runs / Replicates;
        double size = IndependentRuns;
        var interval = Estimate.Wilson(share * size, size);
        return new(share, interval.Low, interval.High);
    }

    /// <summary>Whether the two can be added.</summary>
    public bool HasShapeOf(EnsembleStatistics other) =>
        (outputs, quantities, detail) == (other.Outputs, other.Quantities, other.Detail)
        && Pairs?.Shape == other.Pairs?.Shape;

    public void Add(EnsembleStatistics other)
    {
        Replicates += other.Replicates;
        Events += other.Events;
        EliminationTimes.Add(other.EliminationTimes);
        if (other.Pairs is { } pairs)
        {
            Pairs ??= pairs.EmptyCopy();
            Pairs.Add(pairs);
        }

        foreach ((long[] mine, long[] theirs) in Curves().Zip(other.Curves()))
        {
            for (int k = 0; k < outputs; k++)
            {
                mine[k] += theirs[k];
            }
        }

        foreach ((var mine, var theirs) in Samples().Zip(other.Samples()))
        {
            foreach ((int replicate, double[] values) in theirs)
            {
                mine[replicate] = values;
            }
        }

        for (int i = 0; i < Cells.Length; i++)
        {
            if (other.Cells[i] is { } cell)
            {
                TallyAt(i).Add(cell);
            }
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(outputs);
        writer.Write(quantities);
        writer.Write((byte)((byte)detail | (Pairs is null ? 0 : HasPairs)));
        writer.Write(Replicates);
        writer.Write((ulong)(Events >> 64));
        writer.Write((ulong)Events);
        EliminationTimes.Write(writer);
        foreach (long count in Curves().SelectMany(curve => curve))
        {
            writer.Write7BitEncodedInt64(count);
        }

        foreach (SortedDictionary<int, double[]> samples in Samples())
        {
            writer.Write(samples.Count);
            foreach ((int replicate, double[] values) in samples)
            {
                writer.Write(replicate);
                writer.Write(values.Length);
                Array.ForEach(values, writer.Write);
            }
        }

        foreach (Tally? cell in Cells)
        {
            writer.Write(cell is not null);
            cell?.Write(writer);
        }

        Pairs?.Write(writer);
    }

    private bool TalliesMatchReplicates()
    {
        if (detail != EnsembleDetail.Paths)
        {
            return Cells.Append(EliminationTimes).All(tally => (tally?.Count ?? 0) <= Replicates);
        }

        for (int output = 0; output < outputs; output++)
        {
            for (int quantity = 0; quantity < quantities; quantity++)
            {
                long infected = Cells[FirstCell(output, false) + quantity]?.Count ?? 0;
                long uninfected = Cells[FirstCell(output, true) + quantity]?.Count ?? 0;
                if (uninfected != Uninfected[output] || infected + uninfected != Replicates)
                {
                    return false;
                }
            }
        }

        return true;
    }

    private long[][] Curves() => [Uninfected, Eliminated, FadedEarly];

    private SortedDictionary<int, double[]>[] Samples() => [SamplePaths, FinalStates];
}
