using MalariaStochastic.Inference.Fitting.Maxima;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// Runs chains until they converge or a limit is met. Warm-up, which every shard repeats, plans their length, so a
/// shard need not see the other chains to know when to stop. If that proves too short, all chains are lengthened alike
/// by whoever holds them all: the whole run, or the merge. Both therefore give the same draws.
/// </summary>
internal static class Sampler
{
    private const int MinPlanned = 500;
    private const int MaxPlanned = 20_000;
    private const int MaxGrowth = 8;

    // The plan thins to at most so many draws in a chain.
    private const int PlannedDraws = 1500;

    // All the draws together may hold so many numbers, most of them in states.
    private const double MaxStoredNumbers = 8e6;
    private const int NumbersBesideState = 20;

    /// <summary>Null in a shard.</summary>
    public static PosteriorSample? Run(FitProblem problem, IReadOnlyList<Peak> peaks, FitSettings settings)
    {
        var warmUp = WarmUp.Run(problem, Starts.Find(problem, peaks, settings.Chains, settings.Particles), settings);
        int planned = settings.Iterations ?? PlannedLength(warmUp, problem.Space.Size);
        int limit = settings.Iterations ?? MaxGrowth * planned;
        int thinning = Thinning(problem, settings, planned, limit);
        var sampler = new Metropolis(problem, warmUp.Proposal, warmUp.Tuning.Particles) { Thinning = thinning };
        ChainState[] starts = [.. warmUp.Points.Select(point => new ChainState(point, warmUp.Proposal.StepScale))];
        PosteriorSample? sample = new(
            warmUp,
            [.. starts.Select(_ => Array.Empty<FitPoint>())],
            starts,
            0,
            thinning,
            []
        );
        sample = Lengthened(sample, sampler, planned);
        while (sample is { HasConverged: false, AreInSeparateModes: false } && sample.Iterations < limit)
        {
            sample = Lengthened(sample, sampler, Math.Min(limit, (int)(sample.Iterations * Growth(sample))));
        }

        return sample;
    }

    // R-hat passes for every parameter only when each chain alone has a few hundred effective draws.
    private static int PlannedLength(WarmUp warmUp, int parameters)
    {
        double perChain = Math.Max(220 + 10 * Math.Min(parameters, 8), 1.5 * Convergence.MinEss / warmUp.Points.Length);
        return (int)Math.Clamp(perChain * warmUp.AutocorrelationTime, MinPlanned, MaxPlanned);
    }

    private static int Thinning(FitProblem problem, FitSettings settings, int planned, int limit)
    {
        double numbersInDraw = problem.Model.Dynamics.StateSize + problem.Space.Size + NumbersBesideState;
        double forMemory = (double)limit * settings.Chains * numbersInDraw / MaxStoredNumbers;
        double forPlan = (double)planned / (settings.Iterations is null ? PlannedDraws : MaxGrowth * PlannedDraws);
        return (int)Math.Min(planned, Math.Ceiling(Math.Max(forMemory, forPlan)));
    }

    // R-hat less 1 falls as one over the length, as does the shortfall in effective draws.
    private static double Growth(PosteriorSample sample)
    {
        double needed = sample.Diagnostics.Max(found =>
            double.MinNumber(2, Math.Max(Convergence.MinEss / found.Ess, (found.Rhat - 1) / (Convergence.MaxRhat - 1)))
        );
        return Math.Clamp(1.1 * needed, 1.25, 2);
    }

    private static PosteriorSample? Lengthened(PosteriorSample sample, Metropolis sampler, int length)
    {
        FitProblem problem = sampler.Problem;
        var segments = problem.Work.IterateDivided<ChainSegment>(
            problem.Stage(sample.Iterations == 0 ? "sampling" : "sampling further"),
            new(sample.Ends.Length, sample.Iterations, length, Metropolis.SegmentLength(sample.WarmUp.Points)),
            (chain, from, to, last, cancellation) =>
                sampler.Run(last?.End ?? sample.Ends[chain], chain, from, to, cancellation)
        );
        if (segments is null)
        {
            return null;
        }

        PosteriorSample longer = sample with
        {
            Chains =
            [
                .. sample.Chains.Zip(segments, (old, made) => old.Concat(made.SelectMany(s => s.Draws)).ToArray()),
            ],
            Ends = [.. segments.Select(chain => chain[^1].End)],
            Iterations = length,
        };
        var diagnostics = problem.Space.Transforms.Select(
            (transform, j) => Convergence.Of(longer.ByChain(draw => transform.ValueAt(draw.Position[j])))
        );
        return longer with { Diagnostics = [.. diagnostics] };
    }
}
