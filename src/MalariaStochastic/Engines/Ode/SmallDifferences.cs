using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Rewrites forms such as 1 - exp(-a * I) and 1 - (1 - p)^I so that they keep their digits where I is tiny. As
/// written they round to 0 below 1e-16, and infection in a deep trough would never grow again.
/// </summary>
internal static class SmallDifferences
{
    // Below this, four terms of each series are right to about 1e-13.
    private const double SeriesBelow = 1e-3;

    public static Rewriter Rewriter() => new((node, self) => node.UsesState ? Replace(node, self) : node);

    private static Expr? Replace(Expr node, Rewriter self) =>
        node switch
        {
            { Op: Op.Subtract, Args: [var one, var power] } when one.Is(1) && Exponent(power, self) is { } x =>
                -ExpMinusOne(x, self.Rewrite(power)),
            { Op: Op.Subtract, Args: [var power, var one] } when one.Is(1) && Exponent(power, self) is { } x =>
                ExpMinusOne(x, self.Rewrite(power)),
            { Op: Op.Log, Args: [var argument] } when ExcessOverOne(argument) is not null => Log(
                self.Rewrite(argument)
            ),
            _ => null,
        };

    /// <summary>The x for which the node is exp(x), if the node is an exponential or a power.</summary>
    private static Expr? Exponent(Expr node, Rewriter self) =>
        node switch
        {
            { Op: Op.Exp } => self.Rewrite(node.Args[0]),
            { Op: Op.Power, Args: [var root, var power] } when power.UsesState || ExcessOverOne(root) is not null =>
                self.Rewrite(power) * Log(self.Rewrite(root)),
            _ => null,
        };

    private static Expr? ExcessOverOne(Expr node) =>
        node switch
        {
            { Op: Op.Add, Args: [var one, var x] } when one.Is(1) => x,
            { Op: Op.Add, Args: [var x, var one] } when one.Is(1) => x,
            { Op: Op.Subtract, Args: [var one, var x] } when one.Is(1) => -x,
            _ => null,
        };

    private static Expr ExpMinusOne(Expr x, Expr exponential) =>
        WhereSmall(x, x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4))), exponential - 1);

    private static Expr Log(Expr argument)
    {
        Expr logarithm = Expr.Apply(Op.Log, argument);
        return ExcessOverOne(argument) is { } x
            ? WhereSmall(x, x * (1 - x * (0.5 - x * (1.0 / 3 - x / 4))), logarithm)
            : logarithm;
    }

    private static Expr WhereSmall(Expr x, Expr series, Expr asWritten) =>
        Expr.If(Formula.Below(Formula.Abs(x), SeriesBelow), series, asWritten);
}
