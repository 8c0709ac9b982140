using System.Numerics;

namespace MalariaStochastic.Numerics;

/// <summary>The order in which to eliminate a square matrix's rows.</summary>
/// <param name="Rows">Every row.</param>
/// <param name="SparseCount">
/// How many of them come before the rest has filled in, and is better treated as dense.
/// </param>
internal sealed record EliminationOrder(int[] Rows, int SparseCount);

/// <summary>
/// The minimum-degree ordering (Tinney and Walker 1967) of a pattern plus its transpose. It keeps the factors of chains
/// and rings of patches about as sparse as the matrix, and puts full rows and columns last.
/// </summary>
internal static class MinimumDegree
{
    // Dense elimination is the faster one for so few rows, whatever their pattern.
    private const int AlwaysDense = 24;
    private const int Eliminated = int.MaxValue;

    public static EliminationOrder Order(SparsePattern pattern)
    {
        int size = pattern.RowCount;
        if (size <= AlwaysDense)
        {
            return new([.. Enumerable.Range(0, size)], 0);
        }

        ulong[][] neighbours = Neighbours(pattern);
        int[] degrees = [.. neighbours.Select(CountBits)];
        List<int> eliminated = [];
        for (int remaining = size; remaining > AlwaysDense; remaining--)
        {
            int next = degrees.AsSpan().IndexOf(degrees.Min());
            if (degrees[next] > remaining / 2)
            {
                break;
            }

            degrees[next] = Eliminated;
            eliminated.Add(next);

            // Eliminating a row links all its neighbours to each other.
            foreach (int row in SetBits(neighbours[next]))
            {
                ulong[] links = neighbours[row];
                for (int word = 0; word < links.Length; word++)
                {
                    links[word] |= neighbours[next][word];
                }

                links[row / 64] &= ~(1UL << row);
                links[next / 64] &= ~(1UL << next);
                degrees[row] = CountBits(links);
            }
        }

        IEnumerable<int> dense = Enumerable.Range(0, size).Where(row => degrees[row] != Eliminated);
        return new([.. eliminated, .. dense], eliminated.Count);
    }

    // One set of bits for each row.
    private static ulong[][] Neighbours(SparsePattern pattern)
    {
        int size = pattern.RowCount;
        ulong[][] neighbours = [.. Enumerable.Range(0, size).Select(_ => new ulong[(size + 63) / 64])];
        for (int row = 0; row < size; row++)
        {
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                int column = pattern.Columns[slot];
                if (column != row && column < size)
                {
                    neighbours[row][column / 64] |= 1UL << column;
                    neighbours[column][row / 64] |= 1UL << row;
                }
            }
        }

        return neighbours;
    }

    private static int CountBits(ulong[] words)
    {
        int count = 0;
        foreach (ulong word in words)
        {
            count += BitOperations.PopCount(word);
        }

        return count;
    }

    private static IEnumerable<int> SetBits(ulong[] words)
    {
        for (int word = 0; word < words.Length; word++)
        {
            for (ulong bits = words[word]; bits != 0; bits &= bits - 1)
            {
                yield return 64 * word + BitOperations.TrailingZeroCount(bits);
            }
        }
    }
}
