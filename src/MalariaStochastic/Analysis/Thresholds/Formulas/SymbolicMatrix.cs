using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>A small square matrix of formulas.</summary>
internal sealed class SymbolicMatrix
{
    private readonly Factored[][] rows;

    public SymbolicMatrix(int size, Func<int, int, Factored> entry)
    {
        Indices = [.. Enumerable.Range(0, size)];
        rows = [.. Indices.Select(i => Indices.Select(j => entry(i, j)).ToArray())];
    }

    public int Size => rows.Length;

    public int[] Indices { get; }

    public Factored this[int row, int column]
    {
        get => rows[row][column];
        set => rows[row][column] = value;
    }

    public SymbolicMatrix Block(int[] indices) => new(indices.Length, (i, j) => rows[indices[i]][indices[j]]);

    public SymbolicMatrix Transposed() => new(Size, (i, j) => rows[j][i]);

    public List<int[]> IrreducibleBlocks()
    {
        IEnumerable<MatrixEntry> links = Indices.SelectMany(i =>
            Indices.Where(j => !rows[i][j].IsZero).Select(j => new MatrixEntry(i, j, 1))
        );
        return [.. StrongComponents.Of(SparseMatrix.Of(Size, Size, links)).OrderBy(block => block[0])];
    }

    /// <summary>Some columns of the inverse, by Gaussian elimination. An M-matrix needs no pivoting.</summary>
    public Factored[][] InverseColumns(int[] columns, Simplifier simplifier)
    {
        Factored[][] system =
        [
            .. Indices.Select(i => rows[i].Concat(columns.Select(c => Factored.Of(c == i ? 1 : 0))).ToArray()),
        ];
        for (int pivot = 0; pivot < Size && !simplifier.IsExhausted; pivot++)
        {
            foreach (Factored[] row in system.Skip(pivot + 1).Where(row => !row[pivot].IsZero))
            {
                Factored multiple = -row[pivot] / system[pivot][pivot];
                for (int j = pivot + 1; j < row.Length; j++)
                {
                    row[j] = system[pivot][j].IsZero ? row[j] : simplifier.Sum(row[j], multiple * system[pivot][j]);
                }
            }
        }

        return [.. columns.Select((_, k) => BackSubstitute(system, Size + k, simplifier))];
    }

    private Factored[] BackSubstitute(Factored[][] system, int rightSide, Simplifier simplifier)
    {
        Factored[] solution = new Factored[Size];
        for (int i = Size - 1; i >= 0; i--)
        {
            Factored[] row = system[i];
            IEnumerable<Factored> later = Indices[(i + 1)..]
                .Where(j => !row[j].IsZero)
                .Select(j => -row[j] * solution[j]);
            solution[i] = simplifier.Sum(later.Prepend(row[rightSide])) / row[i];
        }

        return solution;
    }
}
