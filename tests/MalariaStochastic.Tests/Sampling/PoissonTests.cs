using MalariaStochastic.Sampling;
using MathNet.Numerics;

namespace MalariaStochastic.Tests.Sampling;

public class PoissonTests
{
    [Theory]
    [InlineData(0.02)]
    [InlineData(9.9)]
    [InlineData(10)]
    [InlineData(37.5)]
    [InlineData(4000.7)]
    public void Draws_fit_the_distribution(double mean) =>
        Fit.Require(
            (ref random) => Poisson.Sample(mean, ref random),
            mean,
            mean,
            double.PositiveInfinity,
            k => SpecialFunctions.GammaUpperRegularized(k + 1, mean)
        );
}
