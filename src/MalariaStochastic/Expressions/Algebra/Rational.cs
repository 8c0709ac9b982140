using System.Globalization;
using System.Numerics;

namespace MalariaStochastic.Expressions.Algebra;

/// <summary>An exact fraction in lowest terms, so that 0.1 + 0.2 - 0.3 cancels.</summary>
internal sealed record Rational
{
    public static readonly Rational One = new(1, 1);

    private const int MaxWrittenDigits = 12;

    private Rational(BigInteger numerator, BigInteger denominator)
    {
        BigInteger divisor = BigInteger.GreatestCommonDivisor(numerator, denominator) * denominator.Sign;
        Numerator = numerator / divisor;
        Denominator = denominator / divisor;
    }

    public BigInteger Numerator { get; }

    public BigInteger Denominator { get; }

    public int Sign => Numerator.Sign;

    public double Value => (double)Numerator / (double)Denominator;

    /// <summary>Whether it has few enough decimals for someone to have typed it.</summary>
    public bool IsShortDecimal => double.IsFinite(Value) && IsShort(Value) && Decimal(Value) == this;

    public static implicit operator Rational(int whole) => new(whole, 1);

    public static Rational operator +(Rational a, Rational b) =>
        new(a.Numerator * b.Denominator + b.Numerator * a.Denominator, a.Denominator * b.Denominator);

    public static Rational operator *(Rational a, Rational b) =>
        new(a.Numerator * b.Numerator, a.Denominator * b.Denominator);

    public static Rational operator /(Rational a, Rational b) =>
        new(a.Numerator * b.Denominator, a.Denominator * b.Numerator);

    /// <summary>The fraction that a finite number stands for: 1/10 for 0.1, and 1/30 for 0.03333333333333333.</summary>
    public static Rational Of(double value) => IsShort(value) ? Decimal(value) : Simple(value) ?? Decimal(value);

    public Rational Abs() => new(BigInteger.Abs(Numerator), Denominator);

    public Rational Pow(int power) =>
        power < 0 ? One / Pow(-power) : new(BigInteger.Pow(Numerator, power), BigInteger.Pow(Denominator, power));

    private static bool IsShort(double value) => Digits(value).Digits.Trim('-', '0').Length <= MaxWrittenDigits;

    private static (string Digits, int Exponent) Digits(double value)
    {
        string[] parts = value.ToString("R", CultureInfo.InvariantCulture).Split('E');
        string[] halves = parts[0].Split('.');
        int exponent = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        return (string.Concat(halves), exponent - (halves.Length > 1 ? halves[1].Length : 0));
    }

    private static Rational Decimal(double value)
    {
        (string digits, int exponent) = Digits(value);
        return new Rational(BigInteger.Parse(digits, CultureInfo.InvariantCulture), 1) * ((Rational)10).Pow(exponent);
    }

    // The first convergent of the continued fraction that is the number to within rounding, if its terms are small.
    private static Rational? Simple(double value)
    {
        const double MaxProduct = 1e9;
        const double Rounding = 1e-15;
        double size = Math.Abs(value);
        (double Top, double Bottom) previous = (1, 0);
        (double Top, double Bottom) current = (Math.Floor(size), 1);
        double rest = size;
        while (Math.Max(1, current.Top) * current.Bottom <= MaxProduct)
        {
            if (Math.Abs(current.Top / current.Bottom - size) <= Rounding * size)
            {
                return new(Math.Sign(value) * (long)current.Top, (long)current.Bottom);
            }

            rest = 1 / (rest - Math.Floor(rest));
            double whole = Math.Floor(rest);
            var next = (whole * current.Top + previous.Top, whole * current.Bottom + previous.Bottom);
            previous = current;
            current = next;
        }

        return null;
    }
}
