using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Expressions;
using Operation = MalariaStochastic.Numerics.ExpressionTape.Operation;

namespace MalariaStochastic.Numerics;

/// <summary>
/// The exact derivatives of expressions by every state entry and parameter that they read, by sparse forward
/// differentiation of their tape (Griewank and Walther, Evaluating Derivatives). The rules are those of
/// <see cref="Derivatives"/>: steps count as flat, and a tie in min or max takes the slope to the right. Any number of
/// threads may use one.
/// </summary>
internal sealed class SparseJacobian
{
    // Slot 0 holds the derivative of an argument by a variable that it does not read.
    private const int ZeroSlot = 0;

    private readonly ExpressionTape tape;

    // Each operation has a slot for each variable that it reads, and each slot knows those of the two arguments.
    private readonly int[] firstSlots;
    private readonly (int Left, int Right)[] sources;

    /// <param name="expressions">One for each row.</param>
    /// <param name="stateSize">The state entries have the first columns.</param>
    /// <param name="parameterCount">
    /// So many parameters have the columns after them. Any others count as constants.
    /// </param>
    public SparseJacobian(IEnumerable<Expr> expressions, int stateSize, int parameterCount = 0)
    {
        tape = new(expressions);
        firstSlots = new int[tape.Operations.Length + 1];
        List<int> variables = [-1];
        List<(int, int)> links = [(ZeroSlot, ZeroSlot)];
        firstSlots[0] = variables.Count;
        foreach ((int k, Operation step) in tape.Operations.Index())
        {
            if (step.Op == Op.State || (step.Op == Op.Parameter && step.First < parameterCount))
            {
                variables.Add(step.Op == Op.State ? step.First : stateSize + step.First);
                links.Add((ZeroSlot, ZeroSlot));
            }
            else if (step.Op == Op.If)
            {
                Merge(step.Second, step.Third, variables, links);
            }
            else if (!IsFlat(step.Op))
            {
                Merge(step.First, step.Second, variables, links);
            }

            firstSlots[k + 1] = variables.Count;
        }

        sources = [.. links];
        List<int> rowStarts = [0];
        List<int> columns = [];
        foreach (int output in tape.Outputs)
        {
            columns.AddRange(CollectionsMarshal.AsSpan(variables)[firstSlots[output]..firstSlots[output + 1]]);
            rowStarts.Add(columns.Count);
        }

        Pattern = new(stateSize + parameterCount, [.. rowStarts], [.. columns]);
    }

    /// <summary>The pattern of every matrix that this gives.</summary>
    public SparsePattern Pattern { get; }

    /// <param name="time">The time.</param>
    /// <param name="state">The state.</param>
    /// <param name="parameters">The parameters.</param>
    /// <param name="results">If it is not empty, this receives the expressions' values.</param>
    public SparseMatrix At(
        double time,
        ReadOnlySpan<double> state,
        ReadOnlySpan<double> parameters,
        Span<double> results = default
    )
    {
        double[] values = ArrayPool<double>.Shared.Rent(tape.Operations.Length);
        double[] slopes = ArrayPool<double>.Shared.Rent(sources.Length);
        tape.Run(time, state, parameters, values);
        Differentiate(values, slopes);
        double[] entries = new double[Pattern.Columns.Length];
        foreach ((int row, int output) in tape.Outputs.Index())
        {
            int count = firstSlots[output + 1] - firstSlots[output];
            Array.Copy(slopes, firstSlots[output], entries, Pattern.RowStarts[row], count);
            if (!results.IsEmpty)
            {
                results[row] = values[output];
            }
        }

        ArrayPool<double>.Shared.Return(values);
        ArrayPool<double>.Shared.Return(slopes);
        return new(Pattern, entries);
    }

    private static bool IsFlat(Op op) =>
        op is Op.Number or Op.Time or Op.Parameter or (>= Op.Less and <= Op.Not) or Op.Floor or Op.Ceil or Op.Round;

    // The derivatives of an operation by its two arguments. An operation of one argument has 0 as its second.
    private static (double Left, double Right) Partials(in Operation step, double result, double[] values)
    {
        double a = values[step.First];
        double b = values[step.Second];
        return step.Op switch
        {
            Op.If => a != 0 ? (1, 0) : (0, 1),
            Op.Table => (step.Table!.Slope().At(a), 0),
            Op.Negate => (-1, 0),
            Op.Add => (1, 1),
            Op.Subtract => (1, -1),
            Op.Multiply => (b, a),
            Op.Divide => (1 / b, Arithmetic.Divide(-result, b)),
            Op.Power => (b == 0 ? 0 : b * PortableMath.Pow(a, b - 1), a == 0 ? 0 : result * PortableMath.Log(a)),
            Op.Exp => (result, 0),
            Op.Log => (1 / a, 0),
            Op.Log10 => (1 / (PortableMath.Log(10) * a), 0),
            Op.Sqrt => (1 / (2 * result), 0),
            Op.Abs => (a < 0 ? -1 : 1, 0),
            Op.Min => a < b ? (1, 0) : (0, 1),
            Op.Max => a > b ? (1, 0) : (0, 1),
            Op.Mod => (1, -Math.Floor(a / b)),
            Op.Sin => (PortableMath.Cos(a), 0),
            Op.Cos => (-PortableMath.Sin(a), 0),
            Op.Tanh => (1 - result * result, 0),
            Op.ExpRatio => (ExpRatio.Derivative(a, (int)b + 1), 0),
            _ => throw new ArgumentOutOfRangeException(nameof(step), step.Op, "No derivative rule."),
        };
    }

    // A factor of 0 wins over an undefined one, as it does when a derivative is simplified.
    private static double Times(double a, double b) => a == 0 || b == 0 ? 0 : a * b;

    // Appends the variables that either of two operations reads, in ascending order.
    private void Merge(int left, int right, List<int> variables, List<(int, int)> links)
    {
        int i = firstSlots[left];
        int j = firstSlots[right];
        while (i < firstSlots[left + 1] || j < firstSlots[right + 1])
        {
            int inLeft = i < firstSlots[left + 1] ? variables[i] : int.MaxValue;
            int inRight = j < firstSlots[right + 1] ? variables[j] : int.MaxValue;
            int variable = Math.Min(inLeft, inRight);
            variables.Add(variable);
            links.Add((inLeft == variable ? i++ : ZeroSlot, inRight == variable ? j++ : ZeroSlot));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Differentiate(double[] values, double[] slopes)
    {
        slopes[ZeroSlot] = 0;
        for (int k = 0; k < tape.Operations.Length; k++)
        {
            ref readonly Operation step = ref tape.Operations[k];
            int end = firstSlots[k + 1];
            if (firstSlots[k] == end)
            {
                continue;
            }

            if (step.Op is Op.State or Op.Parameter)
            {
                slopes[firstSlots[k]] = 1;
            }
            else if (step.Op is Op.Min or Op.Max && values[step.First] == values[step.Second])
            {
                for (int slot = firstSlots[k]; slot < end; slot++)
                {
                    slopes[slot] = Arithmetic.Apply(step.Op, slopes[sources[slot].Left], slopes[sources[slot].Right]);
                }
            }
            else
            {
                (double left, double right) = Partials(step, values[k], values);
                bool isOrdinary = double.IsNormal(left) && double.IsNormal(right);
                for (int slot = firstSlots[k]; slot < end; slot++)
                {
                    double ofLeft = slopes[sources[slot].Left];
                    double ofRight = slopes[sources[slot].Right];
                    slopes[slot] = isOrdinary
                        ? left * ofLeft + right * ofRight
                        : Times(left, ofLeft) + Times(right, ofRight);
                }
            }
        }
    }
}
