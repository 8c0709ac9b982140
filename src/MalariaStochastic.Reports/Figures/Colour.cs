namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// A colour, as 0xRRGGBB. The named ones are Okabe and Ito's, which colour-blind readers can tell apart, and each keeps
/// its meaning in every report.
/// </summary>
internal readonly record struct Colour(int Rgb)
{
    /// <summary>What replicates did.</summary>
    public static readonly Colour Ensemble = new(0x0072B2);

    /// <summary>The ODE, its equilibria and its thresholds.</summary>
    public static readonly Colour Ode = new(0xD55E00);

    /// <summary>The runs that are still infected.</summary>
    public static readonly Colour Surviving = new(0x009E73);

    public static readonly Colour Branching = new(0xE69F00);

    public static readonly Colour Master = new(0x000000);

    public static readonly Colour Splitting = new(0xCC79A7);

    /// <summary>Single paths, guides and whatever is there for comparison.</summary>
    public static readonly Colour Neutral = new(0x6B7280);

    /// <summary>Interventions on a time axis.</summary>
    public static readonly Colour Event = new(0x882255);

    /// <summary>For series with no fixed meaning, such as population sizes. It leaves out the ODE's colour.</summary>
    public static Colour Series(int index)
    {
        ReadOnlySpan<int> cycle = [0x0072B2, 0x009E73, 0xCC79A7, 0x56B4E9, 0x332288, 0x999933, 0x882255, 0x6B7280];
        return new(cycle[index % cycle.Length]);
    }
}
