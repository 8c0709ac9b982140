using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Leaping;
using MalariaStochastic.Sampling;
using MathNet.Numerics;

namespace MalariaStochastic.Tests.Engines.Leaping;

public unsafe class PoissonLanesTests
{
    private const int Stride = LaneWriter.Stride,
        Lanes = LaneWriter.Capacity,
        MeanRow = RandomStream.Words;

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.7)]
    [InlineData(9.999)]
    [InlineData(10)]
    [InlineData(13.3)]
    [InlineData(47.5)]
    [InlineData(400)]
    [InlineData(12_345.6)]
    public void Each_draw_is_the_quantile_of_its_uniform_number(double mean)
    {
        const double Rounding = 1e-10;
        Dictionary<double, double> known = [];
        double Cumulative(double k) =>
            k < 0 ? 0
            : known.TryGetValue(k, out double p) ? p
            : known[k] = SpecialFunctions.GammaUpperRegularized(k + 1, mean);
        Assert.DoesNotContain(Draws(mean, 1_000_000), draw =>
            !(Cumulative(draw.Count - 1) - Rounding < draw.Uniform && draw.Uniform <= Cumulative(draw.Count) + Rounding)
        );
    }

    [Theory]
    [InlineData(3e7 + 0.25, 300)]
    [InlineData(1e12 + 0.5, 8)]
    public void Huge_means_agree_with_the_summed_tail(double mean, int count) =>
        Assert.All(Draws(mean, count), draw =>
            Assert.Equal(Poisson.Quantile(mean, draw.Uniform, draw.Count + 40), draw.Count)
        );

    [Theory]
    [InlineData(20, 1e-15)]
    [InlineData(500, 1e-15)]
    [InlineData(20, 1 - 1e-15)]
    [InlineData(500, 1 - 1e-15)]
    public void The_far_tails_are_inverted_too(double mean, double u)
    {
        double k = Poisson.Quantile(mean, u, Math.Round(mean + 8 * Math.Sign(u - 0.5) * Math.Sqrt(mean)));
        if (u < 0.5)
        {
            Assert.InRange(
                u,
                k == 0 ? 0 : SpecialFunctions.GammaUpperRegularized(k, mean),
                SpecialFunctions.GammaUpperRegularized(k + 1, mean)
            );
        }
        else
        {
            Assert.InRange(
                1 - u,
                SpecialFunctions.GammaLowerRegularized(k + 1, mean),
                SpecialFunctions.GammaLowerRegularized(k, mean)
            );
        }
    }

    [Fact]
    public void A_mean_of_zero_gives_zero() => Assert.All(Draws(0, 200), draw => Assert.Equal(0, draw.Count));

    private static List<(double Uniform, double Count)> Draws(double mean, int count)
    {
        var layout = new RowLayout(MeanRow + 1);
        var poisson = new PoissonLanes(layout, 0, new(InstructionSet.Widest));
        var rows = new double[layout.Count * Stride];
        var seeds = new RandomStream(1, 0);
        for (int i = 0; i < MeanRow * Stride; i++)
        {
            rows[i] = BitConverter.UInt64BitsToDouble(seeds.NextBits());
        }

        List<(double, double)> draws = [];
        while (draws.Count < count)
        {
            rows.AsSpan(MeanRow * Stride, Lanes).Fill(mean);
            fixed (double* block = rows)
            {
                poisson.Sample(block, Lanes, MeanRow);
            }

            for (int lane = 0; lane < Lanes && draws.Count < count; lane++)
            {
                draws.Add((rows[poisson.UniformRow * Stride + lane], rows[MeanRow * Stride + lane]));
            }
        }

        return draws;
    }
}
