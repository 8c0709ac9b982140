namespace MalariaStochastic.Extinction.Master;

/// <summary>The chance of each count in one compartment, from <paramref name="First"/> upwards.</summary>
internal sealed record Marginal(string Name, double First, double[] Probabilities)
{
    public double Mean() => Probabilities.Select((chance, k) => chance * (First + k)).Sum();
}

/// <summary>Where runs that have lasted long are found, and the mean time that they have left.</summary>
internal sealed record QuasiStationary(Marginal[] Marginals, double MeanTime);

/// <summary>What the master equation gives.</summary>
/// <param name="Curve">The chance of no infection at each output time.</param>
/// <param name="ErrorBound">The true curve is higher by at most this, for what the solver leaves out.</param>
/// <param name="States">How many states were solved.</param>
/// <param name="IsProjection">Whether a run could reach others.</param>
internal sealed record MasterSolution(double[] Curve, double ErrorBound, int States, bool IsProjection)
{
    /// <summary>The chance of no infection at the horizon.</summary>
    public double Probability => Curve[^1];

    /// <summary>Where infection can return, the chance of a first elimination by each output time.</summary>
    public double[]? FirstElimination { get; init; }

    /// <summary>The chance that infection is ever eliminated.</summary>
    public double? Ultimate { get; init; }

    /// <summary>The mean time to the first elimination.</summary>
    public double? MeanTime { get; init; }

    public QuasiStationary? QuasiStationary { get; init; }

    /// <summary>Why any of the last three is missing.</summary>
    public string? LongRunReason { get; init; }
}
