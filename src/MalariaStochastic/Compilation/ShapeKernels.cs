using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>The method of one shape. Each blank is a state index, a result index or the bits of a number.</summary>
internal unsafe delegate double ShapeMethod(
    double time,
    double* state,
    long* blanks,
    double* results,
    double* ceilings
);

/// <summary>One use of a shape, with its blanks filled. The caller's spans must hold every index that it was made with.</summary>
internal readonly unsafe struct ShapedKernel(ShapeMethod method, long[] blanks)
{
    /// <summary>A result is within its band when it is at most its ceiling and at least this share of it.</summary>
    public const double BandShare = 0.85;

    /// <summary>Makes its change to the state, writes its results, and tells whether all are within their bands.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Run(Span<double> state, Span<double> results, ReadOnlySpan<double> ceilings)
    {
        fixed (
            double* x = state,
                y = results,
                z = ceilings
        )
        fixed (long* filled = blanks)
        {
            return method(0, x, filled, y, z) >= 0;
        }
    }

    /// <summary>The value of a kernel made from one expression.</summary>
    public double Value(double time, ReadOnlySpan<double> state)
    {
        double result;
        fixed (double* x = state)
        fixed (long* filled = blanks)
        {
            method(time, x, filled, &result, &result);
        }

        return result;
    }
}

/// <summary>
/// Compiles many small kernels, once for each shape. The villages of a large model differ only in their compartments and
/// numbers, so thousands of transitions need a handful of methods, which also stay in the processor's caches.
/// </summary>
internal sealed unsafe class ShapeKernels
{
    private const int TimeArgument = 1,
        StateArgument = 2,
        BlanksArgument = 3,
        ResultsArgument = 4,
        CeilingsArgument = 5;

    private readonly Dictionary<Expr, ShapeMethod> methods = [];

    public ShapedKernel For(Expr expression) => For([], [(0, expression)]);

    public ShapedKernel For(IReadOnlyList<Term> change, IEnumerable<(int Index, Expr Value)> results)
    {
        List<long> blanks = [];
        Dictionary<Expr, Expr> blanked = [];

        // In a shape, a state node's index and a parameter's value are the blank of that number.
        Expr[] changes = [.. change.Select(term => Expr.Node(Op.Add, Blank(Expr.State(term.Compartment)), term.Count))];
        Expr[] outputs =
        [
            .. results.Select(result => Expr.Node(Op.Equal, Expr.State(Fill(result.Index)), Blank(result.Value))),
        ];
        Expr shape = Expr.Node(Op.And, [.. changes, .. outputs]);
        if (!methods.TryGetValue(shape, out ShapeMethod? method))
        {
            methods[shape] = method = Compile(changes, outputs);
        }

        return new(method, [.. blanks]);

        int Fill(long blank)
        {
            blanks.Add(blank);
            return blanks.Count - 1;
        }

        // Equal numbers get a blank each, or two rates that happen to be equal would make another shape.
        Expr Blank(Expr node) =>
            node.Op == Op.Number ? Expr.Parameter(Fill(BitConverter.DoubleToInt64Bits(node.Value)), "")
            : blanked.TryGetValue(node, out Expr? known) ? known
            : blanked[node] = node.Op switch
            {
                Op.State => Expr.State(Fill(node.Index)),
                Op.Time => node,
                Op.Table => Expr.Lookup(node.Table!, Blank(node.Args[0])),
                _ => Expr.Node(node.Op, [.. node.Args.Select(Blank)]),
            };
    }

    private static ShapeMethod Compile(Expr[] changes, Expr[] outputs)
    {
        var code = new ScalarCode(
            typeof(double),
            [typeof(double), typeof(double*), typeof(long*), typeof(double*), typeof(double*)],
            Load
        );
        foreach (Expr change in changes)
        {
            Entry(code, StateArgument, change.Args[0].Index);
            code.IL.Emit(OpCodes.Dup);
            code.IL.Emit(OpCodes.Ldind_R8);
            code.IL.Emit(OpCodes.Ldc_R8, change.Args[1].Value);
            code.IL.Emit(OpCodes.Add);
            code.IL.Emit(OpCodes.Stind_R8);
        }

        LocalBuilder[] values = [.. outputs.Select(output => code.Compute(output.Args[1]))];
        code.IL.Emit(OpCodes.Ldc_R8, 0.0);
        for (int i = 0; i < outputs.Length; i++)
        {
            Entry(code, ResultsArgument, outputs[i].Args[0].Index);
            code.IL.Emit(OpCodes.Ldloc, values[i]);
            code.IL.Emit(OpCodes.Stind_R8);
            code.IL.Emit(OpCodes.Ldloc, values[i]);
            Entry(code, CeilingsArgument, outputs[i].Args[0].Index);
            code.IL.Emit(OpCodes.Ldind_R8);
            code.IL.Emit(OpCodes.Call, ((Func<double, double, double, double>)Narrow).Method);
        }

        return code.Finish<ShapeMethod>();
    }

    // Stays 0 while results are within their bands, and turns negative or NaN for good at one that is not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Narrow(double slack, double result, double ceiling)
    {
        (double below, double above) = (ceiling - result, result - ShapedKernel.BandShare * ceiling);
        return slack + (below - Math.Abs(below) + (above - Math.Abs(above)));
    }

    private static void Load(ScalarCode code, Expr variable)
    {
        if (variable.Op == Op.Time)
        {
            code.IL.Emit(OpCodes.Ldarg_S, (byte)TimeArgument);
            return;
        }

        if (variable.Op == Op.State)
        {
            Entry(code, StateArgument, variable.Index);
        }
        else
        {
            code.Address(BlanksArgument, variable.Index * sizeof(long));
        }

        code.IL.Emit(OpCodes.Ldind_R8);
    }

    // Pushes the address of the entry whose index is in a blank.
    private static void Entry(ScalarCode code, int array, int blank)
    {
        code.IL.Emit(OpCodes.Ldarg_S, (byte)array);
        code.Address(BlanksArgument, blank * sizeof(long));
        code.IL.Emit(OpCodes.Ldind_I8);
        code.IL.Emit(OpCodes.Conv_I);
        code.IL.Emit(OpCodes.Ldc_I4_3);
        code.IL.Emit(OpCodes.Shl);
        code.IL.Emit(OpCodes.Add);
    }
}
