using static System.BitConverter;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// The operations of the vector classes on a single double, for a processor with no vectors. As in those classes, a
/// mask is a double with every bit set or none. <see cref="InstructionSet"/> finds these methods by name.
/// </summary>
internal static class OneLane
{
    public static double Create(double value) => value;

    public static ulong AsUInt64(double a) => DoubleToUInt64Bits(a);

    public static double AsDouble(ulong a) => UInt64BitsToDouble(a);

    public static double Add(double a, double b) => a + b;

    public static ulong Add(ulong a, ulong b) => a + b;

    public static double Subtract(double a, double b) => a - b;

    public static double Multiply(double a, double b) => a * b;

    public static double Divide(double a, double b) => a / b;

    public static double FusedMultiplyAdd(double a, double b, double c) => Math.FusedMultiplyAdd(a, b, c);

    public static double Negate(double a) => -a;

    public static double Abs(double a) => Math.Abs(a);

    public static double Sqrt(double a) => Math.Sqrt(a);

    public static double Floor(double a) => Math.Floor(a);

    public static double Ceiling(double a) => Math.Ceiling(a);

    public static double Min(double a, double b) => Math.Min(a, b);

    public static double Max(double a, double b) => Math.Max(a, b);

    public static double LessThan(double a, double b) => Mask(a < b);

    public static double LessThanOrEqual(double a, double b) => Mask(a <= b);

    public static double Equals(double a, double b) => Mask(a == b);

    public static double ConditionalSelect(double mask, double then, double otherwise) =>
        AsUInt64(mask) != 0 ? then : otherwise;

    public static double BitwiseAnd(double a, double b) => AsDouble(AsUInt64(a) & AsUInt64(b));

    public static double BitwiseOr(double a, double b) => AsDouble(AsUInt64(a) | AsUInt64(b));

    public static double Xor(double a, double b) => AsDouble(AsUInt64(a) ^ AsUInt64(b));

    public static double OnesComplement(double a) => AsDouble(~AsUInt64(a));

    public static ulong ShiftLeft(ulong a, int count) => a << count;

    public static ulong ShiftRightLogical(ulong a, int count) => a >> count;

    public static ulong ExtractMostSignificantBits(double a) => AsUInt64(a) >> 63;

    private static double Mask(bool holds) => AsDouble(holds ? ulong.MaxValue : 0);
}
