using static System.FormattableString;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>How to fit. What is null is chosen by the fit itself.</summary>
internal sealed record FitSettings
{
    public const int DefaultChains = 4;
    public const int MaxChains = 64;
    public const int MaxIterations = 1_000_000;
    public const int MaxParameters = 50;

    public FitMethod Method { get; init; }

    public int Chains { get; init; } = DefaultChains;

    public int? Particles { get; init; }

    /// <summary>In each chain, after warm-up.</summary>
    public int? Iterations { get; init; }

    public void RequireInRange(int maxParticles)
    {
        if (!Enum.IsDefined(Method))
        {
            throw new ScenarioException($"there is no method of fitting with the number {Method}.");
        }

        Require("chains", Chains, MaxChains);
        Require("iterations", Iterations, MaxIterations);
        Require("particles", Particles, maxParticles);
    }

    private static void Require(string name, int? value, int max)
    {
        if (value < 1 || value > max)
        {
            throw new ScenarioException(Invariant($"a fit of this model takes 1 to {max:N0} {name}, not {value}."));
        }
    }
}
