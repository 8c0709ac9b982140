using System.Runtime.CompilerServices;

namespace MalariaStochastic.Portable;

/// <summary>
/// The exponential by Tang's method (1989): exp x = 2^(k / 128) exp r, with the power from a table and a Taylor series
/// in the small r. A result below 2e-308 is rounded twice.
/// </summary>
internal static class Exponential
{
    private const int TableBits = 7;
    private const int TableSize = 1 << TableBits;

    // Up to the first the power of two is a normal double. Beyond the second the result is 0 or infinite.
    private const double OrdinaryLimit = 700;
    private const double Limit = 750;

    private static readonly DoubleDouble[] Powers = MakePowers();

    /// <summary>exp(x + tail), where the tail holds the digits that x has no room for.</summary>
    public static double Of(double x, double tail)
    {
        if (!(Math.Abs(x) < Limit))
        {
            return x < 0 ? 0 : x * double.PositiveInfinity;
        }

        (int exponent, double leading, double trailing) = Parts(x, tail);
        return Math.Abs(x) < OrdinaryLimit
            ? (leading + trailing) * TwoTo(exponent)
            : Math.ScaleB(leading + trailing, exponent);
    }

    public static double LessOne(double x)
    {
        if (!(Math.Abs(x) < OrdinaryLimit))
        {
            return Of(x, 0) - 1;
        }

        (int exponent, double leading, double trailing) = Parts(x, 0);
        return leading * TwoTo(exponent) - 1 + trailing * TwoTo(exponent);
    }

    // The exponential is (Leading + Trailing) 2^Exponent.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Exponent, double Leading, double Trailing) Parts(double x, double tail)
    {
        double k = Math.Round(x * (TableSize / DoubleDouble.Ln2.High));
        double r = Math.FusedMultiplyAdd(k, -DoubleDouble.Ln2.High / TableSize, x);
        r += tail - k * (DoubleDouble.Ln2.Low / TableSize);
        double square = r * r;
        double higherTerms = 1.0 / 24 + r * (1.0 / 120) + square * (1.0 / 720);
        double series = r + square * (0.5 + r * (1.0 / 6) + square * higherTerms);

        int whole = double.ConvertToIntegerNative<int>(k);
        DoubleDouble power = Powers[whole & (TableSize - 1)];
        return (whole >> TableBits, power.High, Math.FusedMultiplyAdd(power.High, series, power.Low));
    }

    private static double TwoTo(int exponent) => BitConverter.Int64BitsToDouble((exponent + 1023L) << 52);

    private static DoubleDouble[] MakePowers()
    {
        DoubleDouble logOfRatio = DoubleDouble.Ln2 / TableSize;
        DoubleDouble ratio = 1;
        for (int n = 12; n > 0; n--)
        {
            ratio = 1 + ratio * logOfRatio / n;
        }

        var powers = new DoubleDouble[TableSize];
        powers[0] = 1;
        for (int j = 1; j < TableSize; j++)
        {
            powers[j] = powers[j - 1] * ratio;
        }

        return powers;
    }
}
