namespace MalariaStochastic.Expressions;

/// <summary>A bound, to first order, on how far an expression moves when its variables move by given amounts.</summary>
internal static class Sensitivity
{
    private static readonly Expr First = Expr.Parameter(0, "a");
    private static readonly Expr Second = Expr.Parameter(1, "b");

    /// <param name="amountOf">How far a state entry, or time, moves. It is not negative.</param>
    /// <param name="signs">Spares the absolute values that are not needed.</param>
    /// <returns>
    /// A rewriter from an expression to its bound, which is no larger than a few times the expression.
    /// </returns>
    public static Rewriter To(Func<Expr, Expr> amountOf, Signs signs) =>
        new(
            (node, bound) =>
                node.Op switch
                {
                    Op.State or Op.Time => amountOf(node),
                    Op.Number or (>= Op.Less and <= Op.Not) => 0,
                    Op.Named => bound.Rewrite(node.Args[0]),
                    Op.If => Expr.If(node.Args[0], bound.Rewrite(node.Args[1]), bound.Rewrite(node.Args[2])),

                    // A staircase rises as its argument does, over many steps.
                    Op.Floor or Op.Ceil or Op.Round => bound.Rewrite(node.Args[0]),
                    _ => Expr.Sum(
                        node.Args.Select((arg, i) => Magnitude(Partial(node, i), signs) * bound.Rewrite(arg))
                    ),
                }
        );

    private static Expr Magnitude(Expr node, Signs signs) => signs.IsNonNegative(node) ? node : Formula.Abs(node);

    private static Expr Partial(Expr node, int argument)
    {
        // The operation is differentiated on stand-ins, so that the rule does not look inside its arguments.
        Expr pattern = node switch
        {
            { Table: { } table } => Expr.Lookup(table, First),
            { Args.Length: 1 } => Expr.Node(node.Op, First),
            _ => Expr.Node(node.Op, First, Second),
        };
        var substitute = new Rewriter((part, _) => part.Op == Op.Parameter ? node.Args[part.Index] : null);
        return substitute.Rewrite(pattern.Derivative(argument == 0 ? First : Second));
    }
}
