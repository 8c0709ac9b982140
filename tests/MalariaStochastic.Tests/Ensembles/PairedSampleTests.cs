using CsCheck;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Tests.Ensembles;

/// <summary>
/// Counts how often intervals hold a known truth. Of 300 at 95%, fewer than 268 or all but 2 do so once in 10,000.
/// A draw is a standard normal x, and a run is 1 if x plus its own normal noise is positive.
/// </summary>
public class PairedSampleTests
{
    private const int Trials = 300;
    private const int Pairs = 400;

    // Two runs of a draw agree with the chance 1/2 + asin(rho) / pi, where rho = 1 / (1 + noise^2).
    private const double Noise = 0.5;

    [Theory]
    [InlineData("prior")]
    [InlineData("chain")]
    [InlineData("short chain")]
    [InlineData("list")]
    [InlineData("short list")]
    public void Intervals_have_their_coverage_when_runs_share_draws(string kind)
    {
        int holdsChance = 0;
        int holdsDifference = 0;
        for (int trial = 0; trial < Trials; trial++)
        {
            var random = new RandomSource { Stream = new(7, (ulong)trial) };
            var draws = new DrawSequence(Draws(kind, (ulong)trial, random));
            PairedSample first = Simulate(draws, random);
            PairedSample second = Simulate(draws, random);
            Estimate chance = first.Probability();
            Contrast difference = PairedContrasts.DifferenceOfChances(first, second);
            holdsChance += chance.Low <= 0.5 && 0.5 <= chance.High ? 1 : 0;
            holdsDifference += difference.ExcludesZero ? 0 : 1;
        }

        Assert.InRange(holdsChance, 268, Trials - 3);
        Assert.InRange(holdsDifference, 268, Trials - 3);
    }

    [Fact]
    public void The_share_of_ignorance_has_its_coverage()
    {
        double truth = 2 * Math.Asin(1 / (1 + Noise * Noise)) / Math.PI;
        int holds = Enumerable
            .Range(0, Trials)
            .Count(trial =>
            {
                var random = new RandomSource { Stream = new(8, (ulong)trial) };
                Estimate share = Simulate(new(Draws("prior", (ulong)trial, random)), random).IgnoranceShare()!;
                return share.Low <= truth && truth <= share.High;
            });
        Assert.InRange(holds, 268, Trials - 3);
    }

    // Wilson's upper limit for none of 100 is 1.96^2 / (100 + 1.96^2).
    [Fact]
    public void More_runs_do_not_make_up_for_a_short_chain()
    {
        var chain = new DrawSet(DrawOrigin.File, 1)
        {
            IsChain = true,
            Rows = [.. Enumerable.Repeat<double[]>([-99], 100)],
        };
        Assert.Equal(0.03699, Simulate(new(chain), new() { Stream = new(1, 1) }).Probability().High, 1e-5);
    }

    [Fact]
    public void Every_row_is_used_once_before_any_is_used_twice() =>
        Gen.Select(Gen.Int[2, 300], Gen.Bool, Gen.ULong)
            .Check(50, one =>
            {
                (int count, bool isChain, ulong seed) = one;
                double[][] rows = [.. Enumerable.Range(0, count).Select(row => new double[] { row })];
                var draws = new DrawSequence(new(DrawOrigin.File, seed) { Rows = [.. rows], IsChain = isChain });
                Assert.Equal(rows, Enumerable.Range(count, count).Select(draw => draws[draw]).OrderBy(row => row[0]));
            });

    private static double Normal(RandomSource random) => random.Next(DistributionFamily.Normal, [0, 1]);

    private static DrawSet Draws(string kind, ulong seed, RandomSource random)
    {
        var file = new DrawSet(DrawOrigin.File, seed) { Columns = ["x"] };
        return kind switch
        {
            "prior" => new(DrawOrigin.Prior, seed)
            {
                Priors = [Prior.Of("x", new(DistributionFamily.Normal, [0, 1]), [], null)],
            },
            "chain" => file with { IsChain = true, Rows = [.. Chain(4000, 0.9, random)] },
            "short chain" => file with { IsChain = true, Rows = [.. Chain(160, 0.2, random)] },
            "list" => file with { Rows = [.. Symmetric(300, random)] },
            _ => file with { Rows = [.. Symmetric(3, random)] },
        };
    }

    private static IEnumerable<double[]> Chain(int length, double correlation, RandomSource random)
    {
        double x = Normal(random);
        for (int i = 0; i < length; i++)
        {
            x = correlation * x + Math.Sqrt(1 - correlation * correlation) * Normal(random);
            yield return [x];
        }
    }

    private static IEnumerable<double[]> Symmetric(int half, RandomSource random) =>
        Enumerable
            .Range(0, half)
            .Select(_ => Normal(random))
            .SelectMany(x =>
                (double[][])
                    [
                        [x],
                        [-x],
                    ]
            );

    private static PairedSample Simulate(DrawSequence draws, RandomSource random)
    {
        var statistics = new PairStatistics(draws.Batches, outputs: 1, measures: 1, draws.Pool);
        for (int draw = 0; draw < Pairs; draw++)
        {
            double x = draws[draw][0];
            statistics.Add(draws.BatchOf(draw), [Run(x)], [Run(x)]);
        }

        return statistics.Of(RunMeasure.Uninfected, 0);

        long Run(double x) => x + Noise * Normal(random) > 0 ? 1 : 0;
    }
}
