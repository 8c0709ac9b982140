namespace MalariaStochastic.Portable;

/// <summary>
/// A number held as the sum of two doubles, which has about 31 digits (Dekker 1971). The operations do not allow for
/// overflow, and lose their extra digits near underflow.
/// </summary>
internal readonly struct DoubleDouble(double high, double low)
{
    /// <summary>The nearest double.</summary>
    public readonly double High = high;

    /// <summary>What that leaves out.</summary>
    public readonly double Low = low;

    public static DoubleDouble Ln2 => new(0.6931471805599453, 2.3190468138462996e-17);

    public static DoubleDouble Ln10 => new(2.302585092994046, -2.1707562233822494e-16);

    public static DoubleDouble Pi => new(Math.PI, 1.2246467991473532e-16);

    public static implicit operator DoubleDouble(double value) => new(value, 0);

    public static DoubleDouble operator -(DoubleDouble a) => new(-a.High, -a.Low);

    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        DoubleDouble sum = Sum(a.High, b.High);
        return OrderedSum(sum.High, sum.Low + a.Low + b.Low);
    }

    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        DoubleDouble product = Product(a.High, b.High);
        return OrderedSum(product.High, product.Low + (a.High * b.Low + a.Low * b.High));
    }

    public static DoubleDouble operator /(DoubleDouble a, DoubleDouble b)
    {
        double quotient = a.High / b.High;
        double remainder = Math.FusedMultiplyAdd(-quotient, b.High, a.High) + (a.Low - quotient * b.Low);
        return OrderedSum(quotient, remainder / b.High);
    }

    /// <summary>The exact sum.</summary>
    public static DoubleDouble Sum(double a, double b)
    {
        double sum = a + b;
        double partOfB = sum - a;
        return new(sum, a - (sum - partOfB) + (b - partOfB));
    }

    /// <summary>The exact sum, more quickly, if the first term is 0 or is the larger in size.</summary>
    public static DoubleDouble OrderedSum(double larger, double smaller)
    {
        double sum = larger + smaller;
        return new(sum, larger - sum + smaller);
    }

    /// <summary>The exact product.</summary>
    public static DoubleDouble Product(double a, double b)
    {
        double product = a * b;
        return new(product, Math.FusedMultiplyAdd(a, b, -product));
    }
}
