using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis;

/// <summary>The exact derivatives of expressions by some variables, compiled. Only those that can differ from 0 are kept.</summary>
internal sealed class Gradients
{
    private readonly Lazy<ScalarKernel> kernel;
    private readonly int rows,
        columns;

    public Gradients(IReadOnlyList<Expr> expressions, IReadOnlyList<Expr> variables)
    {
        (rows, columns) = (expressions.Count, variables.Count);
        HashSet<Expr>[] read = [.. expressions.Select(e => e.Parts().Where(part => part.Args.IsEmpty).ToHashSet())];
        for (int column = 0; column < columns; column++)
        {
            Rewriter derivative = Derivatives.With(variables[column]);
            for (int row = 0; row < rows; row++)
            {
                if (
                    read[row].Contains(variables[column])
                    && derivative.Rewrite(expressions[row]) is var entry
                    && !entry.Is(0)
                )
                {
                    Entries.Add((row, column, entry));
                }
            }
        }

        kernel = new(() => new([.. Entries.Select(entry => entry.Derivative)]));
    }

    public List<(int Row, int Column, Expr Derivative)> Entries { get; } = [];

    /// <summary>The value of each of the <see cref="Entries"/>.</summary>
    public double[] Values(ReadOnlySpan<double> state, double value)
    {
        double[] values = new double[Entries.Count];
        kernel.Value.Evaluate(0, state, [value], values);
        return values;
    }

    /// <summary>A row for each expression and a column for each variable.</summary>
    public double[,] At(ReadOnlySpan<double> state, double value)
    {
        (double[] values, double[,] matrix) = (Values(state, value), new double[rows, columns]);
        for (int e = 0; e < values.Length; e++)
        {
            matrix[Entries[e].Row, Entries[e].Column] = values[e];
        }

        return matrix;
    }
}
