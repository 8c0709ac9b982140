using CsCheck;
using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Inference.Fitting.Chains;

namespace MalariaStochastic.Tests.Inference.Fitting;

public class ParameterTransformTests
{
    // A density is the derivative of the distribution function, on whatever scale.
    [Theory]
    [InlineData("uniform(low=-1, high=3)")]
    [InlineData("uniform(low=2, high=3)")]
    [InlineData("loguniform(low=1e-6, high=10)")]
    [InlineData("triangular(low=0, mode=0, high=5)")]
    [InlineData("normal(mean=1e6, sd=30)")]
    [InlineData("lognormal(mean=0.01, sd=0.05)")]
    [InlineData("gamma(shape=0.3, mean=2)")]
    [InlineData("beta(a=40, b=0.8)")]
    public void Coordinates_go_round_and_have_the_priors_density(string prior)
    {
        const double Step = 1e-4;
        var model = Scenario
            .Parse($"parameters.a = 0.5\npriors.a = '{prior}'\ninitial.X = 1\ntransitions.loss = 'X -> @ X'")
            .Model;
        var space = ParameterSpace.Of(model.Priors);
        ParameterTransform transform = space.Transforms[0];
        var scale = new LogScale(space);
        Gen.Double[-2.5, 1.5]
            .Check(30, at =>
            {
                double Slope(Func<double, double> of) => (of(at + Step) - of(at - Step)) / (2 * Step);
                Assert.Equal(at, transform.CoordinateOf(transform.ValueAt(at)), 1e-7);
                Assert.Equal(at, scale.PositionAt(scale.LogsAt([at]))![0], 1e-7);
                Assert.Equal(
                    Math.Log(Slope(z => transform.Prior.Cdf(transform.ValueAt(z)))),
                    transform.LogDensity(at),
                    1e-4
                );
                Assert.Equal(Math.Log(Slope(z => scale.LogsAt([z])[0])), scale.LogJacobian([at]), 1e-4);
            });
    }
}
