using System.Reflection.Emit;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation;

/// <summary>
/// Expressions of time, state and parameters compiled to machine code, with their common parts shared.
/// Compiling takes about a millisecond for a small model. One kernel serves any number of threads.
/// </summary>
internal sealed unsafe class ScalarKernel
{
    private readonly List<Body> bodies = [];
    private int stateSize;
    private int parameterCount;

    public ScalarKernel(IReadOnlyList<Expr> expressions)
    {
        Count = expressions.Count;
        for (int next = 0; next < Count; )
        {
            var code = new ScalarCode(
                typeof(void),
                [typeof(double), typeof(double*), typeof(double*), typeof(double*)],
                Load
            );
            for (int first = next; next < Count && code.Nodes + (next - first) < ScalarCode.NodesPerMethod; next++)
            {
                LocalBuilder value = code.Compute(expressions[next]);
                code.Address(4, next * sizeof(double));
                code.IL.Emit(OpCodes.Ldloc, value);
                code.IL.Emit(OpCodes.Stind_R8);
            }

            bodies.Add(code.Finish<Body>());
        }
    }

    private delegate void Body(double time, double* state, double* parameters, double* results);

    public int Count { get; }

    public void Evaluate(double time, ReadOnlySpan<double> state, Span<double> results) =>
        Evaluate(time, state, [], results);

    public void Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> parameters, Span<double> results)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(state.Length, stateSize);
        ArgumentOutOfRangeException.ThrowIfLessThan(parameters.Length, parameterCount);
        ArgumentOutOfRangeException.ThrowIfLessThan(results.Length, Count);
        fixed (
            double* x = state,
                p = parameters,
                y = results
        )
        {
            for (int i = 0; i < bodies.Count; i++)
            {
                bodies[i](time, x, p, y);
            }
        }
    }

    private void Load(ScalarCode code, Expr variable)
    {
        if (variable.Op == Op.Time)
        {
            code.IL.Emit(OpCodes.Ldarg_1);
            return;
        }

        ref int needed = ref variable.Op == Op.State ? ref stateSize : ref parameterCount;
        needed = Math.Max(needed, variable.Index + 1);
        code.Address(variable.Op == Op.State ? 2 : 3, variable.Index * sizeof(double));
        code.IL.Emit(OpCodes.Ldind_R8);
    }
}
