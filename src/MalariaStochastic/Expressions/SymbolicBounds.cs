using Bounds = (MalariaStochastic.Expressions.Expr Low, MalariaStochastic.Expressions.Expr High);

namespace MalariaStochastic.Expressions;

/// <summary>
/// Interval arithmetic on expressions: bounds, as functions of the state, on an expression of state and time while
/// time ranges over a window. They are loose where time appears more than once, and infinite where a divisor may
/// be zero.
/// </summary>
/// <param name="rangeOf">The bounds on a part that depends on time alone.</param>
/// <param name="signs">What is known not to be negative, which keeps the bounds short.</param>
/// <param name="isForcing">Which parts go to <paramref name="rangeOf"/>. By default, those that read no state.</param>
internal sealed class SymbolicBounds(Func<Expr, Bounds> rangeOf, Signs signs, Func<Expr, bool>? isForcing = null)
{
    private readonly Dictionary<Expr, Bounds> known = [];

    public Bounds Of(Expr node)
    {
        if (!known.TryGetValue(node, out var bounds))
        {
            bounds = Compute(node);
            known[node] = bounds;
        }

        return bounds;
    }

    private static Expr Apply(Op op, Expr a) => Expr.Apply(op, a);

    private static Expr Apply(Op op, Expr a, Expr b) => Expr.Apply(op, a, b);

    /// <summary>For an operation that is monotone in each argument, whose extremes are at the corners.</summary>
    private static Bounds Corners(Op op, Bounds a, Bounds b)
    {
        Expr[] corners =
        [
            .. new[]
            {
                Apply(op, a.Low, b.Low),
                Apply(op, a.Low, b.High),
                Apply(op, a.High, b.Low),
                Apply(op, a.High, b.High),
            }.Distinct(),
        ];
        return (Expr.Combine(Op.Min, corners, 0), Expr.Combine(Op.Max, corners, 0));
    }

    /// <summary>One pair of bounds where a condition holds, and elsewhere another, or else no bounds.</summary>
    private static Bounds Choose(Expr valid, Bounds bounds, Bounds? otherwise = null) =>
        (
            Expr.If(valid, bounds.Low, otherwise?.Low ?? double.NegativeInfinity),
            Expr.If(valid, bounds.High, otherwise?.High ?? double.PositiveInfinity)
        );

    private static Expr AvoidsZero(Bounds a) => Apply(Op.Or, Apply(Op.Greater, a.Low, 0), Apply(Op.Less, a.High, 0));

    private static Bounds Magnitude(Bounds a) => (Expr.Max(0, Expr.Max(a.Low, -a.High)), Expr.Max(-a.Low, a.High));

    // Whether a condition is surely true, and whether it may be.
    private static Bounds Truth(Bounds a) => (AvoidsZero(a), Apply(Op.Or, a.Low, a.High));

    private static Bounds Not(Bounds truth) => (Apply(Op.Not, truth.High), Apply(Op.Not, truth.Low));

    private Bounds Compute(Expr node)
    {
        if (!node.UsesTime)
        {
            return (node, node);
        }

        bool isForcingPart = isForcing?.Invoke(node) ?? !node.UsesState;
        return isForcingPart ? rangeOf(node) : OfOperation(node);
    }

    private Bounds OfOperation(Expr node)
    {
        Bounds a = Of(node.Args[0]);
        Bounds b = Of(node.Args[^1]);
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
                return (Apply(op, a.Low, b.Low), Apply(op, a.High, b.High));
            case Op.Subtract or Op.Greater or Op.GreaterOrEqual:
                return (Apply(op, a.Low, b.High), Apply(op, a.High, b.Low));
            case Op.Less or Op.LessOrEqual:
                return (Apply(op, a.High, b.Low), Apply(op, a.Low, b.High));
            case Op.Multiply:
                return nonNegative ? (a.Low * b.Low, a.High * b.High) : Corners(op, a, b);
            case Op.Divide when nonNegative:
                return (a.Low / b.High, a.High / b.Low);
            case Op.Divide when !node.Args[1].UsesTime:
                return Corners(op, a, b);
            case Op.Divide:
                return Choose(Apply(Op.Or, AvoidsZero(b), Apply(Op.Not, Truth(a).High)), Corners(op, a, b));
            case Op.Power when node.Args[1] is { Op: Op.Number, Value: var power } && double.IsInteger(power):
                return double.IsEvenInteger(power)
                    ? Corners(op, Magnitude(a), b)
                    : Choose(power > 0 ? 1 : AvoidsZero(a), Corners(op, a, b));
            case Op.Power when node.Args[1].Op == Op.Number:
                return Corners(op, (Expr.Max(a.Low, 0), a.High), b);
            case Op.Power:
                // A negative base has a power of either sign wherever the exponent is whole.
                Bounds size = Corners(op, Magnitude(a), b);
                return (Expr.If(Apply(Op.Less, a.Low, 0), -size.High, size.Low), size.High);
            case Op.NotEqual:
                return Truth((a.Low - b.High, a.High - b.Low));
            case Op.Equal:
                return Not(Truth((a.Low - b.High, a.High - b.Low)));
            case Op.And or Op.Or:
                return (Apply(op, Truth(a).Low, Truth(b).Low), Apply(op, Truth(a).High, Truth(b).High));
            case Op.Not:
                return Not(Truth(a));
            case Op.Abs:
                return Magnitude(a);
            case Op.Sqrt or Op.Log or Op.Log10:
                return (Apply(op, Expr.Max(a.Low, 0)), Apply(op, a.High));
            case Op.Exp or Op.Floor or Op.Ceil or Op.Round or Op.Tanh:
                return (Apply(op, a.Low), Apply(op, a.High));
            case Op.ExpRatio:
                return (Apply(op, a.Low, b.Low), Apply(op, a.High, b.Low));
            case Op.Mod:
                Bounds cycles = Corners(Op.Divide, a, b);
                Expr oneCycle = node.Args[1].UsesTime
                    ? 0
                    : Apply(Op.Equal, Apply(Op.Floor, cycles.Low), Apply(Op.Floor, cycles.High));
                return Choose(oneCycle, Corners(op, a, b), (Expr.Min(b.Low, 0), Expr.Max(b.High, 0)));
            case Op.Sin or Op.Cos:
                // Neither has a slope above 1.
                Expr middle = Apply(op, 0.5 * (a.Low + a.High));
                Expr reach = 0.5 * (a.High - a.Low);
                return (Expr.Max(middle - reach, -1), Expr.Min(middle + reach, 1));
            case Op.If when !node.Args[0].UsesTime:
                return Choose(a.Low, Of(node.Args[1]), b);
            case Op.If:
                Bounds then = Of(node.Args[1]);
                return Choose(
                    Truth(a).Low,
                    then,
                    Choose(Truth(a).High, (Expr.Min(then.Low, b.Low), Expr.Max(then.High, b.High)), b)
                );
            default:
                throw new ArgumentOutOfRangeException(nameof(node), op, "No rule for its bounds.");
        }
    }
}
