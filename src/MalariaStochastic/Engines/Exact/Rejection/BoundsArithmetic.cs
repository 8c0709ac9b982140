using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Interval arithmetic on pairs of a lower and an upper bound. Unlike <see cref="Interval"/> it keeps track of values
/// that may be undefined, so that an undefined rate cannot hide between finite bounds. Where every argument is a
/// single point, the result is the single point that <see cref="Arithmetic"/> gives.
/// </summary>
internal readonly struct BoundsArithmetic : IPairArithmetic
{
    private static Pair MaybeUndefined => new(double.NaN, double.PositiveInfinity);

    /// <summary>Whether the bounds allow just one value, which may be NaN.</summary>
    public static bool IsPoint(Pair bounds) => bounds.First.Equals(bounds.Second);

    public static bool IsSurelyTrue(Pair bounds) => bounds.First > 0 || bounds.Second < 0;

    public static bool IsSurelyFalse(Pair bounds) => bounds.First == 0 && bounds.Second == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsSurelyValidRate(Pair bounds) => bounds.First >= 0 && bounds.Second < double.PositiveInfinity;

    public static Pair Constant(double value) => Pair.Both(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair Multiply(in NetworkNode node, Pair a, Pair b)
    {
        Pair product = a * b;
        return a.First >= 0 && b.First >= 0 && product.Second < double.PositiveInfinity ? product : Apply(node, a, b);
    }

    public static Pair Choose(Pair condition, Pair then, Pair otherwise)
    {
        if (IsSurelyFalse(condition))
        {
            return otherwise;
        }

        if (IsSurelyTrue(condition) || IsPoint(condition))
        {
            return then;
        }

        return IsDefined(then) && IsDefined(otherwise)
            ? new Pair(Math.Min(then.First, otherwise.First), Math.Max(then.Second, otherwise.Second))
            : MaybeUndefined;
    }

    public static Pair LookUp(TimeTable table, Pair argument)
    {
        if (IsPoint(argument))
        {
            double value = table.At(argument.First);
            return Pair.Both(value);
        }

        if (!IsDefined(argument))
        {
            return MaybeUndefined;
        }

        Interval range = Interval.OfTable(table, new Interval(argument.First, argument.Second));
        return new Pair(range.Low, range.High);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Pair Apply(in NetworkNode node, Pair a, Pair b)
    {
        if (IsPoint(a) && IsPoint(b))
        {
            double value = Arithmetic.Apply(node.Op, a.First, b.First);
            return Pair.Both(value);
        }

        // Many operations are undefined at infinity, which a count's interval can be narrowed to avoid.
        bool reachesInfinity = !double.IsFinite(a.Second - a.First) || !double.IsFinite(b.Second - b.First);
        if (!IsDefined(a) || !IsDefined(b) || (reachesInfinity && !node.UsesTime))
        {
            bool isCondition = node.Op is >= Op.Less and <= Op.Not;
            return isCondition ? new Pair(0, 1) : MaybeUndefined;
        }

        Pair result = node.Op switch
        {
            Op.Add => a + b,
            Op.Subtract => new Pair(a.First - b.Second, a.Second - b.First),
            Op.Divide when a.First >= 0 && b.First > 0 => new Pair(a.First / b.Second, a.Second / b.First),
            _ => ApplyToIntervals(node, new Interval(a.First, a.Second), new Interval(b.First, b.Second)),
        };
        return IsDefined(result) ? result : MaybeUndefined;
    }

    private static Pair ApplyToIntervals(in NetworkNode node, Interval a, Interval b)
    {
        Interval result = Interval.Apply(node.Op, a, b);

        // The interval of a count can be narrowed until a doubt is settled, but that of time cannot. So a function of
        // time is taken to be defined, and is checked wherever it is evaluated.
        bool isFractionalPower = node.Op == Op.Power && !(b.IsPoint && double.IsInteger(b.Low));
        bool leavesDomain = a.Low < 0 && (isFractionalPower || node.Op is Op.Sqrt or Op.Log or Op.Log10);
        bool isWholeLine = double.IsNegativeInfinity(result.Low) && double.IsPositiveInfinity(result.High);
        return !node.UsesTime && (leavesDomain || isWholeLine) ? MaybeUndefined : new Pair(result.Low, result.High);
    }

    private static bool IsDefined(Pair bounds) => bounds.First <= bounds.Second;
}
