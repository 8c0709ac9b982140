using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis;

/// <summary>
/// The exact derivatives of expressions by some variables, as expressions. Only those that can differ from 0 are kept.
/// Where their values alone are needed, <see cref="Numerics.SparseJacobian"/> is cheaper.
/// </summary>
internal sealed class Gradients
{
    private readonly Lazy<ScalarKernel> kernel;
    private readonly int rowCount;
    private readonly int columnCount;

    public Gradients(IReadOnlyList<Expr> expressions, IReadOnlyList<Expr> variables)
    {
        rowCount = expressions.Count;
        columnCount = variables.Count;
        ILookup<Expr, Expr> users = Users(expressions);
        ILookup<Expr, int> rows = expressions.Index().ToLookup(pair => pair.Item, pair => pair.Index);
        foreach ((int column, Expr variable) in variables.Index())
        {
            // Passing over the parts that do not read the variable keeps a long sum from costing its length each time.
            HashSet<Expr> readers = Readers(variable, users);
            Rewriter derivative = Derivatives.With(variable, readers.Contains);
            Entries.AddRange(
                readers
                    .SelectMany(reader => rows[reader])
                    .Order()
                    .Select(row => (row, column, Derivative: derivative.Rewrite(expressions[row])))
                    .Where(entry => !entry.Derivative.Is(0))
            );
        }

        kernel = new(() => new([.. Entries.Select(entry => entry.Derivative)]));
    }

    /// <summary>In order of column, and then of row.</summary>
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
        double[] values = Values(state, value);
        double[,] matrix = new double[rowCount, columnCount];
        for (int e = 0; e < values.Length; e++)
        {
            matrix[Entries[e].Row, Entries[e].Column] = values[e];
        }

        return matrix;
    }

    // For each part, those that have it as an argument.
    private static ILookup<Expr, Expr> Users(IReadOnlyList<Expr> expressions) =>
        Expr.Node(Op.Add, [.. expressions])
            .Parts()
            .SkipLast(1)
            .SelectMany(part => part.Args, (user, argument) => (user, argument))
            .ToLookup(pair => pair.argument, pair => pair.user);

    private static HashSet<Expr> Readers(Expr variable, ILookup<Expr, Expr> users)
    {
        HashSet<Expr> readers = [variable];
        Stack<Expr> pending = new(readers);
        while (pending.TryPop(out Expr? part))
        {
            foreach (Expr user in users[part].Where(user => !readers.Contains(user)))
            {
                readers.Add(user);
                pending.Push(user);
            }
        }

        return readers;
    }
}
