using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Inference.Fitting.Maxima;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// Where chains begin: spread around each peak of the ODE's posterior that the fitted model also supports. The ODE can
/// be a poor guide to a small population, so for a stochastic model draws from the prior compete with those.
/// </summary>
/// <param name="Points">One for each chain.</param>
/// <param name="Modes">The shapes of the posterior near them, with the best first.</param>
/// <param name="Particles">The particles with which they were evaluated.</param>
internal sealed record Starts(FitPoint[] Points, Gaussian[] Modes, int Particles)
{
    private const double Dispersion = 1.5;
    private const int ParticleGrowth = 8;

    // The spread that is assumed about a draw from the prior, as a share of the prior's.
    private const double PriorDrawSpread = 0.3;

    /// <exception cref="ScenarioException">No values could have given the data.</exception>
    public static Starts Find(FitProblem problem, IReadOnlyList<Peak> peaks, int chains, int? fixedParticles)
    {
        int maxParticles = fixedParticles ?? Math.Min(ParticleTuning.MaxChosen, problem.MaxParticles);
        int particles = fixedParticles ?? Math.Min(ParticleTuning.Initial, maxParticles);
        for (int round = 0; ; round++)
        {
            FitPoint[][] groups = Candidates(problem, peaks, chains, particles, round);
            FitPoint[] all = [.. groups.SelectMany(group => group)];
            if (all.Any(point => double.IsFinite(point.LogPosterior())))
            {
                return Choose(groups, peaks, chains, particles);
            }

            bool mayBeChance = all.Any(point => point.Estimate.Status == LikelihoodStatus.Impossible);
            if (problem.IsDeterministic || !mayBeChance || particles * ParticleGrowth > maxParticles)
            {
                throw new ScenarioException(NoStart(all));
            }

            particles *= ParticleGrowth;
        }
    }

    /// <summary>Says why a fit cannot begin, from the point that got furthest through the data.</summary>
    public static string NoStart(IEnumerable<FitPoint> tried)
    {
        FitPoint? furthest = tried.Where(point => point.Estimate.Reason is not null).MaxBy(point => point.Estimate.Row);
        string example = furthest is null ? "" : $" For one of them, {furthest.Estimate.Reason}";
        return $"none of the values tried from the priors could have given the data.{example}";
    }

    // A start may be this far below the best in log posterior. Dispersion alone costs about 1 for each parameter.
    private static double Margin(int parameters) => 6 + 1.5 * parameters;

    // A group for each peak, and last the draws from the prior.
    private static FitPoint[][] Candidates(
        FitProblem problem,
        IReadOnlyList<Peak> peaks,
        int chains,
        int particles,
        int round
    )
    {
        int perPeak = 2 * chains + 1;
        RandomStream random = problem.Stream(RandomUse.Starts, round);
        List<double[]> near = [];
        foreach (Peak peak in peaks)
        {
            for (int k = 1; k < perPeak; k++)
            {
                near.Add(peak.Shape.Draw(ref random, Dispersion));
            }

            near.Add(peak.Shape.Mean);
        }

        List<double[]> fromPrior = [];
        int size = problem.Space.Size;
        while (fromPrior.Count < (problem.IsDeterministic && peaks.Count > 0 ? 0 : 30 + 10 * size))
        {
            fromPrior.Add(problem.Space.DrawFromPrior(ref random));
        }

        // The threshold cuts short the filters at values that give huge epidemics.
        FitPoint[] nearPoints = Evaluate("trying starts", near, random.NextBits(), double.NegativeInfinity);
        double best = nearPoints.Select(point => point.LogPosterior()).Append(double.NegativeInfinity).Max();
        FitPoint[] priorPoints = Evaluate("trying the prior", fromPrior, random.NextBits(), best - Margin(size));
        return [.. nearPoints.Chunk(perPeak), priorPoints];

        FitPoint[] Evaluate(string stage, List<double[]> positions, ulong seed, double threshold) =>
            [
                .. problem.Work.Map(problem.Stage(stage), positions.Count, (k, cancellation) =>
                    problem.Evaluate(positions[k], particles, seed + (ulong)k, cancellation, threshold)
                ),
            ];
    }

    private static Starts Choose(FitPoint[][] groups, IReadOnlyList<Peak> peaks, int chains, int particles)
    {
        FitPoint best = groups.SelectMany(group => group).MaxBy(point => point.LogPosterior())!;
        double lowest = best.LogPosterior() - Margin(best.Position.Length);
        (int Index, FitPoint[] Points)[] usable =
        [
            .. groups
                .Select(group => Array.FindAll(group, point => point.LogPosterior() >= lowest))
                .Index()
                .Where(group => group.Item.Length > 0)
                .OrderByDescending(group => group.Item.Max(point => point.LogPosterior())),
        ];

        // The chains take the groups in turn. Within one they do not seek the best, which would bring them together.
        var points = new FitPoint[chains];
        for (int chain = 0; chain < chains; chain++)
        {
            FitPoint[] group = usable[chain % usable.Length].Points;
            points[chain] = group[chain / usable.Length % group.Length];
        }

        var modes = usable.Select(group => group.Index < peaks.Count ? peaks[group.Index].Shape : Around(group.Points));
        return new(points, [.. modes], particles);
    }

    private static Gaussian Around(FitPoint[] points)
    {
        double[][] positions = [.. points.Select(point => point.Position)];
        var (mean, covariance) = Gaussian.Moments(positions);
        return Gaussian.Of(mean, covariance + Gaussian.Spherical(mean, PriorDrawSpread).Covariance() / points.Length);
    }
}
