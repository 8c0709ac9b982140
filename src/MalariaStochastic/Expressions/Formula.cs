namespace MalariaStochastic.Expressions;

/// <summary>Short words for the expressions that kernels are written in.</summary>
internal static class Formula
{
    public static Expr Below(Expr a, Expr b) => Expr.Apply(Op.Less, a, b);

    public static Expr AtMost(Expr a, Expr b) => Expr.Apply(Op.LessOrEqual, a, b);

    public static Expr Not(Expr condition) => Expr.Apply(Op.Not, condition);

    /// <summary>A condition as 1 or 0.</summary>
    public static Expr Truth(Expr condition) =>
        condition.Op is >= Op.Less and <= Op.Not ? condition : Expr.Apply(Op.NotEqual, condition, 0);

    public static Expr All(params IEnumerable<Expr> conditions) =>
        Expr.Combine(Op.And, [.. conditions.Where(condition => !condition.Is(1))], 1);

    public static Expr Any(params IEnumerable<Expr> conditions) =>
        Expr.Combine(Op.Or, [.. conditions.Where(condition => !condition.Is(0))], 0);

    /// <summary>The smaller, or <paramref name="b"/> if either is NaN. It is cheaper than min.</summary>
    public static Expr Least(Expr a, Expr b) => Expr.If(Below(a, b), a, b);

    /// <summary>The larger, or <paramref name="b"/> if either is NaN.</summary>
    public static Expr Greatest(Expr a, Expr b) => Expr.If(Below(b, a), a, b);

    public static Expr Abs(Expr a) => Expr.Apply(Op.Abs, a);

    public static Expr Sqrt(Expr a) => Expr.Apply(Op.Sqrt, a);

    public static Expr Floor(Expr a) => Expr.Apply(Op.Floor, a);

    /// <summary>The expression with another in place of time.</summary>
    public static Expr At(Expr node, Expr time) =>
        new Rewriter(
            (part, _) =>
                part switch
                {
                    { UsesTime: false } => part,
                    { Op: Op.Time } => time,
                    _ => null,
                }
        ).Rewrite(node);
}
