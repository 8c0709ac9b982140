using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Numerics;

/// <summary>The eigenvalues of one irreducible block of a matrix.</summary>
/// <param name="Members">The block's rows.</param>
/// <param name="Values">
/// All its eigenvalues, or for a large block only the rightmost one or pair. None if those did not converge.
/// </param>
/// <param name="Norm">The norm of the balanced block, to which the rounding errors are proportional.</param>
internal sealed record BlockEigenvalues(int[] Members, Complex[] Values, double Norm)
{
    public bool IsComplete => Values.Length == Members.Length;
}

/// <summary>
/// A matrix's eigenvalues are those of its irreducible blocks. Taking the blocks apart is faster, and keeps an
/// eigenvalue that two linked blocks share as accurate as any other.
/// </summary>
internal static class Eigenvalues
{
    /// <summary>The most rows for which finding every eigenvalue takes no noticeable time.</summary>
    public const int MaxDenseSize = 120;

    public static List<BlockEigenvalues> ByBlock(SparseMatrix matrix) =>
        [.. StrongComponents.Of(matrix).Select(members => OfBlock(matrix, members))];

    private static BlockEigenvalues OfBlock(SparseMatrix matrix, int[] members)
    {
        if (members is [int only])
        {
            return new(members, [matrix[only, only]], Math.Abs(matrix[only, only]));
        }

        SparseMatrix block = Balanced(members.Length == matrix.ColumnCount ? matrix : matrix.Block(members));
        Complex[] values = members.Length <= MaxDenseSize ? All(block) : Rightmost(block);
        return new(members, values, block.Norm());
    }

    private static Complex[] All(SparseMatrix block) =>
        [.. Matrix<double>.Build.DenseOfArray(block.ToDense()).Evd(Symmetricity.Asymmetric).EigenValues];

    private static Complex[] Rightmost(SparseMatrix block)
    {
        if (PerronRoot.IsMetzler(block))
        {
            return [PerronRoot.Of(block).Value];
        }

        return RationalKrylov.Rightmost(block) switch
        {
            null => [],
            { Imaginary: 0 } real => [real],
            { } complex => [complex, Complex.Conjugate(complex)],
        };
    }

    // Parlett and Reinsch's scaling by powers of 2, which MathNet lacks. Counts of unlike sizes otherwise cost small
    // eigenvalues their digits.
    private static SparseMatrix Balanced(SparseMatrix block)
    {
        const int MaxSweeps = 20;
        SparsePattern pattern = block.Pattern;
        SparseMatrix transposed = block.Transposed();
        double[] scales = [.. Enumerable.Repeat(1.0, block.RowCount)];
        double[] inverses = [.. scales];
        bool changed = true;
        for (int sweep = 0; changed && sweep < MaxSweeps; sweep++)
        {
            changed = false;
            for (int i = 0; i < scales.Length; i++)
            {
                double row = OffDiagonalSum(block, i, scales) * inverses[i];
                double column = OffDiagonalSum(transposed, i, inverses) * scales[i];
                int exponent = (int)((PortableMath.Log2(row) - PortableMath.Log2(column)) / 2);
                changed |= exponent != 0;
                scales[i] = Math.ScaleB(scales[i], exponent);
                inverses[i] = 1 / scales[i];
            }
        }

        double[] values = [.. block.Values];
        for (int row = 0; row < scales.Length; row++)
        {
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                values[slot] *= scales[pattern.Columns[slot]] * inverses[row];
            }
        }

        return new(pattern, values);
    }

    private static double OffDiagonalSum(SparseMatrix matrix, int row, double[] weights)
    {
        SparsePattern pattern = matrix.Pattern;
        double sum = 0;
        for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
        {
            if (pattern.Columns[slot] != row)
            {
                sum += Math.Abs(matrix.Values[slot]) * weights[pattern.Columns[slot]];
            }
        }

        return sum;
    }
}
