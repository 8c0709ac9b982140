namespace MalariaStochastic.Expressions;

/// <summary>
/// Rewrites expressions that are read at the times of events and outputs, so that they step where decimal arithmetic
/// says they do. In binary, mod(4.1, 1) is just under 0.1, and a table with a step at 0.1 would give the value before
/// it. So an argument that is within the rounding error of time from a step is taken to be on it.
/// </summary>
internal static class TimeRounding
{
    // Times are kept to 14 digits. This is a tenth of the distance at which rates are read beside a break point.
    private const double TimeError = 1e-13;
    private const double ArithmeticError = 1e-15;

    // A larger error can only come from an infinite slope, as of sqrt(t - 5) at 5.
    private const double LargestError = 1e-3;

    public static Expr Forgiving(Expr expression) =>
        expression.UsesTime ? new Rewriter(Replace).Rewrite(expression) : expression;

    private static Expr? Replace(Expr node, Rewriter self)
    {
        if (!node.UsesTime || node.Op == Op.Time)
        {
            return node;
        }

        Expr first = node.Args[0];
        Expr last = node.Args[^1];
        Expr a = self.Rewrite(first);
        Expr b = self.Rewrite(last);
        if (node.IsComparison)
        {
            return Expr.Apply(node.Op, Snap(a, b, ErrorOf(first) + ErrorOf(last)), b);
        }

        return node.Op switch
        {
            Op.Floor or Op.Ceil => Expr.Apply(node.Op, Snap(a, Nearest(a), ErrorOf(first))),
            Op.Round => Expr.Apply(Op.Round, Snap(a, Formula.Floor(a) + 0.5, ErrorOf(first))),
            Op.Mod => Expr.Apply(Op.Mod, Expr.If(IsNear(a / b, Nearest(a / b), ErrorOf(first / last)), 0, a), b),
            Op.Table when Jumps(node.Table!) => Expr.Lookup(node.Table!, a + ErrorOf(first)),
            _ => null,
        };
    }

    private static bool Jumps(TimeTable table) =>
        table.Interpolation == Interpolation.Step
        || (table.Times[^1] - table.Times[0] == table.Period && table.Values[^1] != table.Values[0]);

    private static Expr ErrorOf(Expr node)
    {
        Expr fromTime = TimeError * Formula.Abs(Expr.Time * node.Derivative(Expr.Time));
        Expr error = fromTime + ArithmeticError * Formula.Abs(node);
        return Expr.If(Formula.Below(error, LargestError), error, 0);
    }

    private static Expr Nearest(Expr value) => Expr.Apply(Op.Round, value);

    private static Expr IsNear(Expr value, Expr target, Expr error) =>
        Formula.AtMost(Formula.Abs(value - target), error);

    private static Expr Snap(Expr value, Expr target, Expr error) =>
        Expr.If(IsNear(value, target, error), target, value);
}
