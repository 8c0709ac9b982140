namespace MalariaStochastic.Expressions;

/// <summary>How tightly an operator binds, loosest first.</summary>
internal enum Precedence
{
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

/// <summary>How each operation is written, shared by the parser and the printer.</summary>
internal static class Notation
{
    public static readonly IReadOnlyList<(string Symbol, Op Op, Precedence Level)> Infix =
    [
        ("or", Op.Or, Precedence.Or),
        ("and", Op.And, Precedence.And),
        ("<", Op.Less, Precedence.Comparison),
        ("<=", Op.LessOrEqual, Precedence.Comparison),
        (">", Op.Greater, Precedence.Comparison),
        (">=", Op.GreaterOrEqual, Precedence.Comparison),
        ("==", Op.Equal, Precedence.Comparison),
        ("!=", Op.NotEqual, Precedence.Comparison),
        ("+", Op.Add, Precedence.Sum),
        ("-", Op.Subtract, Precedence.Sum),
        ("*", Op.Multiply, Precedence.Product),
        ("/", Op.Divide, Precedence.Product),
        ("^", Op.Power, Precedence.Power),
    ];

    public static readonly IReadOnlyList<(string Name, Op Op, int Arguments)> Functions =
    [
        ("if", Op.If, 3),
        ("exp", Op.Exp, 1),
        ("log", Op.Log, 1),
        ("log10", Op.Log10, 1),
        ("sqrt", Op.Sqrt, 1),
        ("abs", Op.Abs, 1),
        ("min", Op.Min, 2),
        ("max", Op.Max, 2),
        ("floor", Op.Floor, 1),
        ("ceil", Op.Ceil, 1),
        ("round", Op.Round, 1),
        ("mod", Op.Mod, 2),
        ("sin", Op.Sin, 1),
        ("cos", Op.Cos, 1),
        ("tanh", Op.Tanh, 1),
    ];
}
