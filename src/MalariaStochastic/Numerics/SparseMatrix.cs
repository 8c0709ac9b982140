namespace MalariaStochastic.Numerics;

internal readonly record struct MatrixEntry(int Row, int Column, double Value);

/// <summary>A real matrix that is 0 outside its pattern.</summary>
/// <param name="pattern">Where it may have entries.</param>
/// <param name="values">The entry in each slot of the pattern.</param>
internal sealed class SparseMatrix(SparsePattern pattern, double[] values)
{
    public SparsePattern Pattern => pattern;

    public double[] Values => values;

    public int RowCount => pattern.RowCount;

    public int ColumnCount => pattern.ColumnCount;

    public double this[int row, int column] => pattern.SlotOf(row, column) is >= 0 and int slot ? values[slot] : 0;

    /// <summary>Entries in the same place are added.</summary>
    public static SparseMatrix Of(int rowCount, int columnCount, IEnumerable<MatrixEntry> entries)
    {
        List<MatrixEntry> listed = [.. entries];
        var pattern = SparsePattern.Of(rowCount, columnCount, listed.Select(entry => (entry.Row, entry.Column)));
        double[] values = new double[pattern.Columns.Length];
        foreach (MatrixEntry entry in listed)
        {
            values[pattern.SlotOf(entry.Row, entry.Column)] += entry.Value;
        }

        return new(pattern, values);
    }

    /// <summary>The entries that are not 0, row by row.</summary>
    public IEnumerable<MatrixEntry> Entries()
    {
        for (int row = 0; row < RowCount; row++)
        {
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                if (values[slot] != 0)
                {
                    yield return new(row, pattern.Columns[slot], values[slot]);
                }
            }
        }
    }

    /// <summary>A row's entries that are not 0.</summary>
    public IEnumerable<MatrixEntry> Row(int row)
    {
        for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
        {
            if (values[slot] != 0)
            {
                yield return new(row, pattern.Columns[slot], values[slot]);
            }
        }
    }

    public double[] Times(ReadOnlySpan<double> vector)
    {
        int[] starts = pattern.RowStarts;
        int[] columns = pattern.Columns;
        double[] product = new double[RowCount];
        for (int row = 0; row < product.Length; row++)
        {
            double sum = 0;
            for (int slot = starts[row]; slot < starts[row + 1]; slot++)
            {
                sum += values[slot] * vector[columns[slot]];
            }

            product[row] = sum;
        }

        return product;
    }

    public SparseMatrix Transposed() =>
        Of(ColumnCount, RowCount, Entries().Select(entry => new MatrixEntry(entry.Column, entry.Row, entry.Value)));

    /// <summary>The square matrix of the given rows and the same columns, in the given order.</summary>
    public SparseMatrix Block(IReadOnlyList<int> members)
    {
        Dictionary<int, int> places = new(members.Count);
        for (int k = 0; k < members.Count; k++)
        {
            places.Add(members[k], k);
        }

        List<MatrixEntry> entries = [];
        for (int row = 0; row < members.Count; row++)
        {
            for (int slot = pattern.RowStarts[members[row]]; slot < pattern.RowStarts[members[row] + 1]; slot++)
            {
                if (values[slot] != 0 && places.TryGetValue(pattern.Columns[slot], out int column))
                {
                    entries.Add(new(row, column, values[slot]));
                }
            }
        }

        return Of(members.Count, members.Count, entries);
    }

    /// <summary>The largest sum of magnitudes in a row, which bounds every eigenvalue.</summary>
    public double Norm()
    {
        double largest = 0;
        for (int row = 0; row < RowCount; row++)
        {
            double sum = 0;
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                sum += Math.Abs(values[slot]);
            }

            largest = sum > largest ? sum : largest;
        }

        return largest;
    }

    public double[,] ToDense()
    {
        double[,] dense = new double[RowCount, ColumnCount];
        foreach (MatrixEntry entry in Entries())
        {
            dense[entry.Row, entry.Column] = entry.Value;
        }

        return dense;
    }
}
