namespace MalariaStochastic;

/// <summary>How to fit. What is left null is the scenario's own, or is chosen by the fit.</summary>
public sealed class FitOptions
{
    /// <summary>The posterior, which is the default, or maximum likelihood.</summary>
    public FitMethod Method { get; init; }

    /// <summary>The exact engine, tau-leaping or the ODE.</summary>
    public EngineKind? Engine { get; init; }

    /// <summary>The particles in each likelihood.</summary>
    public int? Particles { get; init; }

    /// <summary>How many chains; by default 4.</summary>
    public int? Chains { get; init; }

    /// <summary>The length of each chain after warm-up; by default until they converge.</summary>
    public int? Iterations { get; init; }

    /// <summary>The same seed gives the same result, whatever the threads.</summary>
    public ulong? Seed { get; init; }

    /// <summary>How many threads to use; by default one per core.</summary>
    public int? Threads { get; init; }
}
