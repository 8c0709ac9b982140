using System.Collections.Immutable;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Inference.Fitting.Chains;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>
/// The maximum of the likelihood, and each parameter's profile. The priors give only the ranges and the starts. A noisy
/// likelihood is climbed from the best mode that a warm-up of chains finds.
/// </summary>
/// <param name="Top">The maximum.</param>
/// <param name="Profiles">For each parameter.</param>
/// <param name="Rivals">Positions elsewhere whose likelihoods are within the cut-off of the maximum.</param>
/// <param name="Tuning">The particles that were found to be enough.</param>
internal sealed record MaximumLikelihood(
    Peak Top,
    ImmutableArray<Profile> Profiles,
    ImmutableArray<double[]> Rivals,
    ParticleTuning Tuning
)
{
    private const int MaxRestarts = 2;

    /// <summary>Null in a shard, which traces its share of the profiles.</summary>
    /// <param name="problem">The likelihood.</param>
    /// <param name="guides">The peaks of the ODE's posterior, as starts for a stochastic model.</param>
    /// <param name="settings">The chains and particles of the warm-up.</param>
    public static MaximumLikelihood? Find(FitProblem problem, IReadOnlyList<Peak> guides, FitSettings settings)
    {
        if (problem.IsDeterministic)
        {
            var exact = new ExactLikelihood(problem);
            Peak[] found = PeakSearch.OfLikelihood(problem, exact);
            if (found.Length == 0)
            {
                FitPoint middle = problem.Evaluate(new double[problem.Space.Size], 1, 0, problem.Work.Cancellation);
                throw new ScenarioException(Starts.NoStart([middle]));
            }

            return Profiled(problem, found, exact, exact, new(1, 0));
        }

        var warmUp = WarmUp.Run(problem, Starts.Find(problem, guides, settings.Chains, settings.Particles), settings);
        var usual = new NoisyLikelihood(problem, warmUp.Tuning.Particles);
        var precise = new NoisyLikelihood(problem, warmUp.Tuning.Particles) { Effort = 4, Repeats = 48 };
        Peak[] peaks =
        [
            .. warmUp
                .Proposal.Fitted.Components.Select((mode, k) => Climb(problem, usual, mode, k))
                .OrderByDescending(peak => peak.Value),
        ];
        peaks[0] = Climb(problem, precise, peaks[0].Shape, peaks.Length);
        if (!double.IsFinite(peaks[0].Value))
        {
            throw new ScenarioException("no particle fitted the data near the maximum. Use more particles.");
        }

        return Profiled(problem, peaks, usual, precise, warmUp.Tuning);
    }

    private static Peak Climb(FitProblem problem, ILikelihoodSurface surface, Gaussian frame, int number)
    {
        ulong seed = problem.Stream(RandomUse.Climbing, item: number).NextBits();
        return InRange(problem, surface.Climb(frame, position => position, seed, problem.Work));
    }

    private static Peak InRange(FitProblem problem, Peak peak) =>
        peak with
        {
            Shape = peak.Shape with { Mean = problem.Space.InSearchRange(peak.Shape.Mean) },
        };

    // A profile that rises above the maximum has found a better one, from which all is done again.
    private static MaximumLikelihood? Profiled(
        FitProblem problem,
        Peak[] peaks,
        ILikelihoodSurface surface,
        ILikelihoodSurface precise,
        ParticleTuning tuning
    )
    {
        Peak top = InRange(problem, peaks[0]);
        for (int round = 0; ; round++)
        {
            if (Trace(problem, surface, top, round) is not { } sides)
            {
                return null;
            }

            ProfilePoint? higher = sides.SelectMany(side => side).Where(IsHigher).MaxBy(point => point.Value);
            if (higher is not null && round < MaxRestarts)
            {
                top = Climb(problem, precise, top.Shape with { Mean = higher.Position }, peaks.Length + 1 + round);
                continue;
            }

            var middle = new ProfilePoint(top.Shape.Mean, top.Value, top.StandardError);
            var profiles = problem.Space.Transforms.Select(
                (transform, j) => Profile.Of(transform, j, [.. sides[2 * j], middle, .. sides[2 * j + 1]])
            );
            var rivals = peaks.Where(peak => peak.Value > top.Value - Profile.Cutoff).Select(peak => peak.Shape.Mean);
            return new(
                top with
                {
                    HasConverged = top.HasConverged && higher is null,
                },
                [.. profiles],
                [.. rivals],
                tuning
            );
        }

        bool IsHigher(ProfilePoint point) =>
            point.Value - top.Value > 0.02 + 4 * double.Hypot(point.StandardError, top.StandardError);
    }

    private static IReadOnlyList<ProfilePoint[]>? Trace(
        FitProblem problem,
        ILikelihoodSurface surface,
        Peak top,
        int round
    ) => problem.Work.MapDivided(problem.Stage("profiles"), 2 * problem.Space.Size, (side, cancellation) =>
        {
            RandomStream random = problem.Stream(RandomUse.Profile, round, side);
            var tracer = new ProfileTracer(surface, problem.Space, top, held: side / 2);
            return tracer.Trace(side % 2 == 0 ? -1 : 1, random, Workload.Alone(cancellation));
        });
}
