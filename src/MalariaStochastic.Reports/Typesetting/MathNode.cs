namespace MalariaStochastic.Reports.Typesetting;

/// <summary>A part of a formula as it is laid out. LaTeX and MathML are both written from these.</summary>
internal abstract record MathNode;

/// <summary>Letters or digits, not yet escaped.</summary>
internal sealed record Glyphs(string Text, bool IsItalic = false) : MathNode;

internal sealed record Numeral(string Text) : MathNode;

/// <summary>What decides the space round a sign, and whether a line may start with it.</summary>
internal enum SignKind
{
    Relation,
    Operator,

    /// <summary>A bracket, a comma, a unary minus or another sign with no space round it.</summary>
    Tight,

    /// <summary>The thin space between two factors.</summary>
    Product,

    /// <summary>The space between two words.</summary>
    Space,

    /// <summary>No space, but a place to break a very long name.</summary>
    Break,
}

internal sealed record Sign(string Text, SignKind Kind) : MathNode
{
    public static readonly Sign Plus = new("+", SignKind.Operator);
    public static readonly Sign Minus = new("−", SignKind.Operator);
    public static readonly Sign Negative = new("−", SignKind.Tight);
    public static readonly Sign Dot = new("⋅", SignKind.Operator);
    public static readonly Sign Times = new("×", SignKind.Operator);
    public static readonly Sign Product = new("", SignKind.Product);
    public static readonly Sign Space = new("", SignKind.Space);
    public static readonly Sign Comma = new(",", SignKind.Tight);
    public static readonly Sign Equal = new("=", SignKind.Relation);
    public static readonly Sign In = new("∈", SignKind.Relation);
    public static readonly Sign Ellipsis = new("…", SignKind.Tight);
}

internal sealed record Row(params IReadOnlyList<MathNode> Items) : MathNode
{
    public static Row Join(IEnumerable<MathNode> items, params MathNode[] separator) =>
        new([.. items.SelectMany((item, i) => i == 0 ? [item] : separator.Append(item))]);

    /// <summary>The items with a comma and a space between them.</summary>
    public static Row List(IEnumerable<MathNode> items) => Join(items, Sign.Comma, Sign.Space);
}

internal sealed record Fraction(MathNode Top, MathNode Bottom) : MathNode;

internal sealed record SquareRoot(MathNode Body) : MathNode;

internal sealed record Scripts(MathNode Base, MathNode? Below, MathNode? Above) : MathNode;

internal sealed record Bracketed(MathNode Body, string Open = "(", string Close = ")") : MathNode;

/// <summary>The sign of a sum with its range below it. The term follows it in a row.</summary>
internal sealed record Summation(MathNode Range) : MathNode;

/// <summary>A value for each condition, under one brace.</summary>
internal sealed record Cases(IReadOnlyList<(MathNode Value, MathNode Condition)> Rows) : MathNode;

internal sealed record Equation(MathNode Left, MathNode Right);
