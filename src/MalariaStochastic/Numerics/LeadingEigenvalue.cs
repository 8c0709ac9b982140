using System.Numerics;

namespace MalariaStochastic.Numerics;

/// <summary>The eigenvalue with the largest real part, which decides whether a disturbance grows.</summary>
internal static class LeadingEigenvalue
{
    /// <summary>
    /// For a square matrix of any size above 0. Null if it did not converge, which a Metzler matrix always does.
    /// </summary>
    public static Complex? Of(SparseMatrix matrix)
    {
        List<BlockEigenvalues> blocks = Eigenvalues.ByBlock(matrix);
        return blocks.Exists(block => block.Values.Length == 0)
            ? null
            : blocks.SelectMany(block => block.Values).MaxBy(value => (value.Real, value.Imaginary));
    }

    /// <summary>
    /// The right eigenvector of a simple real eigenvalue, by inverse iteration, with 1 as its entry of largest
    /// magnitude. The transposed matrix gives the left one. Null if the iteration overflows.
    /// </summary>
    public static double[]? Vector(SparseMatrix matrix, double eigenvalue)
    {
        // The shift is off the eigenvalue by a few roundings, so that the matrix is not exactly singular.
        const double Offset = 1e-14;
        const int Iterations = 4;
        double scale = Enumerable.Range(0, matrix.RowCount).Max(i => Math.Abs(matrix[i, i])) + Math.Abs(eigenvalue);
        SparseLu<double> factors = SparseLu.Shifted(matrix, eigenvalue + Offset * (scale > 0 ? scale : 1));
        double[] vector = Vectors.Irregular(matrix.RowCount);
        for (int k = 0; k < Iterations; k++)
        {
            factors.Solve(vector);
            vector = Vectors.Scaled(vector, 1 / vector.MaxBy(Math.Abs));
        }

        return Array.TrueForAll(vector, double.IsFinite) ? vector : null;
    }
}
