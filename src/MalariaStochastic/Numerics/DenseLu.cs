using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MalariaStochastic.Numerics;

/// <summary>
/// Gaussian elimination of a full matrix of doubles or complex numbers, for the last rows of a <see
/// cref="SparseLu{T}"/>. A singular matrix gives infinite or NaN solutions.
/// </summary>
internal sealed class DenseLu<T>
    where T : struct, INumberBase<T>
{
    private readonly T[][] rows;
    private readonly int[] swaps;

    private DenseLu(T[][] rows, int[] swaps)
    {
        this.rows = rows;
        this.swaps = swaps;
    }

    /// <summary>
    /// Overwrites the rows with their factors. Without <paramref name="swapsRows"/> the pivots are the diagonal.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static DenseLu<T> Factor(T[][] rows, bool swapsRows)
    {
        int[] swaps = new int[rows.Length];
        for (int k = 0; k < rows.Length; k++)
        {
            swaps[k] = swapsRows ? LargestInColumn(rows, k) : k;
            (rows[k], rows[swaps[k]]) = (rows[swaps[k]], rows[k]);
            for (int i = k + 1; i < rows.Length; i++)
            {
                if (rows[i][k] != T.Zero)
                {
                    rows[i][k] /= rows[k][k];
                    SubtractMultiple(rows[i].AsSpan(k + 1), rows[i][k], rows[k].AsSpan(k + 1));
                }
            }
        }

        return new(rows, swaps);
    }

    /// <summary>A size to compare pivots by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Magnitude(T value)
    {
        if (typeof(T) == typeof(double))
        {
            return Math.Abs((double)(object)value);
        }

        var complex = (Complex)(object)value;
        return Math.Abs(complex.Real) + Math.Abs(complex.Imaginary);
    }

    public T Pivot(int step) => rows[step][step];

    /// <summary>Replaces a right-hand side by the solution.</summary>
    public void Solve(Span<T> values)
    {
        for (int k = 0; k < rows.Length; k++)
        {
            (values[k], values[swaps[k]]) = (values[swaps[k]], values[k]);
        }

        for (int i = 1; i < rows.Length; i++)
        {
            values[i] -= Dot(rows[i].AsSpan(0, i), values);
        }

        for (int i = rows.Length - 1; i >= 0; i--)
        {
            values[i] = (values[i] - Dot(rows[i].AsSpan(i + 1), values[(i + 1)..])) / rows[i][i];
        }
    }

    private static int LargestInColumn(T[][] rows, int column)
    {
        int best = column;
        for (int i = column + 1; i < rows.Length; i++)
        {
            if (Magnitude(rows[i][column]) > Magnitude(rows[best][column]))
            {
                best = i;
            }
        }

        return best;
    }

    private static void SubtractMultiple(Span<T> row, T factor, Span<T> other)
    {
        if (typeof(T) == typeof(double))
        {
            Span<double> real = MemoryMarshal.Cast<T, double>(row);
            Vectors.AddMultiple(real, -(double)(object)factor, MemoryMarshal.Cast<T, double>(other));
            return;
        }

        for (int j = 0; j < row.Length; j++)
        {
            row[j] -= factor * other[j];
        }
    }

    private static T Dot(ReadOnlySpan<T> row, ReadOnlySpan<T> values)
    {
        T sum = T.Zero;
        for (int j = 0; j < row.Length; j++)
        {
            sum += row[j] * values[j];
        }

        return sum;
    }
}
