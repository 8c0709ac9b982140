using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MalariaStochastic.Portable;

namespace MalariaStochastic;

/// <summary>
/// Elementary functions that give the same bits on every system. Those of <see cref="Math"/> call the system's maths
/// library, and no two such libraries round alike. These use only operations that IEEE 754 defines exactly.
/// Exp, the logarithms, Pow, Sin and Cos nearly always give the nearest double, and otherwise its neighbour. The others
/// are within a few units in the last place.
/// </summary>
internal static class PortableMath
{
    // Whole powers up to this are multiplied out, if the base is so moderate that none can overflow or underflow.
    private const int LargestMultipliedPower = 32;
    private const double LargestMultipliedBase = 1e8;

    public static double Exp(double x) => Exponential.Of(x, 0);

    public static double Exp2(double x) => Pow(2, x);

    /// <summary>exp(x) - 1, which keeps its digits for a small x.</summary>
    public static double Expm1(double x) => Exponential.LessOne(x);

    public static double Log(double x) => IsPositiveFinite(x) ? Logarithm.Of(x) : LogOfSpecial(x);

    public static double Log2(double x) => LogToBase(x, DoubleDouble.Ln2);

    public static double Log10(double x) => LogToBase(x, DoubleDouble.Ln10);

    /// <summary>log(1 + x), which keeps its digits for a small x.</summary>
    public static double Log1p(double x)
    {
        var sum = DoubleDouble.Sum(1, x);
        return IsPositiveFinite(sum.High) ? Logarithm.Of(sum.High) + sum.Low / sum.High : LogOfSpecial(sum.High);
    }

    /// <summary>Zeros, infinities and negative bases give what they do in <see cref="Math.Pow"/>.</summary>
    public static double Pow(double x, double y)
    {
        if (y == 2)
        {
            return x * x;
        }

        if (y == 0 || x == 1)
        {
            return 1;
        }

        if (x < 0 && double.IsFinite(x) && double.IsFinite(y) && !double.IsInteger(y))
        {
            return double.NaN;
        }

        double size = x == -1 && !double.IsNaN(y) ? 1 : PowOfSize(Math.Abs(x), y);
        return double.IsNegative(x) && double.IsOddInteger(y) ? -size : size;
    }

    public static double Cbrt(double x) => Math.CopySign(Pow(Math.Abs(x), 1.0 / 3), x);

    public static double Sin(double x) => x == 0 ? x : Sine.Of(x, quarterTurns: 0);

    public static double Cos(double x) => Sine.Of(x, quarterTurns: 1);

    public static double Sinh(double x) => (Expm1(x) - Expm1(-x)) / 2;

    public static double Cosh(double x) => (Exp(x) + Exp(-x)) / 2;

    public static double Tanh(double x)
    {
        // Beyond 20 the result is 1 to the last digit.
        double growth = Expm1(2 * Math.Min(Math.Abs(x), 20));
        return Math.CopySign(growth / (growth + 2), x);
    }

    public static double Asinh(double x)
    {
        double size = Math.Abs(x);

        // Beyond 1e9, adding 1 to the square changes nothing, and the square may overflow.
        double value =
            size > 1e9
                ? Log(size) + DoubleDouble.Ln2.High
                : Log1p(size + size * size / (1 + Math.Sqrt(1 + size * size)));
        return Math.CopySign(value, x);
    }

    public static double Atanh(double x) => (Log1p(x) - Log1p(-x)) / 2;

    /// <summary>
    /// a if it is the larger, and otherwise b, even if one is NaN. That is one instruction on x64, where
    /// <see cref="Math.Max(double, double)"/> is several. ARM's own instruction treats NaN and -0 otherwise.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double QuickMax(double a, double b) =>
        Sse2.IsSupported ? double.MaxNative(a, b) : IfBelow(b, a, a, b);

    /// <summary>a if it is the smaller, and otherwise b. See <see cref="QuickMax"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double QuickMin(double a, double b) =>
        Sse2.IsSupported ? double.MinNative(a, b) : IfBelow(a, b, a, b);

    // Vectors make the choice without a branch.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double IfBelow(double left, double right, double then, double otherwise)
    {
        var isBelow = Vector128.LessThan(Vector128.Create(left), Vector128.Create(right));
        return Vector128.ConditionalSelect(isBelow, Vector128.Create(then), Vector128.Create(otherwise)).ToScalar();
    }

    private static bool IsPositiveFinite(double x) => x is > 0 and < double.PositiveInfinity;

    private static double LogOfSpecial(double x) =>
        x switch
        {
            0 => double.NegativeInfinity,
            < 0 => double.NaN,
            _ => x,
        };

    private static double LogToBase(double x, DoubleDouble logOfBase) =>
        IsPositiveFinite(x) ? (Logarithm.Precise(x) / logOfBase).High : LogOfSpecial(x);

    private static double PowOfSize(double size, double y)
    {
        if (!IsPositiveFinite(size) || !double.IsFinite(y))
        {
            return Exp(y * Log(size));
        }

        bool isModerate = size is > 1 / LargestMultipliedBase and < LargestMultipliedBase;
        if (isModerate && Math.Abs(y) <= LargestMultipliedPower && double.IsInteger(y))
        {
            return WholePower(size, (int)y);
        }

        DoubleDouble log = Logarithm.Precise(size);
        var product = DoubleDouble.Product(y, log.High);
        return Exponential.Of(product.High, product.Low + y * log.Low);
    }

    private static double WholePower(double x, int n)
    {
        DoubleDouble power = x;
        int size = Math.Abs(n);
        for (int bit = int.Log2(size) - 1; bit >= 0; bit--)
        {
            power *= power;
            if ((size >> bit & 1) != 0)
            {
                power *= x;
            }
        }

        return n > 0 ? power.High : (1 / power).High;
    }
}
