using System.Globalization;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>An indexed key, such as "move[p in place, q in place] if p != q".</summary>
internal sealed record KeySyntax(string Name, Syntax[] Indices, Syntax? Filter)
{
    public static KeySyntax Parse(string key)
    {
        int open = key.IndexOf('[', StringComparison.Ordinal);
        (Syntax[] indices, Syntax? filter) = new SyntaxReader(new(key, start: open)).ReadKeyIndices();
        return new(key[..open].Trim(), indices, filter);
    }

    /// <summary>The element that it defines, as in move[p, q].</summary>
    public Syntax Element =>
        SyntaxTrees.Element(Name, Indices.Select(index => index is RangeSyntax r ? SyntaxTrees.Name(r.Index) : index));
}

/// <summary>Makes the syntax that formulas are laid out from. Unlike an <see cref="Expr"/>, it keeps indices.</summary>
internal static class SyntaxTrees
{
    public const char Prime = '′';

    public static Syntax Parse(string text) => new SyntaxReader(new(text)).Read();

    public static NameSyntax Name(string name) => new(new(TokenKind.Name, name, 0, 0));

    public static Syntax Number(double value) =>
        value < 0
            ? Operation(Op.Negate, Number(-value))
            : new NumberSyntax(new(TokenKind.Number, value.ToString("R", CultureInfo.InvariantCulture), 0, 0));

    public static OperationSyntax Operation(Op op, params Syntax[] operands) => new(default, op, operands);

    public static ElementSyntax Element(string name, IEnumerable<Syntax> indices) => new(Name(name).At, [.. indices]);

    public static SumSyntax Sum(IEnumerable<RangeSyntax> ranges, Syntax? filter, Syntax term) =>
        new(default, [.. ranges], filter, term, []);

    public static Syntax Times(int count, Syntax value) =>
        count == 1 ? value : Operation(Op.Multiply, Number(count), value);

    /// <summary>The range that a key's index runs over, or null. A dimension's name alone is one.</summary>
    public static RangeSyntax? RangeOf(Syntax index, IEnumerable<Dimension> dimensions) =>
        index is NameSyntax name && dimensions.Any(dimension => dimension.Name == name.Name)
            ? new(index.At, "", index)
            : index as RangeSyntax;

    public static Syntax Of(Expr node) =>
        node.Op switch
        {
            Op.Number => Number(node.Value),
            Op.Time => Name("t"),
            Op.State or Op.Parameter or Op.Named => Name(node.Name),
            Op.Table => new CallSyntax(Name(node.Name), [Of(node.Args[0])]),
            _ => Operation(node.Op, [.. node.Args.Select(Of)]),
        };

    /// <summary>The syntax with some indices replaced. A sum's own index gets a prime if it is taken.</summary>
    public static Syntax Substitute(Syntax node, IReadOnlyDictionary<string, Syntax> values, string[] taken)
    {
        Syntax[] All(Syntax[] parts) => Array.ConvertAll(parts, part => Substitute(part, values, taken));

        return node switch
        {
            NameSyntax name => values.GetValueOrDefault(name.Name, name),
            ElementSyntax element => new ElementSyntax(element.At, All(element.Indices)),
            OperationSyntax operation => Operation(operation.Op, All(operation.Operands)),
            CallSyntax call => new CallSyntax(All([call.Callee])[0], All(call.Arguments)),
            SumSyntax sum => SubstituteInSum(sum, new(values), taken),
            _ => node,
        };
    }

    private static SumSyntax SubstituteInSum(SumSyntax sum, Dictionary<string, Syntax> values, string[] taken)
    {
        List<RangeSyntax> ranges = [];
        foreach (RangeSyntax range in sum.Ranges)
        {
            string index = taken.Contains(range.Index) ? range.Index + Prime : range.Index;
            ranges.Add(new(range.At, index, Substitute(range.Source, values, taken)));
            values[range.Index] = Name(index);
        }

        Syntax? filter = sum.Filter is null ? null : Substitute(sum.Filter, values, taken);
        return Sum(ranges, filter, Substitute(sum.Term, values, taken));
    }
}
