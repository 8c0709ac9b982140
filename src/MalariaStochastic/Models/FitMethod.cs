namespace MalariaStochastic;

/// <summary>How parameters are estimated from observations.</summary>
public enum FitMethod
{
    /// <summary>The posterior by Markov chain Monte Carlo, with a particle filter for a stochastic model.</summary>
    Mcmc,

    /// <summary>Maximum likelihood, with profile intervals. The priors give only the ranges and the starts.</summary>
    Mle,
}
