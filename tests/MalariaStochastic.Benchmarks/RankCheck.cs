using System.Globalization;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Inference.Fitting.Chains;
using MalariaStochastic.Inference.Fitting.Maxima;
using MalariaStochastic.Sampling;
using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// Simulation-based calibration (Talts et al. 2018, arXiv:1804.06788). It draws parameters from the prior, simulates
/// data and fits them. If the fit is right, the rank of each true value among the posterior's draws is uniform. A
/// chi-squared test of ten equal bins checks that, with a false-alarm rate of 1 in 100 over all the parameters.
/// </summary>
internal static class RankCheck
{
    private const int Bins = 10;
    private const double FalseAlarms = 0.01;

    // Ranks are uniform only among independent draws, so about one iteration in 20 is used.
    private const int Draws = 4 * Bins - 1;
    private const int Iterations = 200;

    /// <param name="arguments">How many data sets, and a scenario. By default 100 of hamlet-reports.</param>
    public static bool Run(string[] arguments)
    {
        int count = int.Parse(arguments.ElementAtOrDefault(0) ?? "100", CultureInfo.InvariantCulture);
        var scenario = Scenario.Load(arguments.ElementAtOrDefault(1) ?? "hamlet-reports");
        var space = ParameterSpace.Of(scenario.Model.Priors);
        LikelihoodModel model = FitStudy.Compile(scenario, scenario.Run.Engine ?? EngineKind.Exact);
        LikelihoodModel ode = FitStudy.Compile(scenario, EngineKind.Ode);
        IReadOnlyList<int[]> ranks = new Workload().Map("ranks", count, (set, cancellation) =>
            Ranks(model, ode, space, set, cancellation)
        );

        bool isUniform = true;
        foreach ((int j, string name) in space.Names.Index())
        {
            int[] seen =
            [
                .. Enumerable.Range(0, Bins).Select(bin => ranks.Count(r => r[j] * Bins / (Draws + 1) == bin)),
            ];
            double expected = (double)count / Bins;
            double chance = 1 - ChiSquared.CDF(Bins - 1, seen.Sum(found => Math.Pow(found - expected, 2) / expected));
            Console.WriteLine(Invariant($"{name}: ranks by tenths {string.Join(' ', seen)}, p = {chance:F3}"));
            isUniform &= chance > FalseAlarms / space.Size;
        }

        Console.WriteLine(isUniform ? "The ranks are consistent with uniform ones." : "The ranks are NOT uniform.");
        return isUniform;
    }

    private static int[] Ranks(
        LikelihoodModel model,
        LikelihoodModel ode,
        ParameterSpace space,
        int set,
        CancellationToken cancellation
    )
    {
        var random = new RandomStream(seed: 1, (ulong)set);
        var work = Workload.Alone(cancellation);
        double[] truth = space.DrawFromPrior(ref random);
        using var source = new FitProblem(model, space, seed: 0, work);
        double[] data = source.Simulate(space.ValuesAt(truth), random.NextBits(), cancellation)
            ?? throw new InvalidOperationException("A draw from the prior cannot be simulated.");

        using var problem = new FitProblem(model.WithValues(data), space, random.NextBits(), work);
        using var guide = new FitProblem(ode.WithValues(data), space, random.NextBits(), work);
        PosteriorSample sample = Sampler.Run(
            problem,
            PeakSearch.OfPosterior(guide),
            new() { Iterations = Iterations }
        )!;
        FitPoint[] draws = DrawLists.Thin([.. sample.Draws], Draws);
        int[] ranks = [.. truth.Select((value, j) => draws.Count(draw => draw.Position[j] < value))];
        Console.Error.WriteLine(Invariant($"data set {set + 1}: ranks {string.Join(' ', ranks)} of {Draws}"));
        return ranks;
    }
}
