using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>
/// The spectral radius of a next-generation matrix as a formula. Proportional rows or columns are merged, which is the
/// reduction to a small domain of Diekmann, Heesterbeek and Roberts (2010). Separate blocks give a maximum, types that
/// take turns give a root, and two types give the root of a quadratic. Anything larger has no formula here.
/// </summary>
internal sealed class SymbolicRadius(Simplifier simplifier)
{
    private readonly List<Factored> parts = [];

    /// <summary>The values that the radii are made of. In a radius, state entry k stands for part k.</summary>
    public IReadOnlyList<Factored> Parts => parts;

    public static Expr Largest(IEnumerable<Expr> radii) =>
        radii.Where(radius => !radius.Is(0)).Distinct().DefaultIfEmpty(Expr.Zero).Aggregate(Expr.Max);

    /// <summary>Null if there is no formula.</summary>
    public Expr? Of(SymbolicMatrix matrix)
    {
        if (matrix.Size <= 1)
        {
            return matrix.Size == 0 ? Expr.Zero : Part(matrix[0, 0]);
        }

        if (matrix.IrreducibleBlocks() is { Count: > 1 } blocks)
        {
            List<Expr?> radii = blocks.ConvertAll(block => Of(matrix.Block(block)));
            return radii.Contains(null) ? null : Largest(radii.OfType<Expr>());
        }

        if ((MergeRows(matrix) ?? MergeRows(matrix.Transposed())) is { } smaller)
        {
            return Of(smaller);
        }

        if (CyclicClasses(matrix) is { Length: > 1 } classes)
        {
            return OfCycle(matrix, classes);
        }

        return matrix.Size == 2 ? OfPair(matrix) : null;
    }

    // The types in groups, each of which infects only the next. There is one group if they take no such turns.
    private static int[][] CyclicClasses(SymbolicMatrix matrix)
    {
        int[] distance = [0, .. Enumerable.Repeat(-1, matrix.Size - 1)];
        int period = 0;
        Queue<int> pending = new([0]);
        while (pending.TryDequeue(out int source))
        {
            foreach (int target in matrix.Indices.Where(target => !matrix[target, source].IsZero))
            {
                if (distance[target] < 0)
                {
                    distance[target] = distance[source] + 1;
                    pending.Enqueue(target);
                }

                period = (int)
                    MathNet.Numerics.Euclid.GreatestCommonDivisor(period, distance[source] + 1 - distance[target]);
            }
        }

        return
        [
            .. Enumerable.Range(0, period).Select(k => Array.FindAll(matrix.Indices, i => distance[i] % period == k)),
        ];
    }

    private Expr Part(Factored value)
    {
        if (value.IsZero)
        {
            return Expr.Zero;
        }

        if (!parts.Exists(value.IsSameAs))
        {
            parts.Add(value);
        }

        return Expr.State(parts.FindIndex(value.IsSameAs));
    }

    private Expr OfPair(SymbolicMatrix matrix)
    {
        Expr first = Part(matrix[0, 0]);
        Expr second = Part(matrix[1, 1]);
        Expr between = Part(matrix[0, 1] * matrix[1, 0]);
        if (first.Equals(second))
        {
            return first + Formula.Sqrt(between);
        }

        Expr gap = first.Is(0) ? second : first - second;
        return (first + second + Formula.Sqrt(Expr.Apply(Op.Power, gap, 2) + 4 * between)) / 2;
    }

    // Once round the cycle from its smallest group, and then the root that gives one generation.
    private Expr? OfCycle(SymbolicMatrix matrix, int[][] classes)
    {
        int[] start = classes.MinBy(group => group.Length)!;
        if (start.Length > 2)
        {
            return null;
        }

        Factored[][] offspring = [.. start.Select(j => Array.ConvertAll(matrix.Indices, i => matrix[i, j]))];
        for (int generation = 1; generation < classes.Length; generation++)
        {
            offspring = Array.ConvertAll(offspring, NextGeneration);
        }

        Expr radius = Of(new(start.Length, (i, j) => offspring[j][start[i]]))!;
        return classes.Length == 2
            ? Formula.Sqrt(radius)
            : Expr.Node(Op.Power, radius, Expr.Node(Op.Divide, 1, classes.Length));

        Factored[] NextGeneration(Factored[] counts) =>
            Array.ConvertAll(matrix.Indices, i => simplifier.Sum(counts.Select((count, k) => matrix[i, k] * count)));
    }

    // If one row is c times another, its type always arises in that proportion, so the two act as one.
    private SymbolicMatrix? MergeRows(SymbolicMatrix matrix)
    {
        foreach (int kept in matrix.Indices)
        {
            foreach (int merged in matrix.Indices[(kept + 1)..])
            {
                if (Ratio(matrix, merged, kept) is not { } ratio)
                {
                    continue;
                }

                int[] others = Array.FindAll(matrix.Indices, i => i != merged);
                SymbolicMatrix smaller = matrix.Block(others);
                foreach (int i in smaller.Indices)
                {
                    smaller[i, kept] = simplifier.Sum(smaller[i, kept], ratio * matrix[others[i], merged]);
                }

                return smaller;
            }
        }

        return null;
    }

    private Factored? Ratio(SymbolicMatrix matrix, int row, int other)
    {
        const double Rounding = 1e-9;
        if (matrix.Indices.Any(j => matrix[row, j].IsZero != matrix[other, j].IsZero))
        {
            return null;
        }

        Factored[] ratios =
        [
            .. matrix.Indices.Where(j => !matrix[row, j].IsZero).Select(j => matrix[row, j] / matrix[other, j]),
        ];
        Factored first = ratios[0];
        bool differInValue = ratios.Any(ratio =>
            Math.Abs(ratio.Value - first.Value) > Rounding * Math.Abs(first.Value)
        );
        return !differInValue && ratios.All(ratio => simplifier.Sum(ratio, -first).IsZero) ? first : null;
    }
}
