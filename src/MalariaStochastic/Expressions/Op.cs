namespace MalariaStochastic.Expressions;

/// <summary>The kinds of node in an <see cref="Expr"/>. Conditions are 1 or 0, and any value but 0 is true.</summary>
internal enum Op
{
    Number,
    Time,

    /// <summary>An entry of the state: a compartment, or past those a parameter that events set.</summary>
    State,
    Parameter,

    /// <summary>A derived name or population total. Its one argument is what it stands for.</summary>
    Named,
    Table,
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    If,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Mod,
    Sin,
    Cos,
    Tanh,

    /// <summary>
    /// A derivative of (exp(u) - 1) / u. Its arguments are u and the order, which is a number. Users cannot write it:
    /// see <see cref="RemovableSingularities"/>.
    /// </summary>
    ExpRatio,
}
