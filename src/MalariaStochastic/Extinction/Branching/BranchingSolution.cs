namespace MalariaStochastic.Extinction.Branching;

/// <summary>What becomes of one infected individual who arrives at each of some times, as [type][time].</summary>
/// <param name="Times">The times of introduction. An arrival comes after any event at its time.</param>
/// <param name="Outbreak">The chance that its line is still there at <paramref name="FollowedTo"/>.</param>
/// <param name="FollowedTo">How far the lines were followed.</param>
/// <param name="HasSettled">Whether those are also the chances of never dying out.</param>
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
/// <param name="FromOne">The chance of extinction by the horizon from one individual of each type at time 0.</param>
internal sealed record BranchingSolution(double[] Times, double[] Curve, double[] FromOne)
{
    public double Probability => Curve[^1];

    /// <summary>Why the approximation is in doubt for this scenario, as a clause, or null.</summary>
    public string? Risk { get; init; }

    /// <summary>The chance that infection ever dies out, from the initial state.</summary>
    public double? Ultimate { get; init; }

    /// <summary>The same from one individual of each type at time 0.</summary>
    public double[]? UltimateFromOne { get; init; }

    /// <summary>The same for one who arrives at the disease-free equilibrium, if the model starts elsewhere.</summary>
    public double[]? UltimateAtEquilibrium { get; init; }

    /// <summary>Why <see cref="Ultimate"/> is null.</summary>
    public string? UltimateReason { get; init; }

    /// <summary>What <see cref="Ultimate"/> has to assume, as a sentence, or null.</summary>
    public string? UltimateCaveat { get; init; }

    public double? MeanTime { get; init; }

    public string? MeanTimeReason { get; init; }

    /// <summary>By dimension and then place, the chance of no infection there at the horizon.</summary>
    public double[][]? Local { get; init; }

    /// <summary>Why <see cref="Local"/> is null in a model that has places.</summary>
    public string? LocalReason { get; init; }

    /// <summary>Null where rates are constant, as the time of arrival then makes no difference.</summary>
    public Introductions? Introductions { get; init; }
}
