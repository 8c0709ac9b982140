using System.Buffers;
using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Numerics;

/// <summary>
/// Expressions as a list of operations, each distinct part once. It runs a few times slower than compiled code but is
/// ready at once, which suits large models that are evaluated a few thousand times. One tape serves any number of
/// threads.
/// </summary>
internal sealed class ExpressionTape
{
    public ExpressionTape(IEnumerable<Expr> expressions)
    {
        Dictionary<Expr, int> places = [];
        List<Operation> operations = [];
        Outputs = [.. expressions.Select(Record)];
        Operations = [.. operations];

        int Record(Expr node)
        {
            if (node.Op == Op.Named)
            {
                return Record(node.Args[0]);
            }

            if (places.TryGetValue(node, out int known))
            {
                return known;
            }

            int first = node.Args.Length > 0 ? Record(node.Args[0]) : node.Index;
            int second = node.Args.Length > 1 ? Record(node.Args[1]) : first;
            int third = node.Args.Length > 2 ? Record(node.Args[2]) : second;
            places[node] = operations.Count;
            operations.Add(new(node.Op, first, second, third, node.Value, node.Table));
            return operations.Count - 1;
        }
    }

    /// <summary>Arguments come before the operations that use them.</summary>
    public Operation[] Operations { get; }

    /// <summary>The operation that gives each expression.</summary>
    public int[] Outputs { get; }

    public double[] Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> parameters)
    {
        double[] results = new double[Outputs.Length];
        Evaluate(time, state, parameters, results);
        return results;
    }

    public void Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> parameters, Span<double> results)
    {
        double[] values = ArrayPool<double>.Shared.Rent(Operations.Length);
        Run(time, state, parameters, values);
        for (int k = 0; k < Outputs.Length; k++)
        {
            results[k] = values[Outputs[k]];
        }

        ArrayPool<double>.Shared.Return(values);
    }

    /// <summary>Fills in the value of every operation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> parameters, double[] values)
    {
        for (int k = 0; k < Operations.Length; k++)
        {
            ref readonly Operation step = ref Operations[k];
            values[k] = step.Op switch
            {
                Op.Number => step.Number,
                Op.Time => time,
                Op.State => state[step.First],
                Op.Parameter => parameters[step.First],
                Op.Add => values[step.First] + values[step.Second],
                Op.Subtract => values[step.First] - values[step.Second],
                Op.Multiply => values[step.First] * values[step.Second],
                Op.If => values[values[step.First] != 0 ? step.Second : step.Third],
                Op.Table => step.Table!.At(values[step.First]),
                _ => Arithmetic.Apply(step.Op, values[step.First], values[step.Second]),
            };
        }
    }

    /// <summary>
    /// One node. Its arguments are earlier operations, and the last is repeated where it has fewer than three. For a
    /// state entry or a parameter, <paramref name="First"/> is its index.
    /// </summary>
    public readonly record struct Operation(Op Op, int First, int Second, int Third, double Number, TimeTable? Table);
}
