using MalariaStochastic.Inference.Fitting.Chains;

namespace MalariaStochastic.Tests.Inference.Fitting;

public class ConvergenceTests
{
    // By R's posterior 1.4.0, in tools/reference/convergence.R.
    [Theory]
    [InlineData(4, 500, 0.5, 0, 0, 1.011081995, 438.051604137, 645.505664943)]
    [InlineData(4, 301, 0.95, 0, 0, 1.399900597, 9.460473954, 11.794765319)]
    [InlineData(3, 200, 0.2, 0.3, 0, 1.302466429, 8.892087049, 78.112087851)]
    [InlineData(4, 400, 0, 0, 1, 1.176306625, 940.962594192, 117.164248261)]
    [InlineData(1, 100, -0.9, 0, 0, 1.007132233, 172.242016515, 51.556342413)]
    public void Diagnostics_are_those_of_the_posterior_package(
        int count,
        int length,
        double memory,
        double shift,
        double widening,
        double rhat,
        double bulk,
        double tail
    )
    {
        long seed = 12345;
        double[][] chains = [.. Enumerable.Range(0, count).Select(Chain)];
        var found = Convergence.Of(chains);
        Assert.Equal(rhat, found.Rhat, 1e-8);
        Assert.Equal(bulk, found.BulkEss, 1e-6);
        Assert.Equal(tail, found.TailEss, 1e-6);

        double Uniform()
        {
            seed = 16807 * seed % int.MaxValue;
            return (double)seed / int.MaxValue;
        }

        double[] Chain(int chain)
        {
            double[] draws = new double[length];
            double x = 0;
            for (int i = 0; i < length; i++)
            {
                x = Uniform() < 0.7 ? memory * x + Uniform() - 0.5 : x;
                draws[i] = chain * shift + (1 + chain * widening) * x;
            }

            return draws;
        }
    }

    [Fact]
    public void Chains_that_never_move_have_not_converged()
    {
        double[] Constant(double value) => [.. Enumerable.Repeat(value, 1000)];
        Assert.False(Convergence.Of([Constant(1), Constant(1)]).IsReached);
        Assert.False(Convergence.Of([Constant(1), Constant(2)]).IsReached);
    }
}
