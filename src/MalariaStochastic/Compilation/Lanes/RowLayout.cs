using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>Hands out the rows of a block. A row is named by a state node, so that expressions can read it.</summary>
/// <param name="reserved">How many rows are already taken.</param>
internal sealed class RowLayout(int reserved)
{
    public int Count { get; private set; } = reserved;

    public Expr Add() => Expr.State(Count++);

    public Expr[] Add(int count) => [.. Enumerable.Range(0, count).Select(_ => Add())];
}
