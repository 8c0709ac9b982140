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
/// How many paths had each small count at each output, in one flat array. In a small population there are about as many outputs
/// as events, and going through a tally for each would take longer than simulating. An entry holds the change since the output
/// before, so a state costs the same however long it lasted. Of two compartments with a fixed sum only one is counted.
/// </summary>
internal sealed unsafe class SmallCountTable
{
    // Past this the table would not stay in the cache.
    private const int MaxEntries = 4 << 20;
    private const int EntriesPerCacheLine = 16;

    // Fewer are tallied one by one in less time than the table takes to set up.
    private const int FewestReplicates = 256;

    // Adding this to a whole number leaves it in the low word of the double.
    private const double TwoTo52 = 4503599627370496;

    private readonly Dynamics dynamics;
    private readonly (int Compartment, int? Partner)[] counted;
    private readonly int width,
        entriesPerOutput;
    private readonly uint[] changes;
    private LaneKernel? locate;

    private SmallCountTable(Dynamics dynamics, (int, int?)[] counted, int outputs, int width)
    {
        (this.dynamics, this.counted, this.width, entriesPerOutput) = (
            dynamics,
            counted,
            width,
            2 * counted.Length * width + EntriesPerCacheLine
        );
        changes = new uint[(outputs + 1) * entriesPerOutput];
    }

    public delegate void Visitor(int output, bool uninfected, int compartment, double count, uint paths);

    /// <summary>A table with room for the starting counts to grow by half, or null where it would be too large or not pay.</summary>
    public static SmallCountTable? For(Dynamics dynamics, int outputs, int replicates)
    {
        if (replicates < FewestReplicates || dynamics.CompartmentCount is 0 or >= BatchRows.SpareCount)
        {
            return null;
        }

        (int, int?)[] counted = [.. Paired(dynamics)];
        double largest = dynamics.Initial.Take(dynamics.CompartmentCount).Max();
        int lines = (int)
            Math.Min(
                1.5 * largest / EntriesPerCacheLine + 4,
                MaxEntries / EntriesPerCacheLine / (2 * counted.Length) / outputs
            );
        return lines * EntriesPerCacheLine > largest
            ? new(dynamics, counted, outputs, lines * EntriesPerCacheLine)
            : null;
    }

    /// <summary>Counts a batch, and gives the lanes that it left out: those asked for, and those with a large count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Add(in OutputBatch batch, ulong leftOut)
    {
        leftOut |= (locate ??= Compile(batch.Rows)).Run(batch.Block, BitOperations.Log2(batch.Lanes) + 1) & batch.Lanes;
        double* lengths = batch.Block + batch.Rows.Spare * LaneWriter.Stride;
        fixed (uint* table = changes)
        {
            ulong lanes = batch.Lanes & ~leftOut;
            int c = 1;
            for (; c < counted.Length; c += 2)
            {
                CountTwo(lanes, table, lengths, lengths + c * LaneWriter.Stride);
            }

            if (c == counted.Length)
            {
                CountOne(lanes, table, lengths, lengths + c * LaneWriter.Stride);
            }
        }

        return leftOut;
    }

    /// <summary>Visits every count that was seen. Nothing may be added afterwards.</summary>
    public void Empty(Visitor visit)
    {
        var paths = new uint[entriesPerOutput];
        for (int output = 0; output < changes.Length / entriesPerOutput - 1; output++)
        {
            for (int at = 0; at < entriesPerOutput; at += Vector<uint>.Count)
            {
                (new Vector<uint>(paths, at) + new Vector<uint>(changes, output * entriesPerOutput + at)).CopyTo(
                    paths,
                    at
                );
            }

            for (int at = 0; paths.AsSpan(at).IndexOfAnyExcept(0u) is >= 0 and int skipped; at++)
            {
                at += skipped;
                (int cell, int count) = Math.DivRem(at, width);
                (int compartment, int? partner) = counted[cell % counted.Length];
                visit(output, cell >= counted.Length, compartment, count, paths[at]);
                if (partner is { } other)
                {
                    visit(
                        output,
                        cell >= counted.Length,
                        other,
                        dynamics.Initial[compartment] + dynamics.Initial[other] - count,
                        paths[at]
                    );
                }
            }
        }
    }

    private static IEnumerable<(int, int?)> Paired(Dynamics dynamics)
    {
        var forms = new PropensityForms(dynamics);
        List<int> left = [.. Enumerable.Range(0, dynamics.CompartmentCount).OrderBy(i => dynamics.Initial[i])];
        while (left is [var first, ..])
        {
            int? partner = left.Skip(1).Cast<int?>().FirstOrDefault(other => forms.IsConserved([first, other!.Value]));
            left.RemoveAll(i => i == first || i == partner);
            yield return (first, partner);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Whole(double* located) => (int)*(long*)located;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Count(uint* entry, nint length)
    {
        entry[0]++;
        entry[length]--;
    }

    // Apart, so that the loops' variables stay in registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountOne(ulong lanes, uint* table, double* lengths, double* entries)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes);
            Count(table + Whole(entries + lane), Whole(lengths + lane));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void CountTwo(ulong lanes, uint* table, double* lengths, double* entries)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            nint lane = (nint)ulong.TrailingZeroCount(lanes),
                length = Whole(lengths + lane);
            Count(table + Whole(entries + lane), length);
            Count(table + Whole(entries + LaneWriter.Stride + lane), length);
        }
    }

    // Puts in the spare rows how far each path's last entries are from its first, then its first entry for each compartment.
    private LaneKernel Compile(BatchRows rows)
    {
        var program = new LaneProgram(new(rows.Spare + BatchRows.SpareCount));
        (Expr from, Expr to) = (Expr.State(rows.From), Expr.State(rows.To));
        Expr uninfected = dynamics.Model.Infected.IsEmpty
            ? 0
            : AtMost(Expr.Sum(dynamics.Model.Infected.Select(i => Expr.State(i))), 0);
        Expr first = from * entriesPerOutput + Expr.If(uninfected, TwoTo52 + counted.Length * width, TwoTo52);
        program.Set(Expr.State(rows.Spare), (to - from) * entriesPerOutput + TwoTo52);
        for (int c = 0; c < counted.Length; c++)
        {
            program.Set(Expr.State(rows.Spare + 1 + c), first + c * width + Expr.State(counted[c].Compartment));
        }

        program.Flag(Any(counted.Select(one => AtMost(width, Expr.State(one.Compartment)))));
        return program.Compile(new(InstructionSet.Widest));
    }
}
