namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Elementary functions and random numbers as inline vector code, accurate to a few units in the last place. The
/// runtime's own vector functions will not do, since they are calls and their results differ between widths.
/// Each function reduces its argument to a small range and evaluates a polynomial there. The reduction for sine loses
/// accuracy past about 1e15. Arguments are read more than once, so they must be kept values.
/// </summary>
internal static class LaneMath
{
    private const ulong OneBits = 0x3FF0000000000000;
    private const ulong MantissaMask = 0x000FFFFFFFFFFFFF;
    private const ulong RootHalfBits = 0x3FE6A09E667F3BCD;
    private const double TwoTo52 = 4503599627370496;

    // Adding this rounds to a whole number, which then stands in the low bits.
    private const double Rounder = 1.5 * TwoTo52;

    private const double Ln2 = 0.6931471805599453;

    // What a double leaves out of log 2 and of pi.
    private const double Ln2Rest = 2.3190468138462996e-17;
    private const double PiRest = 1.2246467991473532e-16;

    // Chebyshev fits: 2 atanh(s) / s in s^2 for |s| < 0.1716, and (sin(r) / r - 1) / r^2 in r^2 for |r| < pi / 2.
    private static readonly double[] AtanhSeries =
    [
        2,
        0.6666666666666208,
        0.400000000112122,
        0.2857142413651635,
        0.22222862476849542,
        0.18140185202493248,
        0.166219470901774,
    ];
    private static readonly double[] SineSeries =
    [
        -0.16666666666666666,
        0.008333333333333316,
        -0.00019841269841254966,
        2.7557319219160833e-06,
        -2.505210761669045e-08,
        1.6058977292642743e-10,
        -7.643969663988074e-13,
        2.7314368769379893e-15,
    ];

    /// <summary>
    /// One step of xoshiro256++, with the same result as <see cref="Sampling.RandomStream.NextUniform"/>.
    /// </summary>
    /// <param name="words">The streams' four words, which are replaced by their next values.</param>
    public static LaneValue Uniform(LaneValue[] words)
    {
        (LaneValue s0, LaneValue s1, LaneValue s2, LaneValue s3) = (words[0], words[1], words[2], words[3]);
        LaneValue bits = s0.AddWords(s3).RotateLeft(23).AddWords(s0);

        // 52 random bits under the exponent of 1 make a number in [1, 2), which is then moved to lie inside (0, 1).
        LaneValue fromOneToTwo = (bits >> 12) | s0.Writer.Word(OneBits);
        LaneValue uniform = (fromOneToTwo - (1 - (0.5 / TwoTo52))).Keep();

        LaneValue mixed = (s3 ^ s1).Keep();
        words[0] = (s0 ^ mixed).Keep();
        words[1] = (s1 ^ s2 ^ s0).Keep();
        words[2] = (s2 ^ s0 ^ (s1 << 17)).Keep();
        words[3] = mixed.RotateLeft(45).Keep();
        return uniform;
    }

    /// <summary>Finds k and s such that log x = k log 2 + 2 atanh(s), for a positive normal x.</summary>
    public static (LaneValue K, LaneValue S) ReduceLog(LaneValue x)
    {
        LaneWriter code = x.Writer;

        // The shift makes the exponent step at the square root of 2, so that the mantissa is between 0.71 and 1.41.
        LaneValue shifted = x.AddWords(code.Word(OneBits - RootHalfBits)).Keep();
        LaneValue mantissa = (shifted & code.Word(MantissaMask)).AddWords(code.Word(RootHalfBits)).Keep();
        LaneValue k = (((shifted >> 52) | code.Constant(TwoTo52)) - (TwoTo52 + 1023)).Keep();
        LaneValue s = ((mantissa - 1) / (mantissa + 1)).Keep();
        return (k, s);
    }

    public static LaneValue FinishLog(LaneValue k, LaneValue s) =>
        s.TimesPlus(Polynomial((s * s).Keep(), AtanhSeries), k * Ln2);

    public static LaneValue Log(LaneValue x)
    {
        const double SmallestNormal = 2.2250738585072014e-308;
        LaneWriter code = x.Writer;
        LaneValue subnormal = x.IsBelow(code.Constant(SmallestNormal)).Keep();
        (LaneValue k, LaneValue s) = ReduceLog(subnormal.Choose(x * TwoTo52, x).Keep());
        LaneValue log = FinishLog(subnormal.Choose(k - 52, k), s);

        LaneValue zero = code.Constant(0);
        LaneValue isOrdinary = zero.IsBelow(x) & x.IsBelow(code.Constant(double.PositiveInfinity));
        LaneValue ifNotZero = x.IsBelow(zero).Choose(code.Constant(double.NaN), x);
        LaneValue special = x.IsEqualTo(zero).Choose(code.Constant(double.NegativeInfinity), ifNotZero);
        return isOrdinary.Choose(log, special);
    }

    public static LaneValue Exp(LaneValue x)
    {
        const int Terms = 14;
        LaneWriter code = x.Writer;

        // exp(x) = 2^k exp(r), where k is whole and r is small. Beyond 750 the result is already 0 or infinite.
        x = Clamp(x, 750);
        LaneValue k = (x.TimesPlus(code.Constant(1 / Ln2), code.Constant(Rounder)) - Rounder).Keep();
        LaneValue r = k.TimesPlus(code.Constant(-Ln2Rest), k.TimesPlus(code.Constant(-Ln2), x)).Keep();
        var series = new double[Terms];
        for (int n = 0; n < Terms; n++)
        {
            series[n] = n == 0 ? 1 : series[n - 1] / n;
        }

        // Two factors, since 2^k alone can be out of range where the result is not.
        LaneValue half = (k * 0.5).Call("Floor").Keep();
        return Polynomial(r, series) * TwoToThe(half) * TwoToThe(k - half);
    }

    /// <summary>sin(x + quarterTurns x pi / 2), for 0 or 1 quarter turns.</summary>
    public static LaneValue Sine(LaneValue x, int quarterTurns)
    {
        LaneWriter code = x.Writer;
        LaneValue halfTurns = x.TimesPlus(code.Constant(1 / Math.PI), code.Constant(0.5 * quarterTurns));
        LaneValue rounded = (halfTurns + Rounder).Keep();
        LaneValue turns = (rounded - Rounder - 0.5 * quarterTurns).Keep();
        LaneValue rest = turns.TimesPlus(code.Constant(-PiRest), turns.TimesPlus(code.Constant(-Math.PI), x));

        // An odd number of half turns changes the sign, so that number's lowest bit is moved to the sign bit.
        LaneValue r = (rest ^ (rounded << 63)).Keep();
        LaneValue square = (r * r).Keep();

        // Clamped, or 1 + cos(x) could be a negative rate.
        return Clamp((r * square).TimesPlus(Polynomial(square, SineSeries), r).Keep(), 1);
    }

    /// <summary>Rounds halves away from 0.</summary>
    public static LaneValue Round(LaneValue x) => (x.Call("Abs") + Math.BitDecrement(0.5)).Call("Floor") | SignBit(x);

    public static LaneValue Mod(LaneValue a, LaneValue b)
    {
        LaneValue rest = (-(a / b).Call("Floor")).TimesPlus(b, a).Keep();
        return (rest * b).IsBelow(a.Writer.Constant(0)).Choose(rest + b, rest);
    }

    /// <summary>
    /// A polynomial, given from its constant term up. It uses Estrin's scheme, whose chain of dependent operations is
    /// shorter than Horner's.
    /// </summary>
    public static LaneValue Polynomial(LaneValue x, double[] coefficients)
    {
        LaneValue[] terms = [.. coefficients.Select(x.Writer.Constant)];
        while (true)
        {
            terms = [.. terms.Chunk(2).Select(pair => pair.Length == 2 ? pair[1].TimesPlus(x, pair[0]) : pair[0])];
            if (terms.Length == 1)
            {
                return terms[0];
            }

            x = (x * x).Keep();
        }
    }

    // NaN passes through.
    private static LaneValue Clamp(LaneValue x, double limit)
    {
        LaneValue bound = x.Writer.Constant(limit);
        return bound.IsBelow(x.Call("Abs")).Choose(SignBit(x) | bound, x).Keep();
    }

    private static LaneValue SignBit(LaneValue x) => x & x.Writer.Constant(-0.0);

    // Puts a whole number, with its bias of 1023, into the bits of the exponent.
    private static LaneValue TwoToThe(LaneValue k) => (k + (Rounder + 1023)) << 52;
}
