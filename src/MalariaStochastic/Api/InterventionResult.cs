using MalariaStochastic.Studies;

namespace MalariaStochastic;

/// <summary>A mean or a difference that was estimated from replicates, with its 95% confidence interval.</summary>
public sealed class IntervalEstimate
{
    internal IntervalEstimate(Contrast contrast)
    {
        Value = contrast.Value;
        Low = contrast.Low;
        High = contrast.High;
    }

    /// <summary>The estimate.</summary>
    public double Value { get; }

    /// <summary>The interval's lower end.</summary>
    public double Low { get; }

    /// <summary>The interval's upper end.</summary>
    public double High { get; }

    /// <summary>For example "41.2 (95% interval 39.5 to 42.9)".</summary>
    public override string ToString() =>
        FormattableString.Invariant($"{Value:G4} (95% interval {Low:G4} to {High:G4})");
}

/// <summary>What an intervention changes by the last time. A positive difference is to its credit.</summary>
public sealed class InterventionResult
{
    internal InterventionResult(ComparisonResult comparison)
    {
        CaseTransitions = [.. comparison.Intervention.Counter.Transitions];
        BaselineCases = new(Contrast.Mean(comparison.Baseline.Cases(^1)));
        CasesAverted = new(comparison.CasesAverted(^1));
        ShareAverted = comparison.ShareAverted is { } share ? new(share) : null;
        BaselineExtinction = comparison.Baseline.Ensemble.Extinction(^1);
        ExtinctionDifference = new(comparison.ExtinctionDifference(^1));
    }

    /// <summary>The transitions that were counted as cases.</summary>
    public IReadOnlyList<string> CaseTransitions { get; }

    /// <summary>The mean number of cases without the intervention.</summary>
    public IntervalEstimate BaselineCases { get; }

    /// <summary>That number less the mean with the intervention.</summary>
    public IntervalEstimate CasesAverted { get; }

    /// <summary>The same as a share of the baseline's cases, or null if those cannot be told from 0.</summary>
    public IntervalEstimate? ShareAverted { get; }

    /// <summary>The chance of no infection without the intervention.</summary>
    public Estimate BaselineExtinction { get; }

    /// <summary>The chance of no infection with the intervention, less the baseline's.</summary>
    public IntervalEstimate ExtinctionDifference { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
