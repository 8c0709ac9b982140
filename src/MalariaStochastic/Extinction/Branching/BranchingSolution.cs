namespace MalariaStochastic.Extinction.Branching;

/// <summary>What becomes of one infected individual who arrives at each of some times, as [type][time].</summary>
/// <param name="Times">The times of introduction. An arrival comes after any event at its time.</param>
/// <param name="Outbreak">The chance that its line is still there at <paramref name="FollowedTo"/>.</param>
/// <param name="FollowedTo">How far the lines were followed.</param>
/// <param name="HasSettled">Whether following them twice as far changed nothing, so that these are the chances of never dying out.</param>
/// <param name="PresentAtHorizon">The chance that its line is still there at 'until'.</param>
internal sealed record Introductions(
    double[] Times,
    double[][] Outbreak,
    double FollowedTo,
    bool HasSettled,
    double[][] PresentAtHorizon
);

/// <summary>What the branching process gives. Types are in the order of the model's infected compartments.</summary>
/// <param name="Times">The output times, or some of them where rates change.</param>
/// <param name="Curve">The chance of extinction by each, from the initial state.</param>
/// <param name="FromOne">The chance of extinction by the horizon from one individual of each type.</param>
internal sealed record BranchingSolution(double[] Times, double[] Curve, double[] FromOne)
{
    public double Probability => Curve[^1];

    /// <inheritdoc cref="BranchingProcess.UnlikeStart"/>
    public string? UnlikeStart { get; init; }

    public double? Ultimate { get; init; }

    public double[]? UltimateFromOne { get; init; }

    public string? UltimateReason { get; init; }

    public double? MeanTime { get; init; }

    public string? MeanTimeReason { get; init; }

    /// <summary>Null where rates are constant, as the time of arrival then makes no difference.</summary>
    public Introductions? Introductions { get; init; }
}
