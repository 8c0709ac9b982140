using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MalariaStochastic.Numerics;

/// <summary>Factors square sparse matrices, to solve linear systems with them.</summary>
internal static class SparseLu
{
    public static SparseLu<double> Of(SparseMatrix matrix) => SparseLu<double>.Factor(matrix, 1, 0, mayPivot: true);

    /// <summary>The factors of shift * I - matrix, for a real or complex shift.</summary>
    public static SparseLu<T> Shifted<T>(SparseMatrix matrix, T shift)
        where T : struct, INumberBase<T> => SparseLu<T>.Factor(matrix, -1, shift, mayPivot: true);

    /// <summary>
    /// The factors of a matrix with no positive entry off its diagonal, or null unless its inverse is non-negative.
    /// That holds exactly when elimination along the diagonal meets only positive pivots (Berman and Plemmons,
    /// Nonnegative Matrices in the Mathematical Sciences, chapter 6). Solutions are accurate however the rows and
    /// columns are scaled.
    /// </summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="cancelled">A pivot that has fallen to this share of its diagonal entry counts as 0.</param>
    public static SparseLu<double>? OfMMatrix(SparseMatrix matrix, double cancelled = 0)
    {
        var factors = SparseLu<double>.Factor(matrix, 1, 0, mayPivot: false);
        bool isPositive = factors
            .Pivots()
            .All(pivot => pivot.Value > cancelled * Math.Abs(matrix[pivot.Row, pivot.Row]));
        return isPositive ? factors : null;
    }

    /// <summary>The same for shift * I - matrix, where the matrix has no negative entry off its diagonal.</summary>
    public static SparseLu<double>? OfShiftedMetzler(SparseMatrix matrix, double shift)
    {
        var factors = SparseLu<double>.Factor(matrix, -1, shift, mayPivot: false);
        return factors.Pivots().All(pivot => pivot.Value > 0) ? factors : null;
    }
}

/// <summary>
/// Gaussian elimination, row by row in minimum-degree order with threshold pivoting (Duff, Erisman and Reid, Direct
/// Methods for Sparse Matrices). The last rows, which have filled in, are eliminated as a dense matrix. A singular
/// matrix gives infinite or NaN solutions. Any number of threads may solve with one set of factors.
/// </summary>
/// <typeparam name="T"><see cref="double"/> or <see cref="Complex"/>.</typeparam>
internal sealed class SparseLu<T>
    where T : struct, INumberBase<T>
{
    // The diagonal keeps the factors sparse, so it is the pivot unless it is below this share of its row's largest
    // entry.
    private const double PivotThreshold = 0.01;

    private readonly EliminationOrder order;

    // For each step: multiples of earlier steps, indexed by step, and what is left of the row, indexed by column.
    private readonly List<(int Index, T Value)[]> lower = [];
    private readonly List<(int Index, T Value)[]> upper = [];
    private readonly List<(int Column, T Value)> pivots = [];
    private int[] denseColumns = [];
    private DenseLu<T> dense = DenseLu<T>.Factor([], false);

    private SparseLu(EliminationOrder order) => this.order = order;

    /// <summary>The factors of sign * matrix + shift * I.</summary>
    public static SparseLu<T> Factor(SparseMatrix matrix, double sign, T shift, bool mayPivot)
    {
        var factors = new SparseLu<T>(matrix.Pattern.Order);
        if (factors.order.SparseCount == 0)
        {
            factors.dense = DenseLu<T>.Factor(FullRows(matrix, sign, shift), mayPivot);
            return factors;
        }

        var row = new WorkingRow(matrix, sign, shift);
        factors.EliminateSparseRows(row, mayPivot);
        factors.EliminateDenseRows(row, mayPivot);
        return factors;
    }

    /// <summary>Each row with its pivot, for factors that were found without pivoting.</summary>
    public IEnumerable<(int Row, T Value)> Pivots() =>
        order.Rows.Select(
            (row, step) => (row, step < pivots.Count ? pivots[step].Value : dense.Pivot(step - pivots.Count))
        );

    /// <summary>Replaces a right-hand side by the solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<T> values)
    {
        if (pivots.Count == 0)
        {
            dense.Solve(values);
            return;
        }

        T[] forward = new T[order.Rows.Length];
        for (int step = 0; step < forward.Length; step++)
        {
            forward[step] = values[order.Rows[step]] - Dot(lower[step], forward);
        }

        dense.Solve(forward.AsSpan(pivots.Count));
        for (int k = 0; k < denseColumns.Length; k++)
        {
            values[denseColumns[k]] = forward[pivots.Count + k];
        }

        for (int step = pivots.Count - 1; step >= 0; step--)
        {
            values[pivots[step].Column] = (forward[step] - Dot(upper[step], values)) / pivots[step].Value;
        }
    }

    private static T[][] FullRows(SparseMatrix matrix, double sign, T shift)
    {
        SparsePattern pattern = matrix.Pattern;
        T[][] rows = new T[matrix.RowCount][];
        for (int i = 0; i < rows.Length; i++)
        {
            T[] row = new T[rows.Length];
            for (int slot = pattern.RowStarts[i]; slot < pattern.RowStarts[i + 1]; slot++)
            {
                if (pattern.Columns[slot] < row.Length)
                {
                    row[pattern.Columns[slot]] += T.CreateTruncating(sign * matrix.Values[slot]);
                }
            }

            row[i] += shift;
            rows[i] = row;
        }

        return rows;
    }

    private static T Dot((int Index, T Value)[] row, ReadOnlySpan<T> values)
    {
        T sum = T.Zero;
        foreach ((int index, T value) in row)
        {
            sum += value * values[index];
        }

        return sum;
    }

    private void EliminateSparseRows(WorkingRow row, bool mayPivot)
    {
        List<(int Index, T Value)> rest = [];
        for (int step = 0; step < order.SparseCount; step++)
        {
            int diagonal = order.Rows[step];
            lower.Add(row.LoadAndReduce(diagonal, pivots, upper));
            int column = mayPivot ? row.ChoosePivot(diagonal) : diagonal;
            pivots.Add((column, row.Take(column)));
            row.StepOf[column] = step;
            rest.Clear();
            foreach (int other in row.Columns)
            {
                T value = row.Take(other);
                if (value != T.Zero)
                {
                    rest.Add((other, value));
                }
            }

            upper.Add([.. rest]);
        }
    }

    private void EliminateDenseRows(WorkingRow row, bool mayPivot)
    {
        denseColumns = Array.FindAll(order.Rows, column => row.StepOf[column] < 0);
        T[][] rows = new T[denseColumns.Length][];
        for (int k = 0; k < rows.Length; k++)
        {
            lower.Add(row.LoadAndReduce(order.Rows[order.SparseCount + k], pivots, upper));
            rows[k] = new T[rows.Length];
            for (int j = 0; j < rows.Length; j++)
            {
                rows[k][j] = row.Take(denseColumns[j]);
            }
        }

        dense = DenseLu<T>.Factor(rows, mayPivot);
    }

    // One row spread over a full array. Every entry is taken out before the next row is loaded.
    private sealed class WorkingRow(SparseMatrix matrix, double sign, T shift)
    {
        private readonly T[] values = new T[matrix.RowCount];
        private readonly bool[] isListed = new bool[matrix.RowCount];
        private readonly List<(int Index, T Value)> multiples = [];

        // A bit for each earlier step whose pivot column this row has an entry in.
        private readonly ulong[] pendingSteps = new ulong[(matrix.RowCount + 63) / 64];

        /// <summary>The step that pivoted on each column, or -1.</summary>
        public int[] StepOf { get; } = [.. Enumerable.Repeat(-1, matrix.RowCount)];

        /// <summary>The columns in which the row may have entries.</summary>
        public List<int> Columns { get; } = [];

        /// <summary>
        /// Loads a row and clears its entries under earlier pivots. Gives the multiples of those steps.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public (int Index, T Value)[] LoadAndReduce(
            int row,
            List<(int Column, T Value)> pivots,
            List<(int Index, T Value)[]> upper
        )
        {
            Load(row);
            multiples.Clear();
            for (int word = 0; word < pendingSteps.Length; word++)
            {
                while (pendingSteps[word] != 0)
                {
                    int step = 64 * word + BitOperations.TrailingZeroCount(pendingSteps[word]);
                    pendingSteps[word] &= pendingSteps[word] - 1;
                    T entry = Take(pivots[step].Column);
                    if (entry == T.Zero)
                    {
                        continue;
                    }

                    T multiple = entry / pivots[step].Value;
                    multiples.Add((step, multiple));
                    foreach ((int column, T value) in upper[step])
                    {
                        Add(column, -multiple * value);
                    }
                }
            }

            return [.. multiples];
        }

        public int ChoosePivot(int diagonal)
        {
            int best = -1;
            double largest = 0;
            foreach (int column in Columns)
            {
                double magnitude = DenseLu<T>.Magnitude(values[column]);
                if (magnitude > largest)
                {
                    best = column;
                    largest = magnitude;
                }
            }

            if (StepOf[diagonal] < 0 && DenseLu<T>.Magnitude(values[diagonal]) >= PivotThreshold * largest)
            {
                return diagonal;
            }

            // A row of zeros makes the matrix singular, and any free column will do.
            return best >= 0 ? best : Array.IndexOf(StepOf, -1);
        }

        public T Take(int column)
        {
            T value = values[column];
            values[column] = T.Zero;
            return value;
        }

        private void Load(int row)
        {
            foreach (int column in CollectionsMarshal.AsSpan(Columns))
            {
                isListed[column] = false;
            }

            Columns.Clear();
            SparsePattern pattern = matrix.Pattern;
            for (int slot = pattern.RowStarts[row]; slot < pattern.RowStarts[row + 1]; slot++)
            {
                // Columns past the square, such as derivatives by parameters, are no part of the system.
                if (pattern.Columns[slot] < values.Length)
                {
                    Add(pattern.Columns[slot], T.CreateTruncating(sign * matrix.Values[slot]));
                }
            }

            Add(row, shift);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Add(int column, T amount)
        {
            values[column] += amount;
            if (isListed[column])
            {
                return;
            }

            isListed[column] = true;
            Columns.Add(column);
            int step = StepOf[column];
            if (step >= 0)
            {
                pendingSteps[step / 64] |= 1UL << step;
            }
        }
    }
}
