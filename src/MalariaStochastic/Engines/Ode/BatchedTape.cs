using System.Buffers;
using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;
using Operation = MalariaStochastic.Numerics.ExpressionTape.Operation;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// A tape whose operations are sorted by depth and kind, so that each run of like operations is one plain loop. In a
/// model of many patches or ages the runs are long. It is then nearly as fast as compiled code, and is ready at once.
/// </summary>
internal sealed class BatchedTape
{
    // Operations are numbered in their sorted order, and these are the numbers of their arguments.
    private readonly Operation[] operations;
    private readonly int[] firsts;
    private readonly int[] seconds;
    private readonly int[] outputs;
    private readonly List<(Op Op, int Start, int End)> runs = [];

    public BatchedTape(ExpressionTape tape)
    {
        Operation[] written = tape.Operations;
        int[] depths = new int[written.Length];
        foreach ((int k, Operation step) in written.Index())
        {
            depths[k] = IsLeaf(step)
                ? 0
                : 1 + Math.Max(depths[step.First], Math.Max(depths[step.Second], depths[step.Third]));
        }

        int[] order = [.. Enumerable.Range(0, written.Length).OrderBy(k => depths[k]).ThenBy(k => written[k].Op)];
        int[] place = new int[order.Length];
        foreach ((int sorted, int k) in order.Index())
        {
            place[k] = sorted;
        }

        operations = [.. order.Select(k => IsLeaf(written[k]) ? written[k] : Renumbered(written[k], place))];
        firsts = [.. operations.Select(step => step.First)];
        seconds = [.. operations.Select(step => step.Second)];
        outputs = [.. tape.Outputs.Select(k => place[k])];
        foreach ((int k, Operation step) in operations.Index())
        {
            if (runs is [.., var last] && last.Op == step.Op)
            {
                runs[^1] = last with { End = k + 1 };
            }
            else
            {
                runs.Add((step.Op, k, k + 1));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> inputs, Span<double> results)
    {
        double[] values = ArrayPool<double>.Shared.Rent(operations.Length);
        foreach ((Op op, int start, int end) in runs)
        {
            Span<double> into = values.AsSpan(start..end);
            ReadOnlySpan<int> first = firsts.AsSpan(start..end);
            if (op is Op.State or Op.Parameter)
            {
                Gather(op == Op.State ? state : inputs, first, into);
            }
            else if (op is Op.Add or Op.Subtract or Op.Multiply or Op.Divide)
            {
                Combine(op, values, first, seconds.AsSpan(start..end), into);
            }
            else
            {
                ApplyEach(operations.AsSpan(start..end), time, values, into);
            }
        }

        Gather(values, outputs, results);
        ArrayPool<double>.Shared.Return(values);
    }

    private static bool IsLeaf(Operation step) => step.Op is Op.Number or Op.Time or Op.State or Op.Parameter;

    private static Operation Renumbered(Operation step, int[] place) =>
        step with
        {
            First = place[step.First],
            Second = place[step.Second],
            Third = place[step.Third],
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Gather(ReadOnlySpan<double> from, ReadOnlySpan<int> places, Span<double> into)
    {
        for (int k = 0; k < places.Length; k++)
        {
            into[k] = from[places[k]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine(Op op, double[] values, ReadOnlySpan<int> a, ReadOnlySpan<int> b, Span<double> into)
    {
        switch (op)
        {
            case Op.Add:
                for (int k = 0; k < into.Length; k++)
                {
                    into[k] = values[a[k]] + values[b[k]];
                }

                break;
            case Op.Subtract:
                for (int k = 0; k < into.Length; k++)
                {
                    into[k] = values[a[k]] - values[b[k]];
                }

                break;
            case Op.Multiply:
                for (int k = 0; k < into.Length; k++)
                {
                    into[k] = values[a[k]] * values[b[k]];
                }

                break;
            default:
                for (int k = 0; k < into.Length; k++)
                {
                    into[k] = Arithmetic.Divide(values[a[k]], values[b[k]]);
                }

                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ApplyEach(ReadOnlySpan<Operation> steps, double time, double[] values, Span<double> into)
    {
        for (int k = 0; k < steps.Length; k++)
        {
            ref readonly Operation step = ref steps[k];
            into[k] = step.Op switch
            {
                Op.Number => step.Number,
                Op.Time => time,
                Op.If => values[values[step.First] != 0 ? step.Second : step.Third],
                Op.Table => step.Table!.At(values[step.First]),
                _ => Arithmetic.Apply(step.Op, values[step.First], values[step.Second]),
            };
        }
    }
}
