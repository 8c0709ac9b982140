using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The Jacobian in the directions in which a disturbance can last. Conserved totals fix their dependents, and a
/// compartment that is emptied infinitely fast passes on at once whatever enters it.
/// </summary>
/// <param name="Matrix">The derivatives.</param>
/// <param name="Compartments">The compartment of each row and column.</param>
internal sealed record ReducedJacobian(SparseMatrix Matrix, int[] Compartments)
{
    /// <summary>
    /// No real rate per head comes near this. The slope of a jump or a root at a trace is far above it.
    /// </summary>
    public const double Steep = 1e20;

    /// <summary>Null if a derivative is undefined.</summary>
    /// <param name="entries">The derivatives of the slopes, by compartment.</param>
    /// <param name="independent">The compartments that are neither counters nor dependents.</param>
    /// <param name="totals">The conserved totals.</param>
    public static ReducedJacobian? Of(IEnumerable<MatrixEntry> entries, int[] independent, List<ConservedTotal> totals)
    {
        Dictionary<int, int> places = independent.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        Dictionary<int, ConservedTotal> totalOf = totals.ToDictionary(total => total.Dependent);
        List<MatrixEntry> reduced = [];
        foreach (MatrixEntry entry in entries)
        {
            if (!places.TryGetValue(entry.Row, out int row))
            {
                continue;
            }

            if (places.TryGetValue(entry.Column, out int column))
            {
                reduced.Add(new(row, column, entry.Value));
            }
            else if (totalOf.TryGetValue(entry.Column, out ConservedTotal? total))
            {
                foreach (int member in total.Members.Where(places.ContainsKey))
                {
                    reduced.Add(new(row, places[member], -entry.Value * total.Weights[member]));
                }
            }
        }

        var matrix = SparseMatrix.Of(independent.Length, independent.Length, reduced);
        return Array.TrueForAll(matrix.Values, double.IsFinite) ? WithoutHeld(matrix, independent) : null;
    }

    // Each steeply falling compartment is eliminated in turn, which leaves the Schur complement.
    private static ReducedJacobian WithoutHeld(SparseMatrix matrix, int[] compartments)
    {
        int[] all = [.. Enumerable.Range(0, matrix.RowCount)];
        int[] steep = Array.FindAll(all, i => matrix[i, i] < -Steep);
        if (steep.Length == 0)
        {
            return new(matrix, compartments);
        }

        Dictionary<int, Dictionary<int, double>> rows = all.ToDictionary(
            i => i,
            i => matrix.Row(i).ToDictionary(entry => entry.Column, entry => entry.Value)
        );
        foreach (int held in steep.Where(i => rows[i][i] < -Steep))
        {
            Dictionary<int, double> pivotRow = rows[held];
            rows.Remove(held);
            foreach (Dictionary<int, double> row in rows.Values.Where(row => row.ContainsKey(held)))
            {
                double multiple = row[held] / pivotRow[held];
                foreach ((int column, double entry) in pivotRow)
                {
                    row[column] = row.GetValueOrDefault(column) - multiple * entry;
                }
            }
        }

        int[] kept = [.. rows.Keys.Order()];
        IEnumerable<MatrixEntry> entries = kept.SelectMany(i => rows[i].Select(e => new MatrixEntry(i, e.Key, e.Value)))
            .Where(entry => Math.Abs(entry.Value) >= Math.Sqrt(DiseaseFreeState.Trace));
        SparseMatrix block = SparseMatrix.Of(all.Length, all.Length, entries).Block(kept);
        return new(block, Array.ConvertAll(kept, i => compartments[i]));
    }
}
