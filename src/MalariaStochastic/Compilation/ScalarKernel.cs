using System.Reflection.Emit;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Compilation;

/// <summary>
/// Expressions of time, state and parameters compiled to machine code, with their common parts shared.
/// Compiling takes about a millisecond for a small model. One kernel serves any number of threads.
/// </summary>
internal sealed unsafe class ScalarKernel
{
    // The emitted method's argument 0 holds its tables, and argument 1 is time.
    private const int StateArgument = 2;
    private const int ParametersArgument = 3;
    private const int ResultsArgument = 4;

    // A method may have only 65,535 locals, and long before that the JIT takes seconds over it.
    private const int MaxNodesInExpression = 20_000;

    private readonly List<Body> bodies = [];

    // Takes the place of compiled code if an expression is too large for one method.
    private readonly ExpressionTape? tape;
    private int stateSize;
    private int parameterCount;

    public ScalarKernel(IReadOnlyList<Expr> expressions)
    {
        Count = expressions.Count;
        if (expressions.Any(e => e.Size > MaxNodesInExpression && e.Parts().Count > MaxNodesInExpression))
        {
            tape = new(expressions);
            return;
        }

        for (int next = 0; next < Count; )
        {
            var code = new ScalarCode(
                typeof(void),
                [typeof(double), typeof(double*), typeof(double*), typeof(double*)],
                Load
            );

            // Each result counts towards the method's size, even if it was already computed.
            for (int first = next; next < Count && code.Nodes + (next - first) < ScalarCode.NodesPerMethod; next++)
            {
                LocalBuilder value = code.Compute(expressions[next]);
                code.Address(ResultsArgument, next * sizeof(double));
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
        if (tape is not null)
        {
            tape.Evaluate(time, state, parameters, results[..Count]);
            return;
        }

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

        if (variable.Op == Op.State)
        {
            stateSize = Math.Max(stateSize, variable.Index + 1);
            code.Address(StateArgument, variable.Index * sizeof(double));
        }
        else
        {
            parameterCount = Math.Max(parameterCount, variable.Index + 1);
            code.Address(ParametersArgument, variable.Index * sizeof(double));
        }

        code.IL.Emit(OpCodes.Ldind_R8);
    }
}
