using System.Globalization;

namespace MalariaStochastic.Models;

/// <summary>Times as people write them, so that the third output at every 0.1 and an event at 0.3 coincide.</summary>
internal static class DecimalTime
{
    /// <summary>Drops the rounding noise past 14 significant digits.</summary>
    public static double Tidy(double time)
    {
        if (double.IsInteger(time))
        {
            return time;
        }

        // Arithmetic gives the same result far sooner, unless the last digit is a tie. Rounding the product can
        // make a tie, but can never carry it past one.
        double scale = 1;
        while (time * scale < 1e13 && scale < 1e22)
        {
            scale *= 10;
        }

        double digits = Math.Round(time * scale);
        bool isCertain = digits is > 1e13 and < 1e14 && Math.Abs(time * scale - digits) < 0.5;
        return isCertain
            ? digits / scale
            : double.Parse(time.ToString("G14", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }

    /// <summary>first, first + step and so on, without end.</summary>
    public static IEnumerable<double> Series(double first, double step)
    {
        for (long i = 0; ; i++)
        {
            yield return Tidy(first + i * step);
        }
    }
}
