using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// Gathers the values of several paths before they go to their tallies. Together the tallies are far larger than the
/// cache, so reaching one costs more than adding dozens of values to it.
/// </summary>
internal sealed class StagedValues
{
    private const int MaxValues = 1 << 20;
    private const int MaxPaths = 256;

    private readonly Tally?[] cells;
    private readonly int quantities;

    // How many paths a row of tallies gathers before they are added.
    private readonly int depth;
    private readonly double[] values;
    private readonly double[] column;
    private readonly int[] filled;

    /// <param name="cells">The tallies, in rows of one for each quantity.</param>
    /// <param name="quantities">The length of a row.</param>
    public StagedValues(Tally?[] cells, int quantities)
    {
        this.cells = cells;
        this.quantities = quantities;
        depth = Math.Clamp(MaxValues / Math.Max(cells.Length, 1), 1, MaxPaths);
        values = GC.AllocateUninitializedArray<double>(cells.Length * depth);
        column = new double[depth];
        filled = new int[cells.Length];
    }

    public void Add(int firstCell, ReadOnlySpan<double> row)
    {
        Span<double> target = values.AsSpan(firstCell * depth + filled[firstCell] * quantities, row.Length);
        for (int i = 0; i < row.Length; i++)
        {
            target[i] = row[i];
        }

        filled[firstCell]++;
        if (filled[firstCell] == depth)
        {
            Flush(firstCell);
        }
    }

    public void Flush()
    {
        for (int firstCell = 0; firstCell < cells.Length; firstCell += quantities)
        {
            Flush(firstCell);
        }
    }

    private void Flush(int firstCell)
    {
        Span<double> paths = column.AsSpan(0, filled[firstCell]);
        for (int i = 0; i < quantities && !paths.IsEmpty; i++)
        {
            for (int path = 0; path < paths.Length; path++)
            {
                paths[path] = values[firstCell * depth + path * quantities + i];
            }

            Tally tally = cells[firstCell + i] ??= new();
            tally.AddEach(paths);
        }

        filled[firstCell] = 0;
    }
}
