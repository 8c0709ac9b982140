using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Expressions that are evaluated in the quickest way for their size and use. A few are interpreted at first, and
/// compiled once that will repay its cost. Many run as a <see cref="BatchedTape"/>. All three ways give the same
/// numbers, and any number of threads may use one set.
/// </summary>
internal sealed class ExpressionSet
{
    // Compiling an operation costs about as much as interpreting it so many times.
    private const int EvaluationsBeforeCompiling = 10_000;

    private readonly Lazy<ScalarKernel> kernel;
    private readonly BatchedTape? batched;
    private int evaluations;

    public ExpressionSet(IReadOnlyList<Expr> expressions)
    {
        Tape = new(expressions);
        kernel = new(() => new(expressions));
        batched = Tape.Operations.Length > ScalarCode.NodesPerMethod ? new(Tape) : null;
    }

    public ExpressionTape Tape { get; }

    public int Count => Tape.Outputs.Length;

    public void Evaluate(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> inputs, Span<double> results)
    {
        if (batched is not null)
        {
            batched.Evaluate(time, state, inputs, results);
        }
        else if (evaluations >= EvaluationsBeforeCompiling)
        {
            kernel.Value.Evaluate(time, state, inputs, results);
        }
        else if (Count > 0)
        {
            evaluations++;
            Tape.Evaluate(time, state, inputs, results);
        }
    }
}
