using System.Runtime.CompilerServices;

namespace MalariaStochastic.Portable;

/// <summary>
/// The logarithm of a positive finite number by Tang's method (1990): x = 2^k c (1 + r), with log c from a table and a
/// Taylor series in the small r.
/// </summary>
internal static class Logarithm
{
    // The values of c are the multiples of 1 / 128 from the square root of 1/2 to that of 2.
    private const int StepsPerUnit = 128;
    private const int FirstStep = 91;
    private const int LastStep = 181;

    private const long RootHalfBits = 0x3FE6A09E667F3BCD;
    private const double SmallestNormal = 2.2250738585072014e-308;
    private const double TwoTo52 = 4503599627370496;

    // The high parts of log 2 and of each log c are multiples of 2^-42, so that k log 2 + log c is not rounded.
    private const double TwoTo42 = 4398046511104;
    private const double Ln2High = 3048493539143 / TwoTo42;
    private const double Ln2Low = 5.497923018708371e-14;

    private static readonly Entry[] Table = MakeTable();

    public static double Of(double x)
    {
        (double high, double low, double r) = Parts(x);
        return high + (low + r * r * (-0.5 + r * Series(r)));
    }

    /// <summary>To about 20 digits, which a power needs, as it multiplies the error by up to 700.</summary>
    public static DoubleDouble Precise(double x)
    {
        (double high, double low, double r) = Parts(x);
        var secondTerm = DoubleDouble.Product(r, -0.5 * r);
        var sum = DoubleDouble.OrderedSum(high, secondTerm.High);
        return DoubleDouble.OrderedSum(sum.High, sum.Low + secondTerm.Low + low + r * r * r * Series(r));
    }

    // log x = High + Low + log(1 + R) - R.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double High, double Low, double R) Parts(double x)
    {
        bool isSubnormal = x < SmallestNormal;
        long bits = BitConverter.DoubleToInt64Bits(isSubnormal ? x * TwoTo52 : x);
        long exponent = (bits - RootHalfBits) >> 52;
        double mantissa = BitConverter.Int64BitsToDouble(bits - (exponent << 52));
        double k = isSubnormal ? exponent - 52 : exponent;

        int step = double.ConvertToIntegerNative<int>(mantissa * StepsPerUnit + 0.5);
        ref readonly Entry entry = ref Table[step - FirstStep];
        var ratio = DoubleDouble.Product(mantissa, entry.Reciprocal);
        double r = ratio.High - 1;
        var sum = DoubleDouble.OrderedSum(k * Ln2High + entry.High, r);
        double lostInRatio = ratio.Low * (1 - r + r * r);
        return (sum.High, sum.Low + (k * Ln2Low + entry.Low + lostInRatio), r);
    }

    // (log(1 + r) - r + r^2 / 2) / r^3.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Series(double r)
    {
        double square = r * r;
        double higherTerms = 1.0 / 7 - r * (1.0 / 8) + square * (1.0 / 9);
        return 1.0 / 3 - r * (1.0 / 4) + square * (1.0 / 5 - r * (1.0 / 6) + square * higherTerms);
    }

    private static Entry[] MakeTable()
    {
        var table = new Entry[LastStep - FirstStep + 1];
        for (int step = FirstStep; step <= LastStep; step++)
        {
            // log c = 2 atanh s, for the c whose reciprocal is exactly this double.
            double reciprocal = (double)StepsPerUnit / step;
            DoubleDouble s = DoubleDouble.Sum(1, -reciprocal) / DoubleDouble.Sum(1, reciprocal);
            DoubleDouble square = s * s;
            DoubleDouble series = 0;
            for (int odd = 31; odd > 0; odd -= 2)
            {
                series = series * square + (DoubleDouble)2 / odd;
            }

            DoubleDouble log = s * series;
            double high = Math.Round(log.High * TwoTo42) / TwoTo42;
            table[step - FirstStep] = new(reciprocal, high, log.High - high + log.Low);
        }

        return table;
    }

    private readonly record struct Entry(double Reciprocal, double High, double Low);
}
