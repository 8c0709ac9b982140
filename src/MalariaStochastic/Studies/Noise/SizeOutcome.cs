using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What the runs from one state did.</summary>
/// <param name="Counts">The state.</param>
/// <param name="Infected">Its infected total.</param>
/// <param name="Runs">How many there were.</param>
/// <param name="Extinction">The chance of no infection at the horizon.</param>
/// <param name="FirstElimination">The chance of any elimination by then.</param>
/// <param name="Surviving">The infected hosts at the horizon, in the runs that have infection then.</param>
internal sealed record EnsembleOutcome(
    double[] Counts,
    double Infected,
    long Runs,
    Estimate Extinction,
    Estimate FirstElimination,
    SampleSummary Surviving
);

/// <summary>The runs at one value of the parameter.</summary>
internal sealed record NoisePoint(double Value, StartKind Start, EnsembleOutcome Outcome);

/// <summary>The runs from one position on a <see cref="BasinLine"/>.</summary>
/// <param name="Position">The position.</param>
/// <param name="Outcome">What the runs did.</param>
/// <param name="OdeFalls">Whether the ODE leaves the endemic state from there. Null on the boundary itself.</param>
internal sealed record BasinPoint(double Position, EnsembleOutcome Outcome, bool? OdeFalls);

/// <summary>The runs and the ODE along a <see cref="BasinLine"/>.</summary>
internal sealed record Basin(bool EndsDiseaseFree, ImmutableArray<BasinPoint> Points, IReadOnlyList<BasinStep> Steps)
{
    public EnsembleOutcome FromUnstable => Points.First(point => point.Position == BasinLine.Unstable).Outcome;

    /// <param name="line">The line.</param>
    /// <param name="outcomes">One for each of its positions.</param>
    /// <param name="steps">What the ODE does along it.</param>
    public static Basin Of(BasinLine line, IEnumerable<EnsembleOutcome> outcomes, IReadOnlyList<BasinStep> steps)
    {
        bool? OdeFalls(double position) =>
            position == BasinLine.Unstable ? null : steps.Last(step => step.Position <= position).Falls;
        IEnumerable<BasinPoint> points = BasinLine.Positions.Zip(outcomes, (position, outcome) =>
            new BasinPoint(position, outcome, OdeFalls(position))
        );
        return new(line.EndsDiseaseFree, [.. points], steps);
    }
}

/// <summary>All that the study found at one size.</summary>
internal sealed record SizeOutcome
{
    /// <summary>Null if nothing is known to set the size.</summary>
    public required double? Size { get; init; }

    public required Bifurcation Diagram { get; init; }

    /// <summary>
    /// The values of the folds in the range, or failing those of any outside it that runs started from.
    /// </summary>
    public required ImmutableArray<double> Folds { get; init; }

    /// <summary>By rising value.</summary>
    public required ImmutableArray<NoisePoint> Points { get; init; }

    public required Answer<EffectiveThreshold> Threshold { get; init; }

    public required Answer<Lifetime> Lifetime { get; init; }

    public required Answer<Basin> Basin { get; init; }

    /// <summary>The fold to set beside the effective threshold.</summary>
    public double? NearestFold => Nearest(Folds);

    /// <summary>The ODE's threshold to set beside it, which may be outside the range.</summary>
    public double? NearestThreshold => Nearest([.. Diagram.Thresholds.Select(threshold => threshold.Value)]);

    public NoisePoint At(double value) => Points.First(point => point.Value == value);

    private double? Nearest(ImmutableArray<double> values)
    {
        double target = Threshold.Value?.Value ?? Diagram.From;
        return values.IsEmpty ? null : values.MinBy(value => Math.Abs(value - target));
    }
}
