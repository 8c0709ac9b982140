namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// The numbers that decide which transitions may leap, and how far. A compartment's turnover time is its count divided
/// by the gross flow into and out of it. Unlike the net flow, that does not vanish at an equilibrium.
/// </summary>
internal static class LeapRules
{
    /// <summary>
    /// A transition is critical, and fires exactly, if it changes a count that is less than this many times its change.
    /// A leap is then more than ten standard deviations from a negative count.
    /// </summary>
    public const double SmallCount = 100;

    /// <summary>
    /// The longest leap, in turnover times. The relative error of a stationary variance is about an eighth of its cube.
    /// </summary>
    public const double MaxLeap = 0.5;

    /// <summary>
    /// The bias allowed in a mean, in standard deviations. It shortens leaps while counts are moving.
    /// </summary>
    public const double Bias = 0.02;

    /// <summary>No leap is shortened below this for the sake of bias, whose relative size is then about 1e-7.</summary>
    public const double MinLeap = 1e-3;

    /// <summary>In one leap, drift may close at most this share of a <see cref="Gap"/>.</summary>
    public const double MaxDriftInGap = 0.5;

    /// <summary>A <see cref="Gap"/> must be at least this many standard deviations of the noise in one leap.</summary>
    public const double MinGapInDeviations = 8;

    /// <summary>Stops rounding error from adding one more leap before a stop.</summary>
    public const double LeapCountTolerance = 1e-9;
}
