namespace MalariaStochastic.Portable;

/// <summary>
/// Sine and cosine from sin(a + r) = sin a cos r + cos a sin r, with a from a table and Taylor series in the small r.
/// Beyond 1e12 the result is that of an angle which differs from the given one by less than its rounding error.
/// </summary>
internal static class Sine
{
    private const int StepsPerTurn = 128;
    private const int Quarter = StepsPerTurn / 4;
    private const int Half = StepsPerTurn / 2;
    private const double LargestExactAngle = 1e12;

    // What two doubles leave out of pi.
    private const double PiRest = -2.9947698097183397e-33;

    private static readonly DoubleDouble[] Table = MakeTable();

    /// <summary>sin(x + quarterTurns x pi / 2).</summary>
    public static double Of(double x, int quarterTurns)
    {
        if (!double.IsFinite(x))
        {
            return double.NaN;
        }

        x = Math.Abs(x) <= LargestExactAngle ? x : x % Math.Tau;
        double k = Math.Round(x * (Half / Math.PI));
        var correction = DoubleDouble.Product(k, DoubleDouble.Pi.Low / Half);
        var reduced = DoubleDouble.Sum(Math.FusedMultiplyAdd(k, -Math.PI / Half, x), -correction.High);
        double r = reduced.High;
        double tail = reduced.Low - correction.Low - k * (PiRest / Half);

        long step = double.ConvertToIntegerNative<long>(k) + quarterTurns * Quarter;
        DoubleDouble sine = Table[step & (StepsPerTurn - 1)];
        DoubleDouble cosine = Table[(step + Quarter) & (StepsPerTurn - 1)];

        double square = r * r;
        double sineLessR = r * square * (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040)));
        double cosineLessOne = square * (-0.5 + square * (1.0 / 24 - square * (1.0 / 720 - square * (1.0 / 40320))));
        var slopeTerm = DoubleDouble.Product(cosine.High, r);
        var leading = DoubleDouble.OrderedSum(sine.High, slopeTerm.High);
        double lowParts =
            leading.Low + slopeTerm.Low + sine.Low + cosine.Low * r + tail * (cosine.High - sine.High * r);
        return leading.High + (lowParts + cosine.High * sineLessR + sine.High * cosineLessOne);
    }

    private static DoubleDouble[] MakeTable()
    {
        var table = new DoubleDouble[StepsPerTurn];
        for (int step = 1; step <= Quarter; step++)
        {
            DoubleDouble angle = DoubleDouble.Pi * ((double)step / Half);
            DoubleDouble series = 1;
            for (int n = 30; n > 0; n -= 2)
            {
                series = 1 + series * angle * angle / (-n * (n + 1));
            }

            DoubleDouble sine = step == Quarter ? 1 : angle * series;
            table[step] = sine;
            table[Half - step] = sine;
            table[Half + step] = -sine;
            table[StepsPerTurn - step] = -sine;
        }

        return table;
    }
}
