using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>The slopes of the infected compartments while infection is rare, as dx/dt = (F - V) x.</summary>
/// <param name="NewInfections">
/// F: new infections of each type (row) per unit time, per infected individual of each type (column).
/// </param>
/// <param name="Transfers">V: the rates of leaving each type, less those of passing to the others.</param>
internal sealed record LinearFlows(SparseMatrix NewInfections, SparseMatrix Transfers)
{
    /// <summary>
    /// False if F and V are not simply the derivatives of their flows: some had to be netted against each other, or
    /// depend on the ratios between small infected counts.
    /// </summary>
    public bool IsRegular { get; init; } = true;

    /// <summary>The given types, and all from which a chain of the matrix's entries leads to one of them.</summary>
    public static HashSet<int> LeadingTo(SparseMatrix matrix, IEnumerable<int> types)
    {
        HashSet<int> found = [.. types];
        Stack<int> pending = new(found);
        while (pending.TryPop(out int type))
        {
            foreach (MatrixEntry entry in matrix.Row(type).Where(entry => !found.Contains(entry.Column)))
            {
                found.Add(entry.Column);
                pending.Push(entry.Column);
            }
        }

        return found;
    }

    /// <summary>A matrix with an entry wherever one type (column) gives rise to another (row).</summary>
    public SparseMatrix Links()
    {
        IEnumerable<MatrixEntry> entries = NewInfections.Entries().Concat(Transfers.Entries());
        return Square(entries.Select(entry => entry with { Value = 1 }));
    }

    public LinearFlows Block(int[] types) =>
        types.Length == Transfers.RowCount ? this : new(NewInfections.Block(types), Transfers.Block(types));

    public GenerationPencil Pencil() => GenerationPencil.Of(NewInfections, Transfers);

    /// <summary>The same slopes, with the new infections of all other types moved from F to V.</summary>
    public LinearFlows CountingOnly(Func<int, bool> isCounted)
    {
        ILookup<bool, MatrixEntry> infections = NewInfections.Entries().ToLookup(entry => isCounted(entry.Row));
        IEnumerable<MatrixEntry> moved = infections[false].Select(entry => entry with { Value = -entry.Value });
        return new(Square(infections[true]), Square(Transfers.Entries().Concat(moved)));
    }

    private SparseMatrix Square(IEnumerable<MatrixEntry> entries) =>
        SparseMatrix.Of(Transfers.RowCount, Transfers.RowCount, entries);
}
