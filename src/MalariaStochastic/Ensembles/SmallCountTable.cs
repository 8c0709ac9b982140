using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// Histograms of small counts at every output, in one flat array. A small population has about as many outputs as
/// events, and going through a tally for each would take longer than simulating.
/// </summary>
/// <remarks>
/// For each output the array has the histograms of the infected paths, and then those of the uninfected. An entry for a
/// compartment holds the change since the output before, so a state costs the same however long it lasted. Of two
/// compartments with a fixed sum only one is counted. The incidence follows, as plain numbers of paths for the first
/// output of a state; all the other paths have an incidence of 0. It is ordered by count, then by infection and then by
/// output, so that the few entries that are common lie close together.
/// </remarks>
internal sealed unsafe class SmallCountTable
{
    // Past this the table would not stay in the cache.
    private const int MaxEntries = 4 << 20;
    private const int EntriesPerCacheLine = 16;

    // A path with more cases than this between two outputs has so many events that tallying it costs little.
    private const int MaxIncidenceWidth = 256;

    // Fewer are tallied one by one in less time than the table takes to set up.
    private const int MinReplicates = 256;

    // Adding this to a whole number leaves that number in the low word of the double, with no conversion.
    private const double TwoTo52 = 4503599627370496;

    private readonly Dynamics dynamics;
    private readonly Column[] columns;
    private readonly int outputs;
    private readonly int width;
    private readonly int entriesPerOutput;
    private readonly uint[] table;
    private readonly int counters;
    private readonly int incidenceWidth;
    private readonly int incidenceStart;
    private readonly int entriesPerCount;
    private LaneKernel? findEntries;

    private SmallCountTable(Dynamics dynamics, Column[] columns, int outputs, int width)
    {
        this.dynamics = dynamics;
        this.columns = columns;
        this.outputs = outputs;
        this.width = width;

        // The extra line keeps successive outputs from competing for the same cache sets.
        entriesPerOutput = 2 * columns.Length * width + EntriesPerCacheLine;
        counters = dynamics.Counters.Count;
        incidenceStart = (outputs + 1) * entriesPerOutput;
        entriesPerCount = 2 * outputs * counters;
        incidenceWidth = Math.Clamp(MaxEntries / Math.Max(entriesPerCount, 1), 1, Math.Min(width, MaxIncidenceWidth));
        table = new uint[incidenceStart + incidenceWidth * entriesPerCount];
    }

    /// <summary>Receives the number of paths in which a quantity had a certain count.</summary>
    public delegate void Visitor(int output, bool uninfected, int quantity, double count, uint paths);

    /// <summary>A table with room for the initial counts to grow by half, or null where it would not pay.</summary>
    public static SmallCountTable? For(Dynamics dynamics, int outputs, int replicates)
    {
        int rowsNeeded = 1 + dynamics.CompartmentCount + dynamics.Counters.Count;
        if (replicates < MinReplicates || dynamics.CompartmentCount == 0 || rowsNeeded > BatchRows.SpareCount)
        {
            return null;
        }

        Column[] columns = [.. ColumnsOf(dynamics)];
        double largest = dynamics.Initial.Take(dynamics.CompartmentCount).Max();
        double linesWanted = 1.5 * largest / EntriesPerCacheLine + 4;
        int linesAllowed = MaxEntries / EntriesPerCacheLine / (2 * columns.Length) / outputs;
        int width = (int)Math.Min(linesWanted, linesAllowed) * EntriesPerCacheLine;
        return width > largest ? new(dynamics, columns, outputs, width) : null;
    }

    /// <summary>Counts a batch, and gives the lanes left out: those asked for, and those with a large count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Add(in OutputBatch batch, ulong leftOut)
    {
        findEntries ??= Compile(batch.Rows);
        ulong tooLarge = findEntries.Run(batch.Block, BitOperations.Log2(batch.Lanes) + 1);
        leftOut |= tooLarge & batch.Lanes;
        ulong lanes = batch.Lanes & ~leftOut;
        double* lengths = batch.Block + batch.Rows.Spare * LaneWriter.Stride;
        double* entries = lengths + LaneWriter.Stride;
        double* counted = entries + columns.Length * LaneWriter.Stride;
        fixed (uint* table = this.table)
        {
            // The end of each loop costs a mispredicted branch, so the first loop also takes the first counter.
            int column = 0;
            int counter = 0;
            if (columns.Length >= 2 && counters > 0)
            {
                CountTwoColumnsAndIncidence(lanes, table, lengths, entries, counted);
                column = 2;
                counter = 1;
            }
            else if (counters > 0)
            {
                CountOneColumnAndIncidence(lanes, table, lengths, entries, counted);
                column = 1;
                counter = 1;
            }

            for (; column + 1 < columns.Length; column += 2)
            {
                CountTwoColumns(lanes, table, lengths, entries + column * LaneWriter.Stride);
            }

            if (column < columns.Length)
            {
                CountOneColumn(lanes, table, lengths, entries + column * LaneWriter.Stride);
            }

            for (; counter < counters; counter++)
            {
                CountIncidence(lanes, table, counted + counter * LaneWriter.Stride);
            }
        }

        return leftOut;
    }

    /// <summary>Counts one path at one output. False if it has a count too large for the table.</summary>
    public bool TryAdd(int output, bool uninfected, ReadOnlySpan<double> state)
    {
        ReadOnlySpan<double> incidence = state.Slice(dynamics.Counters.First, counters);
        foreach (Column column in columns)
        {
            if (state[column.Compartment] >= width)
            {
                return false;
            }
        }

        foreach (double count in incidence)
        {
            if (count >= incidenceWidth)
            {
                return false;
            }
        }

        int first = output * entriesPerOutput + (uninfected ? columns.Length * width : 0);
        for (int c = 0; c < columns.Length; c++)
        {
            int entry = first + c * width + (int)state[columns[c].Compartment];
            table[entry]++;
            table[entry + entriesPerOutput]--;
        }

        for (int counter = 0; counter < counters; counter++)
        {
            table[FirstIncidence(output, uninfected) + counter + (int)incidence[counter] * entriesPerCount]++;
        }

        return true;
    }

    /// <summary>Visits every count that was seen.</summary>
    public void Visit(Visitor visit)
    {
        var paths = new uint[entriesPerOutput];
        for (int output = 0; output < outputs; output++)
        {
            for (int at = 0; at < entriesPerOutput; at += Vector<uint>.Count)
            {
                var change = new Vector<uint>(table, output * entriesPerOutput + at);
                (new Vector<uint>(paths, at) + change).CopyTo(paths, at);
            }

            int half = columns.Length * width;
            VisitGroup(visit, output, uninfected: false, paths.AsSpan(0, half));
            VisitGroup(visit, output, uninfected: true, paths.AsSpan(half, half));
        }
    }

    private static IEnumerable<Column> ColumnsOf(Dynamics dynamics)
    {
        // A partner's count is found from the pair's total, so that must be the same on every path.
        var sums = new ConservedSums(dynamics);
        bool HasFixedTotal(List<int> pair) => sums.IsConserved(pair) && !pair.Exists(dynamics.StartsFromInputs);

        List<int> left = [.. Enumerable.Range(0, dynamics.CompartmentCount).OrderBy(i => dynamics.Initial[i])];
        while (left is [var first, ..])
        {
            int? partner = left.Skip(1).Cast<int?>().FirstOrDefault(other => HasFixedTotal([first, other!.Value]));
            left.RemoveAll(i => i == first || i == partner);
            yield return new(first, partner);
        }
    }

    /// <summary>The first count from a given one on that some path had, or -1.</summary>
    private static int NextSeen(ReadOnlySpan<uint> histogram, int from)
    {
        int skipped = histogram[from..].IndexOfAnyExcept(0u);
        return skipped < 0 ? -1 : from + skipped;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint LowWord(double* value) => (int)*(long*)value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CountOverOutputs(uint* entry, nint length)
    {
        entry[0]++;
        entry[length]--;
    }

    // These loops are separate methods so that their variables stay in registers. Each finds all of a lane's entries
    // before it changes any, because a read may have to wait until the addresses of earlier writes are known.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountOneColumn(ulong lanes, uint* table, double* lengths, double* entries)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes);
            CountOverOutputs(table + LowWord(entries + lane), LowWord(lengths + lane));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountOneColumnAndIncidence(
        ulong lanes,
        uint* table,
        double* lengths,
        double* entries,
        double* counted
    )
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes);
            uint* incidence = table + LowWord(counted + lane);
            CountOverOutputs(table + LowWord(entries + lane), LowWord(lengths + lane));
            incidence[0]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountTwoColumns(ulong lanes, uint* table, double* lengths, double* entries)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes);
            nint length = LowWord(lengths + lane);
            uint* first = table + LowWord(entries + lane);
            uint* second = table + LowWord(entries + LaneWriter.Stride + lane);
            CountOverOutputs(first, length);
            CountOverOutputs(second, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountTwoColumnsAndIncidence(
        ulong lanes,
        uint* table,
        double* lengths,
        double* entries,
        double* counted
    )
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes);
            nint length = LowWord(lengths + lane);
            uint* first = table + LowWord(entries + lane);
            uint* second = table + LowWord(entries + LaneWriter.Stride + lane);
            uint* incidence = table + LowWord(counted + lane);
            CountOverOutputs(first, length);
            CountOverOutputs(second, length);
            incidence[0]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountIncidence(ulong lanes, uint* table, double* entries)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            table[LowWord(entries + (nint)ulong.TrailingZeroCount(lanes))]++;
        }
    }

    private int FirstIncidence(int output, bool uninfected) =>
        incidenceStart + (output + (uninfected ? outputs : 0)) * counters;

    private void VisitGroup(Visitor visit, int output, bool uninfected, ReadOnlySpan<uint> histograms)
    {
        uint pathsInGroup = 0;
        for (int c = 0; c < columns.Length; c++)
        {
            (int compartment, int? partner) = columns[c];
            ReadOnlySpan<uint> histogram = histograms.Slice(c * width, width);
            for (int count = NextSeen(histogram, 0); count >= 0; count = NextSeen(histogram, count + 1))
            {
                pathsInGroup += c == 0 ? histogram[count] : 0;
                visit(output, uninfected, compartment, count, histogram[count]);
                if (partner is { } other)
                {
                    double sum = dynamics.Initial[compartment] + dynamics.Initial[other];
                    visit(output, uninfected, other, sum - count, histogram[count]);
                }
            }
        }

        for (int counter = 0; counter < counters; counter++)
        {
            int quantity = dynamics.CompartmentCount + counter;
            int first = FirstIncidence(output, uninfected) + counter;
            uint withNone = pathsInGroup;
            for (int count = 1; count < incidenceWidth; count++)
            {
                if (table[first + count * entriesPerCount] is > 0 and uint paths)
                {
                    withNone -= paths;
                    visit(output, uninfected, quantity, count, paths);
                }
            }

            if (withNone > 0)
            {
                visit(output, uninfected, quantity, 0, withNone);
            }
        }
    }

    /// <summary>
    /// A kernel that flags the paths with a count too large for the table. It fills the spare rows with the distance
    /// from a path's first output to its last, then its first entry in each column, then its entry for each counter.
    /// </summary>
    private LaneKernel Compile(BatchRows rows)
    {
        var program = new LaneProgram(new(rows.Spare + BatchRows.SpareCount));
        Expr from = Expr.State(rows.From);
        Expr to = Expr.State(rows.To);
        Expr uninfected = dynamics.Model.Infected.IsEmpty ? 0 : AtMost(dynamics.InfectedTotal(), 0);
        int row = rows.Spare;
        program.Set(Expr.State(row++), (to - from) * entriesPerOutput + TwoTo52);

        Expr first = from * entriesPerOutput + Expr.If(uninfected, TwoTo52 + columns.Length * width, TwoTo52);
        for (int c = 0; c < columns.Length; c++)
        {
            program.Set(Expr.State(row++), first + c * width + Expr.State(columns[c].Compartment));
        }

        double start = TwoTo52 + incidenceStart;
        Expr firstIncidence = from * counters + Expr.If(uninfected, start + outputs * counters, start);
        for (int k = 0; k < counters; k++)
        {
            program.Set(Expr.State(row++), firstIncidence + k + dynamics.Counters.Entries[k] * entriesPerCount);
        }

        program.Flag(
            Any([
                .. columns.Select(column => AtMost(width, Expr.State(column.Compartment))),
                .. dynamics.Counters.Entries.Select(counter => AtMost(incidenceWidth, counter)),
            ])
        );
        return program.Compile(new(InstructionSet.Widest));
    }

    /// <summary>A compartment that is counted, and any other whose count follows from it.</summary>
    private readonly record struct Column(int Compartment, int? Partner);
}
