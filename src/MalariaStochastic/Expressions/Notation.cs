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

internal sealed record InfixOperator(string Symbol, Op Op, Precedence Level);

/// <summary>A built-in function. min and max also take more arguments than <paramref name="Arguments"/>.</summary>
internal sealed record Function(string Name, Op Op, int Arguments);

/// <summary>How each operation is written, shared by the parser and the printer.</summary>
internal static class Notation
{
    public static readonly IReadOnlyList<InfixOperator> Infix =
    [
        new("or", Op.Or, Precedence.Or),
        new("and", Op.And, Precedence.And),
        new("<", Op.Less, Precedence.Comparison),
        new("<=", Op.LessOrEqual, Precedence.Comparison),
        new(">", Op.Greater, Precedence.Comparison),
        new(">=", Op.GreaterOrEqual, Precedence.Comparison),
        new("==", Op.Equal, Precedence.Comparison),
        new("!=", Op.NotEqual, Precedence.Comparison),
        new("+", Op.Add, Precedence.Sum),
        new("-", Op.Subtract, Precedence.Sum),
        new("*", Op.Multiply, Precedence.Product),
        new("/", Op.Divide, Precedence.Product),
        new("^", Op.Power, Precedence.Power),
    ];

    public static readonly IReadOnlyList<Function> Functions =
    [
        new("if", Op.If, 3),
        new("exp", Op.Exp, 1),
        new("log", Op.Log, 1),
        new("log10", Op.Log10, 1),
        new("sqrt", Op.Sqrt, 1),
        new("abs", Op.Abs, 1),
        new("min", Op.Min, 2),
        new("max", Op.Max, 2),
        new("floor", Op.Floor, 1),
        new("ceil", Op.Ceil, 1),
        new("round", Op.Round, 1),
        new("mod", Op.Mod, 2),
        new("sin", Op.Sin, 1),
        new("cos", Op.Cos, 1),
        new("tanh", Op.Tanh, 1),
    ];

    private static readonly Dictionary<string, InfixOperator> InfixBySymbol = Infix.ToDictionary(infix => infix.Symbol);
    private static readonly Dictionary<Op, InfixOperator> InfixByOp = Infix.ToDictionary(infix => infix.Op);
    private static readonly Dictionary<string, Function> FunctionsByName = Functions.ToDictionary(f => f.Name);

    public static InfixOperator? InfixWritten(string symbol) => InfixBySymbol.GetValueOrDefault(symbol);

    public static InfixOperator? InfixOf(Op op) => InfixByOp.GetValueOrDefault(op);

    public static Function? FunctionNamed(string name) => FunctionsByName.GetValueOrDefault(name);
}
