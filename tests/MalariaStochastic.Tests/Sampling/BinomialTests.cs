using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Engines.Leaping;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Binomial = MalariaStochastic.Sampling.Binomial;

namespace MalariaStochastic.Tests.Sampling;

public class BinomialTests
{
    [Theory]
    [InlineData(3, 0.4)]
    [InlineData(19, 0.5)]
    [InlineData(21, 0.5)]
    [InlineData(100, 0.11)]
    [InlineData(1000, 0.97)]
    [InlineData(1000, 0.2)]
    [InlineData(100_000, 0.3)]
    public void Draws_fit_the_distribution(int n, double p) => AssertFit(n, p, k => k < 0 ? 0
            : k >= n ? 1
            : SpecialFunctions.BetaRegularized(n - k, k + 1, 1 - p));

    [Theory]
    [InlineData(1e12, 3e-12)]
    [InlineData(1e12, 4e-11)]
    public void A_tiny_chance_for_a_huge_count_is_Poisson(double n, double p) =>
        AssertFit(n, p, k => k < 0 ? 0 : SpecialFunctions.GammaUpperRegularized(k + 1, n * p));

    [Theory]
    [InlineData(1e12, 0.3)]
    [InlineData(9e15, 0.5)]
    public void A_huge_count_is_normal(double n, double p) =>
        AssertFit(n, p, k => Normal.CDF(n * p, Math.Sqrt(n * p * (1 - p)), k + 0.5));

    [Fact]
    public void Certain_outcomes_are_exact()
    {
        var random = new RandomStream(1, 0);
        Assert.Equal(
            [0, 1e12, 0],
            [
                Binomial.Sample(1e12, 0, ref random),
                Binomial.Sample(1e12, 1, ref random),
                Binomial.Sample(0, 0.5, ref random),
            ]
        );
    }

    // Tests both the scalar and the vector sampler.
    private static void AssertFit(double n, double p, Func<double, double> cumulative)
    {
        double variance = n * p * (1 - p);
        Fit.Require((ref random) => Binomial.Sample(n, p, ref random), n * p, variance, largest: n, cumulative);

        using IEnumerator<double> draws = DrawsInLanes(n, p).GetEnumerator();
        Fit.Require((ref _) => draws.MoveNext() ? draws.Current : double.NaN, n * p, variance, largest: n, cumulative);
    }

    // Each round of draws has new side streams, as each leap does.
    private static IEnumerable<double> DrawsInLanes(double n, double p)
    {
        var dynamics = new Dynamics(Scenario.Load("closed-hamlet").Model);
        var model = new LaneModel(new PathPlan(dynamics, new(dynamics, [0, 1]), Seed: 1));
        var layout = new RowLayout(0);
        var binomial = new BinomialLanes(layout, new(InstructionSet.Widest));
        Expr successes = binomial.Successes;
        using var block = new LaneBlock(model, layout.Count);
        while (block.Count < LaneWriter.Capacity)
        {
            int lane = block.Add();
            block[binomial.Trials, lane] = n;
            block[binomial.Chance, lane] = p;
        }

        var random = new RandomStream(1, 0);
        var rows = new double[layout.Count];
        while (true)
        {
            for (int lane = 0; lane < block.Count; lane++)
            {
                binomial.Seed(block, lane, random.SideStream(0));
                random.NextBits();
            }

            binomial.Sample(block);
            for (int lane = 0; lane < block.Count; lane++)
            {
                block.Read(0, lane, rows);
                yield return successes.Evaluate(0, rows);
            }
        }
    }
}
