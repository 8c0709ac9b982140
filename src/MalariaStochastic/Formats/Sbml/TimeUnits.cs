namespace MalariaStochastic.Formats.Sbml;

/// <summary>The units of time that have a name, in SBML's seconds.</summary>
internal static class TimeUnits
{
    /// <summary>What a model's time is called when its file does not say.</summary>
    public const string Unknown = "time unit";

    private const double Day = 86_400;

    // Files take a year as 365, 365.25 or 365.2425 days.
    private const double Tolerance = 1e-3;

    private static readonly Dictionary<string, double> Seconds = new()
    {
        ["second"] = 1,
        ["minute"] = 60,
        ["hour"] = 3600,
        ["day"] = Day,
        ["week"] = 7 * Day,
        ["month"] = 365.25 * Day / 12,
        ["year"] = 365.25 * Day,
    };

    public static double? SecondsIn(string unit) =>
        Seconds.TryGetValue(unit.TrimEnd('s').ToLowerInvariant(), out double seconds) ? seconds : null;

    public static string? NameOf(double seconds) =>
        Seconds.FirstOrDefault(unit => Math.Abs(seconds / unit.Value - 1) < Tolerance).Key;
}
