using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Expressions;

/// <summary>The names that an expression may use. An element of an array is here under its full name.</summary>
internal sealed class Scope
{
    public Dictionary<string, Expr> Values { get; } = [];

    public Dictionary<string, TimeTable> Tables { get; } = [];

    /// <summary>Null in a scenario without arrays.</summary>
    public IArrayScope? Arrays { get; init; }

    public ExpansionState Expansion { get; } = new();
}
