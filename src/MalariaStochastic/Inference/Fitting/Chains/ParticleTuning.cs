using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// Chooses the particles so that the log-likelihood's estimate has a standard deviation near 1, where a chain gives the
/// most for its cost (Pitt et al. 2012; Doucet et al. 2015). It takes the variance to fall as one over the particles,
/// which understates what a badly fitting row needs, so warm-up measures it again in each window.
/// </summary>
/// <param name="Particles">How many to use.</param>
/// <param name="Noise">The standard deviation that they are expected to give.</param>
/// <param name="WantsMore">Whether they are still too few, and another round would raise them.</param>
internal readonly record struct ParticleTuning(int Particles, double Noise, bool WantsMore = false)
{
    public const int Initial = 128;

    /// <summary>The most that are chosen without being asked for.</summary>
    public const int MaxChosen = 16_384;

    /// <summary>Above this standard deviation, chains are apt to stick.</summary>
    public const double HighNoise = 2;

    private const double TargetNoise = 1.0;
    private const int Multiple = 16;
    private const int MinChosen = 32;
    private const double MaxChange = 4;
    private const int Estimates = 40;
    private const int MaxPositions = 4;

    // An estimate of zero counts as this far below the best at its position.
    private const double ZeroShortfall = 8;

    /// <summary>Measures the noise at the chains' positions, and chooses the particles unless they are fixed.</summary>
    public static ParticleTuning Of(FitProblem problem, double[][] positions, int particles, bool isFixed, int window)
    {
        if (problem.IsDeterministic)
        {
            return new(1, 0);
        }

        double[][] tried = DrawLists.Thin(positions, MaxPositions);
        int repeats = Estimates / tried.Length;
        IReadOnlyList<double> estimates = problem.Work.Map(
            "choosing particles",
            tried.Length * repeats,
            (k, cancellation) =>
            {
                ulong seed = problem.Stream(RandomUse.Particles, window, k).NextBits();
                return problem.Evaluate(tried[k / repeats], particles, seed, cancellation).Estimate.LogLikelihood;
            }
        );

        // Some of the starts are far out on purpose, and their noise is not that of the posterior.
        double[] variances = [.. estimates.Chunk(repeats).Select(Variance)];
        double variance = window == 0 ? variances.Min() : variances.Average();
        int max = Math.Min(MaxChosen, problem.MaxParticles);
        int chosen = isFixed ? particles : Choose(particles, variance, max);
        bool wantsMore = !isFixed && chosen < max && variance > MaxChange * TargetNoise * TargetNoise;
        return new(chosen, Math.Sqrt(variance * particles / chosen), wantsMore);
    }

    private static int Choose(int particles, double variance, int max)
    {
        // Noise comes from rare failures, which a few estimates often miss. So the particles fall only part of the way.
        double ratio = variance / (TargetNoise * TargetNoise);
        double change = Math.Clamp(ratio < 1 ? Math.Sqrt(ratio) : ratio, 1 / MaxChange, MaxChange);
        int rounded = Multiple * (int)Math.Round(particles * change / Multiple);
        return Math.Min(Math.Max(rounded, MinChosen), max);
    }

    private static double Variance(double[] estimates)
    {
        double best = estimates.Max();
        return double.IsFinite(best)
            ? estimates.Select(value => double.IsFinite(value) ? value : best - ZeroShortfall).Variance()
            : ZeroShortfall * ZeroShortfall;
    }
}
