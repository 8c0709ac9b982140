using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>The unit vectors of a matrix's smallest singular value, and the matrix times the right one.</summary>
internal sealed record NearlyNull(double[] Left, double[] Right, double[] Image)
{
    /// <summary>The singular value, with a sign. It is 0 where the matrix is singular.</summary>
    public double Residual => Vectors.Dot(Left, Image);
}

/// <summary>
/// Finds the nearly null vectors of square matrices that share a pattern, by inverse iteration. Far from a singular
/// matrix they are rough, and Newton's method, which uses them, then fails and takes a shorter step.
/// </summary>
internal sealed class NullVectors(int size)
{
    private const int Iterations = 3;

    // These keep a matrix with entries near 1 from being exactly singular. The first is lost in rounding where the zero
    // eigenvalue is nearly double, so the others are tried in turn.
    private static readonly double[] Shifts = [1e-14, 1e-12, 1e-10, 1e-8];

    private SparsePattern? pattern;
    private SparsePattern? transposedPattern;

    /// <summary>Null if an entry is undefined.</summary>
    /// <param name="entries">They must have the same places in every call. Those in one place are added.</param>
    public NearlyNull? Of(List<MatrixEntry> entries)
    {
        pattern ??= SparsePattern.Of(size, size, entries.Select(entry => (entry.Row, entry.Column)));
        transposedPattern ??= SparsePattern.Of(size, size, entries.Select(entry => (entry.Column, entry.Row)));
        var matrix = new SparseMatrix(pattern, new double[pattern.Columns.Length]);
        var transposed = new SparseMatrix(transposedPattern, new double[pattern.Columns.Length]);
        foreach ((int row, int column, double value) in entries)
        {
            matrix.Values[pattern.SlotOf(row, column)] += value;
            transposed.Values[transposedPattern.SlotOf(column, row)] += value;
        }

        return Shifts
            .Select(shift => Iterate(matrix, transposed, shift))
            .FirstOrDefault(found => double.IsFinite(found.Residual));
    }

    private NearlyNull Iterate(SparseMatrix matrix, SparseMatrix transposed, double shift)
    {
        SparseLu<double> factors = SparseLu.Shifted(matrix, shift);
        SparseLu<double> transposedFactors = SparseLu.Shifted(transposed, shift);
        double[] right = Vectors.Irregular(size);
        double[] left = right;
        for (int k = 0; k < Iterations; k++)
        {
            left = UnitSolution(transposedFactors, right);
            right = UnitSolution(factors, left);
        }

        return new(left, right, matrix.Times(right));
    }

    private static double[] UnitSolution(SparseLu<double> factors, double[] known)
    {
        double[] solution = [.. known];
        factors.Solve(solution);
        return Vectors.Scaled(solution, 1 / Vectors.Length(solution));
    }
}
