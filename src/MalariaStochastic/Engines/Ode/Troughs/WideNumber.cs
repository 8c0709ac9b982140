using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Troughs;

/// <summary>A number with a double's digits and an exponent of any size: Mantissa * 2^Exponent.</summary>
internal readonly struct WideNumber
{
    // Mantissas stay between these, so that a product or quotient of two cannot overflow.
    private const double SmallestMantissa = 1e-100;
    private const double LargestMantissa = 1e100;

    // A shift by so many bits takes any mantissa out of a double's range.
    private const double EndlessShift = 3000;

    // Within so many bits of 1, a number is an ordinary double with all its digits.
    private const double OrdinaryBits = 900;

    private readonly double mantissa;
    private readonly double exponent;

    private WideNumber(double mantissa, double exponent)
    {
        double size = Math.Abs(mantissa);
        if (size is >= SmallestMantissa and <= LargestMantissa)
        {
            this.mantissa = mantissa;
            this.exponent = exponent;
        }
        else if (size == 0 || !double.IsFinite(size))
        {
            this.mantissa = mantissa;
        }
        else
        {
            int shift = Math.ILogB(mantissa);
            this.mantissa = Math.ScaleB(mantissa, -shift);
            this.exponent = exponent + shift;
        }
    }

    public bool IsZero => mantissa == 0;

    public bool IsNaN => double.IsNaN(mantissa);

    /// <summary>The base-2 logarithm of the absolute value.</summary>
    public double Log2 => PortableMath.Log2(Math.Abs(mantissa)) + exponent;

    public WideNumber Abs => new(Math.Abs(mantissa), exponent);

    private bool IsOrdinary => exponent == 0 || Math.Abs(Log2) < OrdinaryBits;

    public static implicit operator WideNumber(double value) => new(value, 0);

    public static WideNumber operator -(WideNumber a) => new(-a.mantissa, a.exponent);

    public static WideNumber operator +(WideNumber a, WideNumber b)
    {
        if (a.exponent == b.exponent)
        {
            return new(a.mantissa + b.mantissa, a.exponent);
        }

        if (a.IsZero || b.IsZero)
        {
            return a.IsZero ? b : a;
        }

        double common = Math.Max(a.exponent, b.exponent);
        return new(Shift(a.mantissa, a.exponent - common) + Shift(b.mantissa, b.exponent - common), common);
    }

    public static WideNumber operator -(WideNumber a, WideNumber b) => a + -b;

    public static WideNumber operator *(WideNumber a, WideNumber b) =>
        new(a.mantissa * b.mantissa, a.exponent + b.exponent);

    public static WideNumber operator /(WideNumber a, WideNumber b) =>
        new(Arithmetic.Divide(a.mantissa, b.mantissa), a.exponent - b.exponent);

    public static WideNumber PowerOfTwo(double power) =>
        double.IsFinite(power)
            ? new WideNumber(PortableMath.Exp2(power - Math.Floor(power)), Math.Floor(power))
            : PortableMath.Exp2(power);

    /// <summary>The same as <see cref="Arithmetic.Apply"/>.</summary>
    public static WideNumber Apply(Op op, WideNumber a, WideNumber b) =>
        op switch
        {
            Op.Negate => -a,
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Power => Power(a, b.ToDouble()),
            _ when a.IsOrdinary && b.IsOrdinary => Arithmetic.Apply(op, a.ToDouble(), b.ToDouble()),
            >= Op.Less and <= Op.NotEqual => Arithmetic.Apply(op, (a - b).mantissa, 0),
            Op.And or Op.Or or Op.Not => Arithmetic.Apply(op, a.mantissa, b.mantissa),
            Op.Abs => a.Abs,
            Op.Min => (a - b).mantissa < 0 ? a : b,
            Op.Max => (a - b).mantissa > 0 ? a : b,
            Op.Sqrt => Power(a, 0.5),
            Op.Log or Op.Log10 => Arithmetic.Apply(op, a.mantissa, 0) + a.exponent * Arithmetic.Apply(op, 2, 0),
            Op.Sin or Op.Tanh when a.exponent < 0 => a,
            _ => Arithmetic.Apply(op, a.ToNonzeroDouble(), b.ToNonzeroDouble()),
        };

    public double ToDouble() => exponent == 0 ? mantissa : Shift(mantissa, exponent);

    /// <summary>The nearest double that is not 0, unless this is. A condition such as I > 0 then still holds.</summary>
    public double ToNonzeroDouble()
    {
        double value = ToDouble();
        return value == 0 && !IsZero ? Math.CopySign(double.Epsilon, mantissa) : value;
    }

    private static double Shift(double value, double bits) =>
        Math.ScaleB(value, (int)Math.Clamp(bits, -EndlessShift, EndlessShift));

    private static WideNumber Power(WideNumber a, double power)
    {
        double bits = a.Log2 * power;
        if (!double.IsFinite(bits) || (a.IsOrdinary && Math.Abs(bits) < OrdinaryBits))
        {
            return PortableMath.Pow(a.ToNonzeroDouble(), power);
        }

        return PortableMath.Pow(Math.Sign(a.mantissa), power) * PowerOfTwo(bits);
    }
}
