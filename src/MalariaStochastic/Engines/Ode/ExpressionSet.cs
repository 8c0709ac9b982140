using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Expressions that are interpreted at first, and compiled once they have been evaluated often enough to repay it.
/// The two give the same numbers. Any number of threads may use one.
/// </summary>
internal sealed class ExpressionSet
{
    // Compiling an operation costs about as much as interpreting it so many times.
    private const int EvaluationsBeforeCompiling = 4000;

    private readonly Lazy<Compiled> compiled;
    private int evaluations;

    public ExpressionSet(IReadOnlyList<Expr> expressions)
    {
        Tape = new(expressions);
        compiled = new(() => new(expressions, Tape));
    }

    public ExpressionTape Tape { get; }

    public int Count => Tape.Outputs.Length;

    public void Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> inputs, Span<double> results)
    {
        if (evaluations < EvaluationsBeforeCompiling)
        {
            evaluations++;
            Tape.Evaluate(time, state, inputs, results);
        }
        else if (compiled.Value.Kernel is { } kernel)
        {
            kernel.Evaluate(time, state, inputs, results);
        }
        else
        {
            Tape.Evaluate(time, state, inputs, results);
        }
    }

    private sealed class Compiled(IReadOnlyList<Expr> expressions, ExpressionTape tape)
    {
        // A kernel is cut into methods that share nothing, so it repeats a long sum in each one that reads it.
        public ScalarKernel? Kernel { get; } =
            tape.Operations.Length <= ScalarCode.NodesPerMethod
            || expressions.All(expression => expression.Size <= ScalarCode.NodesPerMethod / 4)
                ? new(expressions)
                : null;
    }
}
