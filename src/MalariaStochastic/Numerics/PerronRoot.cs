namespace MalariaStochastic.Numerics;

/// <summary>
/// The rightmost eigenvalue of a Metzler matrix, which has no negative entry off its diagonal, as F - V has none. It is
/// real and has an eigenvector with no negative entry. Noda's iteration (1971) approaches it from above, quadratically
/// for an irreducible matrix, however closely other eigenvalues crowd it. For a reducible one it can be slow, so give
/// those to <see cref="LeadingEigenvalue"/>.
/// </summary>
/// <param name="Value">The eigenvalue.</param>
/// <param name="Vector">Its right eigenvector, with 1 as its largest entry.</param>
internal sealed record PerronRoot(double Value, double[] Vector)
{
    private const int MaxIterations = 200;

    // A step below this share of the diagonal is lost in the rounding of the shifted matrix.
    private const double Converged = 1e-16;

    // Far from where infection is concentrated the vector could underflow, and it must stay positive.
    private const double SmallestEntry = 1e-280;

    public static bool IsMetzler(SparseMatrix matrix) =>
        matrix.Entries().All(entry => entry.Value > 0 || entry.Row == entry.Column);

    public static PerronRoot Of(SparseMatrix matrix)
    {
        const double Margin = 1e-6;
        double[] vector = [.. Enumerable.Repeat(1.0, matrix.RowCount)];
        double smallestDiagonal = Enumerable.Range(0, vector.Length).Min(i => Math.Abs(matrix[i, i]));

        // The largest row sum bounds the eigenvalue, and may equal it.
        double bound = matrix.Times(vector).Max() + Margin * matrix.Norm();
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            // Only rounding can bring the bound down to the eigenvalue itself.
            if (SparseLu.OfShiftedMetzler(matrix, bound) is not { } factors)
            {
                break;
            }

            // A second solution costs little beside the factors, and tightens the bound.
            double step = 0;
            for (int repeat = 0; repeat < 2; repeat++)
            {
                double[] next = [.. vector];
                factors.Solve(next);
                double largest = next.Max();
                if (!double.IsFinite(largest))
                {
                    return new(bound, vector);
                }

                step = vector.Zip(next, (before, after) => before / after).Min();
                vector = Array.ConvertAll(next, entry => Math.Max(entry / largest, SmallestEntry));
            }

            bound -= step;
            if (step <= Converged * (smallestDiagonal + Math.Abs(bound)))
            {
                break;
            }
        }

        return new(bound, vector);
    }
}
