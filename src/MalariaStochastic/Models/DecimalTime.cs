using System.Globalization;

namespace MalariaStochastic.Models;

/// <summary>Times as people write them, so that the third output at every 0.1 and an event at 0.3 coincide.</summary>
internal static class DecimalTime
{
    /// <summary>Drops the rounding noise past 14 significant digits.</summary>
    public static double Tidy(double time) =>
        double.IsInteger(time)
            ? time
            : double.Parse(time.ToString("G14", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>first, first + step and so on, without end.</summary>
    public static IEnumerable<double> Series(double first, double step)
    {
        for (long i = 0; ; i++)
        {
            yield return Tidy(first + i * step);
        }
    }
}
