namespace MalariaStochastic.Numerics;

/// <summary>
/// Where a sparse matrix may have entries, stored by rows. Each place has a slot number. Matrices that share a pattern
/// also share its order of elimination, which is found once.
/// </summary>
internal sealed class SparsePattern
{
    private readonly Lazy<EliminationOrder> order;

    /// <param name="columnCount">The number of columns.</param>
    /// <param name="rowStarts">The first slot of each row, and then the number of slots.</param>
    /// <param name="columns">The column of each slot, ascending within a row.</param>
    public SparsePattern(int columnCount, int[] rowStarts, int[] columns)
    {
        ColumnCount = columnCount;
        RowStarts = rowStarts;
        Columns = columns;
        order = new(() => MinimumDegree.Order(this));
    }

    public int RowCount => RowStarts.Length - 1;

    public int ColumnCount { get; }

    public int[] RowStarts { get; }

    public int[] Columns { get; }

    public EliminationOrder Order => order.Value;

    /// <summary>The places may come in any order, and may repeat.</summary>
    public static SparsePattern Of(int rowCount, int columnCount, IEnumerable<(int Row, int Column)> places)
    {
        // With the row in the high half of a key, one sort orders the rows and the columns within them.
        List<long> keys = [];
        foreach ((int row, int column) in places)
        {
            keys.Add(((long)row << 32) + column);
        }

        keys.Sort();
        int[] rowStarts = new int[rowCount + 1];
        List<int> columns = new(keys.Count);
        for (int k = 0; k < keys.Count; k++)
        {
            if (k == 0 || keys[k] != keys[k - 1])
            {
                rowStarts[(int)(keys[k] >> 32) + 1]++;
                columns.Add((int)(keys[k] & int.MaxValue));
            }
        }

        for (int row = 0; row < rowCount; row++)
        {
            rowStarts[row + 1] += rowStarts[row];
        }

        return new(columnCount, rowStarts, [.. columns]);
    }

    /// <summary>The slot of a place, or a negative number if the pattern lacks it.</summary>
    public int SlotOf(int row, int column) =>
        Array.BinarySearch(Columns, RowStarts[row], RowStarts[row + 1] - RowStarts[row], column);
}
