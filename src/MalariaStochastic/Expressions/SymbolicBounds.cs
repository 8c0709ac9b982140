namespace MalariaStochastic.Expressions;

/// <summary>
/// Interval arithmetic on expressions: bounds, as functions of the state, on an expression of state and time while
/// time ranges over a window.
/// </summary>
/// <param name="rangeOf">The bounds on a part that depends on time alone.</param>
/// <param name="signs">What is known not to be negative, which keeps the bounds short.</param>
/// <param name="isForcing">Which parts go to <paramref name="rangeOf"/>. By default, those that read no state.</param>
internal sealed class SymbolicBounds(
    Func<Expr, (Expr Low, Expr High)> rangeOf,
    Signs signs,
    Func<Expr, bool>? isForcing = null
)
{
    private readonly Dictionary<Expr, (Expr Low, Expr High)> known = [];

    public (Expr Low, Expr High) Of(Expr node)
    {
        if (!known.TryGetValue(node, out var bounds))
        {
            known[node] = bounds =
                !node.UsesTime ? (node, node)
                : isForcing?.Invoke(node) ?? !node.UsesState ? rangeOf(node)
                : Mixed(node);
        }

        return bounds;
    }

    private static Expr F(Op op, Expr a) => Expr.Apply(op, a);

    private static Expr F(Op op, Expr a, Expr b) => Expr.Apply(op, a, b);

    private static (Expr Low, Expr High) Corners(Op op, (Expr Low, Expr High) a, (Expr Low, Expr High) b)
    {
        Expr[] corners =
        [
            .. new[]
            {
                F(op, a.Low, b.Low),
                F(op, a.Low, b.High),
                F(op, a.High, b.Low),
                F(op, a.High, b.High),
            }.Distinct(),
        ];
        return (Expr.Combine(Op.Min, corners, 0), Expr.Combine(Op.Max, corners, 0));
    }

    private static (Expr Low, Expr High) Where(
        Expr valid,
        (Expr Low, Expr High) bounds,
        (Expr Low, Expr High)? otherwise = null
    ) =>
        (
            Expr.If(valid, bounds.Low, otherwise?.Low ?? double.NegativeInfinity),
            Expr.If(valid, bounds.High, otherwise?.High ?? double.PositiveInfinity)
        );

    private static Expr AvoidsZero((Expr Low, Expr High) a) => F(Op.Or, F(Op.Greater, a.Low, 0), F(Op.Less, a.High, 0));

    private static (Expr Low, Expr High) Magnitude((Expr Low, Expr High) a) =>
        (Expr.Max(0, Expr.Max(a.Low, -a.High)), Expr.Max(-a.Low, a.High));

    // Whether a condition is surely true, and whether it may be.
    private static (Expr Low, Expr High) Truth((Expr Low, Expr High) a) => (AvoidsZero(a), F(Op.Or, a.Low, a.High));

    private static (Expr Low, Expr High) Not((Expr Low, Expr High) truth) =>
        (F(Op.Not, truth.High), F(Op.Not, truth.Low));

    private (Expr Low, Expr High) Mixed(Expr node)
    {
        (Expr Low, Expr High) a = Of(node.Args[0]),
            b = Of(node.Args[^1]);
        bool nonNegative = signs.IsNonNegative(a.Low) && signs.IsNonNegative(b.Low);
        Op op = node.Op;
        switch (op)
        {
            case Op.Named:
                return a;
            case Op.Table:
                return (node.Table!.Values.Min(), node.Table.Values.Max());
            case Op.Negate:
                return (-a.High, -a.Low);
            case Op.Add or Op.Min or Op.Max:
                return (F(op, a.Low, b.Low), F(op, a.High, b.High));
            case Op.Subtract or Op.Greater or Op.GreaterOrEqual:
                return (F(op, a.Low, b.High), F(op, a.High, b.Low));
            case Op.Less or Op.LessOrEqual:
                return (F(op, a.High, b.Low), F(op, a.Low, b.High));
            case Op.Multiply:
                return nonNegative ? (a.Low * b.Low, a.High * b.High) : Corners(op, a, b);
            case Op.Divide when nonNegative:
                return (a.Low / b.High, a.High / b.Low);
            case Op.Divide when !node.Args[1].UsesTime:
                return Corners(op, a, b);
            case Op.Divide:
                return Where(F(Op.Or, AvoidsZero(b), F(Op.Not, Truth(a).High)), Corners(op, a, b));
            case Op.Power when node.Args[1] is { Op: Op.Number, Value: var power } && double.IsInteger(power):
                return double.IsEvenInteger(power)
                    ? Corners(op, Magnitude(a), b)
                    : Where(power > 0 ? 1 : AvoidsZero(a), Corners(op, a, b));
            case Op.Power when node.Args[1].Op == Op.Number:
                return Corners(op, (Expr.Max(a.Low, 0), a.High), b);
            case Op.Power:
                // A negative base has a power of either sign wherever the exponent is whole.
                (Expr Low, Expr High) size = Corners(op, Magnitude(a), b);
                return (Expr.If(F(Op.Less, a.Low, 0), -size.High, size.Low), size.High);
            case Op.NotEqual:
                return Truth((a.Low - b.High, a.High - b.Low));
            case Op.Equal:
                return Not(Truth((a.Low - b.High, a.High - b.Low)));
            case Op.And or Op.Or:
                return (F(op, Truth(a).Low, Truth(b).Low), F(op, Truth(a).High, Truth(b).High));
            case Op.Not:
                return Not(Truth(a));
            case Op.Abs:
                return Magnitude(a);
            case Op.Sqrt or Op.Log or Op.Log10:
                return (F(op, Expr.Max(a.Low, 0)), F(op, a.High));
            case Op.Exp or Op.Floor or Op.Ceil or Op.Round or Op.Tanh:
                return (F(op, a.Low), F(op, a.High));
            case Op.ExpRatio:
                return (F(op, a.Low, b.Low), F(op, a.High, b.Low));
            case Op.Mod:
                (Expr Low, Expr High) cycles = Corners(Op.Divide, a, b);
                Expr oneCycle = node.Args[1].UsesTime
                    ? 0
                    : F(Op.Equal, F(Op.Floor, cycles.Low), F(Op.Floor, cycles.High));
                return Where(oneCycle, Corners(op, a, b), (Expr.Min(b.Low, 0), Expr.Max(b.High, 0)));
            case Op.Sin or Op.Cos:
                // Neither has a slope above 1.
                Expr middle = F(op, 0.5 * (a.Low + a.High)),
                    reach = 0.5 * (a.High - a.Low);
                return (Expr.Max(middle - reach, -1), Expr.Min(middle + reach, 1));
            case Op.If when !node.Args[0].UsesTime:
                return Where(a.Low, Of(node.Args[1]), b);
            case Op.If:
                (Expr Low, Expr High) then = Of(node.Args[1]);
                return Where(
                    Truth(a).Low,
                    then,
                    Where(Truth(a).High, (Expr.Min(then.Low, b.Low), Expr.Max(then.High, b.High)), b)
                );
            default:
                throw new ArgumentOutOfRangeException(nameof(node), op, "No rule for its bounds.");
        }
    }
}
