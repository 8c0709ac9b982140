namespace MalariaStochastic.Expressions;

/// <summary>Exact derivatives. Steps count as flat, and a kink takes the slope of one side.</summary>
internal static class Derivatives
{
    private static readonly Expr AnyState = Expr.State(-1);

    /// <param name="node">The expression to differentiate.</param>
    /// <param name="variable">A state entry, a parameter or time.</param>
    public static Expr Derivative(this Expr node, Expr variable) => With(variable).Rewrite(node);

    /// <summary>Differentiates many expressions by one variable, sharing the work on their common parts.</summary>
    public static Rewriter With(Expr variable) => new((node, self) => Rule(node, variable, self));

    /// <summary>The same, where it is known which parts read the variable.</summary>
    public static Rewriter With(Expr variable, Func<Expr, bool> readsIt) =>
        new((node, self) => readsIt(node) ? Rule(node, variable, self) : Expr.Zero);

    /// <summary>
    /// Differentiates along a direction, in which each state entry changes by the amount given for it.
    /// </summary>
    public static Rewriter Along(Func<Expr, Expr> changeIn) =>
        new((node, self) => node.Op == Op.State ? changeIn(node) : Rule(node, AnyState, self));

    private static Expr Rule(Expr node, Expr variable, Rewriter derivative)
    {
        if (node.Equals(variable))
        {
            return 1;
        }

        bool canDepend = variable.Op switch
        {
            Op.Time => node.UsesTime,
            Op.State => node.UsesState,
            _ => node.UsesParameters,
        };
        bool isStep = node.Op is (>= Op.Less and <= Op.Not) or Op.Floor or Op.Ceil or Op.Round;
        if (!canDepend || node.Args.IsEmpty || isStep)
        {
            return 0;
        }

        if (node.Op == Op.If)
        {
            return Expr.If(node.Args[0], derivative.Rewrite(node.Args[1]), derivative.Rewrite(node.Args[2]));
        }

        Expr a = node.Args[0];
        Expr b = node.Args[^1];
        Expr da = derivative.Rewrite(a);
        Expr db = derivative.Rewrite(b);
        return node.Op switch
        {
            Op.Named => da,
            Op.Table => Expr.Lookup(node.Table!.Slope(), a) * da,
            Op.Negate => -da,
            Op.Add => da + db,
            Op.Subtract => da - db,
            Op.Multiply => da * b + a * db,
            Op.Divide => (da - node * db) / b,
            Op.Power => b * Expr.Apply(Op.Power, a, b - 1) * da
                + Expr.If(Expr.Apply(Op.Equal, a, 0), 0, node * Expr.Apply(Op.Log, a) * db),
            Op.Exp => node * da,
            Op.Log => da / a,
            Op.Log10 => da / (PortableMath.Log(10) * a),
            Op.Sqrt => da / (2 * node),
            Op.Abs => Expr.If(Expr.Apply(Op.Less, a, 0), -da, da),

            // At a tie, the slope to the right: counts can only grow from 0.
            Op.Min => Expr.If(Expr.Apply(Op.Equal, a, b), Expr.Min(da, db), Expr.If(Expr.Apply(Op.Less, a, b), da, db)),
            Op.Max => Expr.If(
                Expr.Apply(Op.Equal, a, b),
                Expr.Max(da, db),
                Expr.If(Expr.Apply(Op.Greater, a, b), da, db)
            ),
            Op.Mod => da - Expr.Apply(Op.Floor, a / b) * db,
            Op.Sin => Expr.Apply(Op.Cos, a) * da,
            Op.Cos => -Expr.Apply(Op.Sin, a) * da,
            Op.Tanh => (1 - node * node) * da,
            Op.ExpRatio => Expr.Apply(Op.ExpRatio, a, b + 1) * da,
            _ => throw new ArgumentOutOfRangeException(nameof(node), node.Op, "No derivative rule."),
        };
    }
}
