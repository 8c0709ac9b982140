using System.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Gaussian elimination with row pivoting, real or complex. Unlike MathNet's it reuses its storage and skips zeros,
/// which is most of the work for a compartment model's matrix. A singular matrix gives infinite or NaN solutions.
/// </summary>
internal sealed class LuFactors<T>(int size, Func<T, double> magnitude)
    where T : struct, INumberBase<T>
{
    private readonly int[] pivots = new int[size];
    private readonly int[] columns = new int[size];

    /// <summary>Fill these with the matrix, then call <see cref="Factor"/>.</summary>
    public T[][] Rows { get; } = [.. Enumerable.Range(0, size).Select(_ => new T[size])];

    public void Factor()
    {
        for (int k = 0; k < size; k++)
        {
            pivots[k] = k;
            double largest = 0;
            for (int i = k; i < size; i++)
            {
                if (Rows[i][k] != T.Zero && magnitude(Rows[i][k]) is var candidate && candidate > largest)
                {
                    (largest, pivots[k]) = (candidate, i);
                }
            }

            (Rows[k], Rows[pivots[k]]) = (Rows[pivots[k]], Rows[k]);
            T[] pivot = Rows[k];
            int filled = 0;
            for (int j = k + 1; j < size; j++)
            {
                if (pivot[j] != T.Zero)
                {
                    columns[filled++] = j;
                }
            }

            for (int i = k + 1; i < size; i++)
            {
                T[] row = Rows[i];
                if (row[k] == T.Zero)
                {
                    continue;
                }

                T factor = row[k] /= pivot[k];
                foreach (int j in columns.AsSpan(0, filled))
                {
                    row[j] -= factor * pivot[j];
                }
            }
        }
    }

    /// <summary>Replaces a right-hand side by the solution.</summary>
    public void Solve(Span<T> values)
    {
        for (int k = 0; k < size; k++)
        {
            (values[k], values[pivots[k]]) = (values[pivots[k]], values[k]);
        }

        for (int i = 1; i < size; i++)
        {
            values[i] -= Dot(Rows[i].AsSpan(0, i), values);
        }

        for (int i = size - 1; i >= 0; i--)
        {
            values[i] = (values[i] - Dot(Rows[i].AsSpan(i + 1), values[(i + 1)..])) / Rows[i][i];
        }
    }

    private static T Dot(ReadOnlySpan<T> row, ReadOnlySpan<T> values)
    {
        T sum = T.Zero;
        for (int j = 0; j < row.Length; j++)
        {
            if (row[j] != T.Zero)
            {
                sum += row[j] * values[j];
            }
        }

        return sum;
    }
}
