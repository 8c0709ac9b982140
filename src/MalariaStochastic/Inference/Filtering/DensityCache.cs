using System.Runtime.CompilerServices;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>
/// Remembers log-densities by their arguments. Particles hold whole counts, so a row meets the same few arguments
/// again and again, and a look-up costs a tenth of a density.
/// </summary>
internal sealed class DensityCache
{
    private const int IndexBits = 10;

    private readonly Entry[] entries = new Entry[1 << IndexBits];

    /// <inheritdoc cref="CompiledSeries.LogDensity"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LogDensity(CompiledSeries series, ScheduledRow row, in ObservationLaw law)
    {
        ref Entry entry = ref entries[IndexOf(law, row.Value)];
        bool isKnown =
            entry.Series == row.SeriesIndex + 1
            && entry.Value == row.Value
            && entry.First == law.First
            && entry.Second == law.Second
            && entry.Third == law.Third;
        if (!isKnown)
        {
            entry = new(row.SeriesIndex + 1, row.Value, law.First, law.Second, law.Third, series.LogDensity(row, law));
        }

        return entry.LogDensity;
    }

    // Fibonacci hashing. Whole numbers differ only in their high bits, so those are first folded into the low ones.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexOf(in ObservationLaw law, double value)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(law.First + Math.PI * (law.Second + law.Third) + Math.E * value);
        return (int)(((bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15) >> (64 - IndexBits));
    }

    // The series is counted from 1, so that an empty entry matches none.
    private readonly record struct Entry(
        int Series,
        double Value,
        double First,
        double Second,
        double Third,
        double LogDensity
    );
}
