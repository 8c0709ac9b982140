namespace MalariaStochastic.Expressions;

/// <summary>
/// Bounds on an expression of time over a span of time, by interval arithmetic. They hold to within rounding and
/// tighten as the span shrinks. Where the expression may be undefined they are the whole line.
/// </summary>
internal readonly record struct Interval(double Low, double High)
{
    private static readonly Interval Whole = new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsPoint => Low == High;

    public double Width => High - Low;

    public double Magnitude => Math.Max(Math.Abs(Low), Math.Abs(High));

    private bool HasZero => Low <= 0 && High >= 0;

    private Interval Absolute => new(HasZero ? 0 : Math.Min(Math.Abs(Low), Math.Abs(High)), Magnitude);

    // As a condition: 0, 1 or either.
    private Interval Truth => new(HasZero ? 0 : 1, IsPoint && Low == 0 ? 0 : 1);

    /// <param name="node">The expression to bound.</param>
    /// <param name="time">The span of time.</param>
    /// <param name="state">The range of each state entry that the expression reads.</param>
    public static Interval Of(Expr node, Interval time, ReadOnlySpan<Interval> state = default)
    {
        if (node.Op == Op.State)
        {
            return state[node.Index];
        }

        if (node.Op is Op.Number or Op.Time)
        {
            return node.Op == Op.Time ? time : new(node.Value, node.Value);
        }

        Interval a = Of(node.Args[0], time, state);
        if (node.Op == Op.If)
        {
            return a.Truth.IsPoint
                ? Of(node.Args[a.Truth.Low != 0 ? 1 : 2], time, state)
                : Hull(Of(node.Args[1], time, state), Of(node.Args[2], time, state));
        }

        if (node.Op == Op.Table)
        {
            return OfTable(node.Table!, a);
        }

        Interval b = node.Args.Length > 1 ? Of(node.Args[1], time, state) : a;
        return Apply(node.Op, a, b);
    }

    /// <summary>Bounds an operation of one or two arguments. For one argument, pass it twice.</summary>
    public static Interval Apply(Op op, Interval a, Interval b)
    {
        Interval result = op switch
        {
            Op.Named => a,
            _ when a.IsPoint && b.IsPoint => Corners(op, a, b),
            Op.Divide when b.HasZero => a.IsPoint && a.Low == 0 ? a : Whole,
            Op.Power => Power(a, b),
            Op.Equal => new(0, a.High < b.Low || b.High < a.Low ? 0 : 1),
            Op.NotEqual => new(a.High < b.Low || b.High < a.Low ? 1 : 0, 1),
            Op.And or Op.Or or Op.Not => Corners(op, a.Truth, b.Truth),
            Op.Abs => a.Absolute,
            Op.Mod => Mod(a, b),
            Op.Sin => Wave(Op.Sin, a, Math.PI / 2),
            Op.Cos => Wave(Op.Cos, a, 0),

            // Interval arithmetic can overshoot a root's domain where the true argument only touches 0.
            Op.Sqrt or Op.Log or Op.Log10 when a.High >= 0 => Corners(op, a with { Low = Math.Max(a.Low, 0) }, b),
            _ => Corners(op, a, b),
        };
        return result.Low <= result.High ? result : Whole;
    }

    /// <summary>The range of a table's values over a span of its argument.</summary>
    public static Interval OfTable(TimeTable table, Interval argument)
    {
        if (!(argument.Width < (table.Period ?? double.PositiveInfinity)))
        {
            return new(table.Values.Min(), table.Values.Max());
        }

        if (table.OnOnePiece(argument) is { } ends)
        {
            return Between(ends.AtLow, ends.AtHigh);
        }

        Interval range = Between(table.At(argument.Low), table.At(argument.High));
        foreach ((_, double value) in table.Knots(argument.Low, argument.High))
        {
            range = Hull(range, new(value, value));
        }

        return range;
    }

    private static Interval Between(double a, double b) => new(Math.Min(a, b), Math.Max(a, b));

    private static Interval Hull(Interval a, Interval b) => new(Math.Min(a.Low, b.Low), Math.Max(a.High, b.High));

    // For operations that are monotone in each argument.
    private static Interval Corners(Op op, Interval a, Interval b) =>
        b.IsPoint ? Ends(op, a, b.Low) : Hull(Ends(op, a, b.Low), Ends(op, a, b.High));

    private static Interval Ends(Op op, Interval a, double b)
    {
        double first = Arithmetic.Apply(op, a.Low, b);
        return a.IsPoint ? new(first, first) : Between(first, Arithmetic.Apply(op, a.High, b));
    }

    private static Interval Power(Interval a, Interval b)
    {
        // A negative base has a power of either sign wherever the exponent is whole.
        if (a.Low < 0 && !b.IsPoint && Corners(Op.Power, a.Absolute, b).High is var size)
        {
            return new(-size, size);
        }

        if (!(b.IsPoint && double.IsInteger(b.Low)))
        {
            return a.High >= 0 ? Corners(Op.Power, a with { Low = Math.Max(a.Low, 0) }, b) : Whole;
        }

        if (!a.HasZero)
        {
            return Corners(Op.Power, a, b);
        }

        return b.Low < 0 ? Whole : Hull(Corners(Op.Power, a, b), Corners(Op.Power, default, b));
    }

    private static Interval Mod(Interval a, Interval b)
    {
        if (b.HasZero)
        {
            return Whole;
        }

        bool oneCycle =
            b.IsPoint
            && Math.Floor(a.Low / b.Low) == Math.Floor(a.High / b.Low)
            && Arithmetic.Mod(a.Low, b.Low) <= Arithmetic.Mod(a.High, b.Low);
        return oneCycle ? Corners(Op.Mod, a, b) : Hull(b, default);
    }

    private static Interval Wave(Op op, Interval a, double crest)
    {
        bool Reaches(double phase) => !(Math.Ceiling((a.Low - phase) / Math.Tau) > (a.High - phase) / Math.Tau);
        Interval ends = Ends(op, a, 0);
        return new(Reaches(crest + Math.PI) ? -1 : ends.Low, Reaches(crest) ? 1 : ends.High);
    }
}
