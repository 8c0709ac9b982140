namespace MalariaStochastic.Expressions;

/// <summary>An expression as it was written, before its names and indices are resolved.</summary>
/// <param name="at">The token that an error points at.</param>
/// <param name="parts">Its direct subexpressions.</param>
internal abstract class Syntax(Token at, IEnumerable<Syntax> parts)
{
    public Token At => at;

    public int Depth { get; } = 1 + parts.Select(part => part.Depth).DefaultIfEmpty().Max();
}

internal sealed class NumberSyntax(Token at) : Syntax(at, [])
{
    public double Value { get; } = at.Number;
}

/// <summary>A model's name, an index, or a label.</summary>
internal sealed class NameSyntax(Token at) : Syntax(at, [])
{
    public string Name => At.Text;
}

/// <summary>A label in single quotes.</summary>
internal sealed class LabelSyntax(Token at) : Syntax(at, []);

/// <summary>An element of an array, as in I[p, child].</summary>
internal sealed class ElementSyntax(Token name, Syntax[] indices) : Syntax(name, indices)
{
    public Syntax[] Indices => indices;
}

internal sealed class OperationSyntax(Token sign, Op op, params Syntax[] operands) : Syntax(sign, operands)
{
    public Op Op => op;

    public Syntax[] Operands => operands;
}

/// <summary>
/// A function or a table with its arguments. The callee is a name, or an element of an array of tables.
/// </summary>
internal sealed class CallSyntax(Syntax callee, Syntax[] arguments) : Syntax(callee.At, [callee, .. arguments])
{
    public Syntax Callee => callee;

    public Syntax[] Arguments => arguments;

    /// <summary>The built-in function of that name, if there is one.</summary>
    public Function? Function { get; } = callee is NameSyntax name ? Notation.FunctionNamed(name.Name) : null;
}

/// <summary>"p in place", or "X in mosquitoes[p]". The index is "" where a key gives only the dimension.</summary>
internal sealed class RangeSyntax(Token at, string index, Syntax source) : Syntax(at, [source])
{
    public string Index => index;

    public Syntax Source => source;
}

/// <summary>"sum(q in place if q != p, term)".</summary>
internal sealed class SumSyntax(Token at, RangeSyntax[] ranges, Syntax? filter, Syntax term, HashSet<string> names)
    : Syntax(at, [.. ranges, filter ?? term, term])
{
    public RangeSyntax[] Ranges => ranges;

    public Syntax? Filter => filter;

    public Syntax Term => term;

    /// <summary>Every name that appears in it.</summary>
    public HashSet<string> Names => names;
}
