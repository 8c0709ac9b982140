using CsCheck;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Tests.Expressions;

internal static class RandomExpressions
{
    private static readonly TimeTable Table = new("rain", [0, 1, 2.5], [1, -2, 4], Interpolation.Linear, period: 3);

    /// <summary>Trees of every operation, over the given variables and a few numbers.</summary>
    public static Gen<Expr> Over(params Expr[] variables)
    {
        Gen<Expr> leaf = Gen.Frequency(
            (2, Gen.OneOfConst(variables)),
            (1, Gen.OneOfConst(0, 0.5, 2, 3, -1.25).Select(Expr.Number))
        );
        return Gen.Recursive<Expr>(
            (depth, part) =>
                depth >= 3
                    ? leaf
                    : Gen.Select(
                        Gen.Int[(int)Op.Table, (int)Op.Tanh],
                        part,
                        Gen.OneOf(part, leaf),
                        leaf,
                        (op, a, b, c) =>
                            (Op)op switch
                            {
                                Op.Table => Expr.Lookup(Table, a),
                                Op.If => Expr.Node(Op.If, a, b, c),
                                Op.Negate
                                or Op.Not
                                or (>= Op.Exp and <= Op.Abs)
                                or (>= Op.Floor and <= Op.Round)
                                or >= Op.Sin => Expr.Node((Op)op, a),
                                _ => Expr.Node((Op)op, a, b),
                            }
                    )
        );
    }

    /// <summary>Whether every part has an ordinary value there.</summary>
    public static bool IsTame(this Expr expression, double time, double[] state) =>
        expression.Parts().TrueForAll(part => Math.Abs(part.Evaluate(time, state)) < 1e6);
}
