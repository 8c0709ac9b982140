using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaStochastic.Sampling;

/// <summary>
/// Chooses an index in proportion to fixed weights in constant time, by Walker's alias method as built by Vose (1991,
/// doi:10.1109/32.92917). The range of a random word is cut into equal columns, each shared by at most two indices.
/// </summary>
internal sealed class AliasTable
{
    /// <summary>This many of a word's lowest bits play no part in the choice, and are free for another use.</summary>
    public const int SpareBits = 8;

    private readonly double[] heights;

    // The columns that are under-full are stacked from the start of this, and the over-full ones from its end.
    private readonly int[] unfinished;

    public AliasTable(int count)
    {
        uint columnCount = BitOperations.RoundUpToPowerOf2((uint)Math.Max(count, 2));
        Shift = 64 - BitOperations.Log2(columnCount);
        Columns = new Column[columnCount];
        heights = new double[columnCount];
        unfinished = new int[columnCount];
    }

    public Column[] Columns { get; }

    /// <summary>A word shifted right by this many bits is the number of its column.</summary>
    public int Shift { get; }

    /// <summary>
    /// Fills the table, and gives the sum of the weights. It is of no use unless that is positive and finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Fill(ReadOnlySpan<double> weights)
    {
        double total = 0;
        foreach (double weight in weights)
        {
            total += weight;
        }

        int underFull = 0;
        int overFull = heights.Length;
        for (int i = 0; i < heights.Length; i++)
        {
            heights[i] = i < weights.Length ? weights[i] / total * heights.Length : 0;
            if (heights[i] < 1)
            {
                unfinished[underFull++] = i;
            }
            else
            {
                unfinished[--overFull] = i;
            }

            // This stands for the columns that are left over at the end, which are full to within rounding.
            Columns[i] = new Column { Own = i, Alias = i };
        }

        double cutsPerColumn = 1L << (Shift - SpareBits);
        while (underFull > 0 && overFull < heights.Length)
        {
            int taker = unfinished[--underFull];
            int giver = unfinished[overFull];
            ulong cut = (ulong)double.ConvertToIntegerNative<long>(heights[taker] * cutsPerColumn);
            Columns[taker].Cut = ((ulong)taker << Shift) + (cut << SpareBits);
            Columns[taker].Alias = giver;
            heights[giver] -= 1 - heights[taker];
            if (heights[giver] < 1)
            {
                overFull++;
                unfinished[underFull++] = giver;
            }
        }

        return total;
    }

    /// <summary>The index that a random word chooses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Choose(ulong word) => Columns[word >> Shift].Choose(word);

    internal struct Column
    {
        /// <summary>The first word of the column that belongs to its alias.</summary>
        public ulong Cut;
        public int Own;
        public int Alias;

        // It picks a field by its address, since a branch would be mispredicted at about every other draw.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Choose(ulong word) => Unsafe.Add(ref Own, (nuint)Unsafe.BitCast<bool, byte>(word >= Cut));
    }
}
