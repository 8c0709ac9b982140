using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// Linear algebra for non-negative matrices. A matrix with no positive entry off its diagonal has a non-negative
/// inverse exactly when elimination without pivoting meets only positive pivots (Berman and Plemmons, Nonnegative
/// Matrices in the Mathematical Sciences, chapter 6). That elimination is accurate however the rows and columns are
/// scaled.
/// </summary>
internal static class MMatrix
{
    // A pivot that has cancelled to this share of its diagonal entry is rounding noise.
    private const double Cancelled = 1e-13;

    /// <summary>The inverse, or null if it is not finite and non-negative.</summary>
    public static Matrix<double>? Inverse(Matrix<double> matrix)
    {
        int size = matrix.RowCount;
        double[][] rows =
        [
            .. matrix
                .ToRowArrays()
                .Select((row, i) => (double[])[.. row, .. Enumerable.Range(0, size).Select(j => i == j ? 1.0 : 0)]),
        ];
        if (!Eliminate(rows, Cancelled))
        {
            return null;
        }

        for (int k = size - 1; k >= 0; k--)
        {
            for (int j = size; j < 2 * size; j++)
            {
                rows[k][j] /= rows[k][k];
            }

            for (int i = 0; i < k; i++)
            {
                Subtract(rows[i], rows[i][k], rows[k], size);
            }
        }

        return Matrix<double>.Build.Dense(size, size, (i, j) => rows[i][size + j]);
    }

    /// <summary>
    /// The spectral radius of a non-negative matrix: the least r for which r I minus the matrix passes the test above.
    /// Bisection finds it to the last digits even where it is a repeated or defective eigenvalue.
    /// </summary>
    public static double SpectralRadius(Matrix<double> matrix)
    {
        int[] used = [.. Enumerable.Range(0, matrix.RowCount).Where(i => matrix.Row(i).Exists(entry => entry != 0))];
        double[][] negated = [.. used.Select(i => used.Select(j => -matrix[i, j]).ToArray())];
        bool Exceeds(double radius)
        {
            double[][] rows = [.. negated.Select(row => (double[])row.Clone())];
            for (int i = 0; i < rows.Length; i++)
            {
                rows[i][i] += radius;
            }

            return Eliminate(rows, 0);
        }

        (double low, double high) = (1e-100, 1e100);
        if (Exceeds(low))
        {
            return 0;
        }

        while (
            (high > 2 * low ? Math.Sqrt(low * high) : (low + high) / 2) is var middle && low < middle && middle < high
        )
        {
            (low, high) = Exceeds(middle) ? (low, middle) : (middle, high);
        }

        return low;
    }

    /// <summary>
    /// The projector on the eigenvectors of the spectral radius, from the resolvent just above it. Its trace is their
    /// number. Null where the eigenvalue is defective, or too close to another to tell.
    /// </summary>
    public static Matrix<double>? Projector(Matrix<double> matrix, double radius)
    {
        // Squaring leaves other eigenvalues a weight of this over their gap, squared.
        const double Above = 1e-9;
        const double Doubtful = 1e-3;
        if (
            Inverse(Matrix<double>.Build.DenseIdentity(matrix.RowCount) * (radius * (1 + Above)) - matrix)
                ?.Multiply(radius * Above)
            is not { } rough
        )
        {
            return null;
        }

        Matrix<double> square = rough * rough;
        double count = Math.Round(rough.Trace());
        bool isProjector =
            Math.Abs(rough.Trace() - count) < Doubtful
            && Math.Abs(square.InfinityNorm() / rough.InfinityNorm() - 1) < Doubtful;
        return isProjector ? square * (count / square.Trace()) : null;
    }

    private static bool Eliminate(double[][] rows, double cancelled)
    {
        double[] diagonal = [.. rows.Select((row, i) => row[i])];
        for (int k = 0; k < rows.Length; k++)
        {
            if (!(rows[k][k] > cancelled * Math.Abs(diagonal[k])))
            {
                return false;
            }

            for (int i = k + 1; i < rows.Length; i++)
            {
                Subtract(rows[i], rows[i][k] / rows[k][k], rows[k], k + 1);
            }
        }

        return true;
    }

    private static void Subtract(double[] row, double factor, double[] other, int from)
    {
        for (int j = from; factor != 0 && j < row.Length; j++)
        {
            row[j] -= factor * other[j];
        }
    }
}
