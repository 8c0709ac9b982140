using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MalariaStochastic.Compilation.Networks;

/// <summary>
/// Two numbers for one node, such as its lower and upper bounds, or its values at two times. The operators act on both
/// numbers with one instruction.
/// </summary>
internal readonly struct Pair
{
    private readonly Vector128<double> both;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Pair(double first, double second) => both = Vector128.Create(first, second);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair(Vector128<double> both) => this.both = both;

    public double First => both.ToScalar();

    public double Second => both.GetElement(1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair operator +(Pair a, Pair b) => new(a.both + b.both);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair operator -(Pair a, Pair b) => new(a.both - b.both);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair operator *(Pair a, Pair b) => new(a.both * b.both);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair operator *(double factor, Pair pair) => new(pair.both * factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair Both(double value) => new(Vector128.Create(value));

    /// <summary>Whether both numbers are equal. NaN is equal to nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsSameAs(Pair other) => both == other.both;

    /// <summary>Whether both numbers differ from another pair's by less than a share of those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsNear(Pair other, double share) =>
        Vector128.LessThanAll(Vector128.Abs(both - other.both), other.both * share);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Deconstruct(out double first, out double second)
    {
        first = First;
        second = Second;
    }
}
