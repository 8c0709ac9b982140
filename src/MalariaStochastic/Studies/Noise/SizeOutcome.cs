using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What the runs from one state did.</summary>
/// <param name="Counts">The state.</param>
/// <param name="Infected">Its infected total.</param>
/// <param name="Runs">How many there were.</param>
/// <param name="Extinction">The chance of no infection at the horizon.</param>
/// <param name="FirstElimination">The chance of any elimination by then.</param>
/// <param name="Surviving">The infected hosts at the horizon, in the runs that have infection then.</param>
internal sealed record Fate(
    double[] Counts,
    double Infected,
    long Runs,
    Estimate Extinction,
    Estimate FirstElimination,
    SampleSummary Surviving
);

/// <summary>The runs at one value of the parameter.</summary>
internal sealed record NoisePoint(double Value, StartKind Start, Fate Fate);

/// <summary>The runs from one position on a <see cref="BasinLine"/>, and whether the ODE leaves the endemic state from there, which is null on the boundary itself.</summary>
internal sealed record BasinPoint(double Position, Fate Fate, bool? OdeFalls);

internal sealed record Basin(BasinLine Line, IReadOnlyList<BasinPoint> Points, IReadOnlyList<BasinStep> Steps)
{
    public Fate FromUnstable => Points.First(point => point.Position == BasinLine.Unstable).Fate;
}

/// <summary>All that the study found at one size. The points are by rising value.</summary>
internal sealed record SizeOutcome(
    Landscape Landscape,
    IReadOnlyList<NoisePoint> Points,
    Answer<EffectiveThreshold> Threshold,
    Answer<Lifetime> Lifetime,
    Answer<Basin> Basin
)
{
    public double? Size => Landscape.Size;

    /// <summary>The fold to set beside the effective threshold.</summary>
    public double? NearestFold => Nearest(Landscape.Folds.Select(fold => fold.Value));

    /// <summary>The value with R0 = 1 to set beside it, which may be outside the range.</summary>
    public double? NearestThreshold => Nearest(Landscape.Branches.Thresholds.Select(threshold => threshold.Value));

    public NoisePoint At(double value) => Points.First(point => point.Value == value);

    private double? Nearest(IEnumerable<double> values) =>
        values
            .Cast<double?>()
            .MinBy(value => Math.Abs(value!.Value - (Threshold.Value?.Value ?? Landscape.Branches.From)));
}
