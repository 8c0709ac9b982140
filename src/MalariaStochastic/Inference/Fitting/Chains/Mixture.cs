using MalariaStochastic.Sampling;
using MathNet.Numerics;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// A mixture of multivariate t distributions, each with the centre and scale of a <see cref="Gaussian"/>. As a proposal
/// it needs tails heavier than the posterior's, or a chain that reached a tail would stay there.
/// </summary>
internal sealed record Mixture(double[] Weights, Gaussian[] Components)
{
    private const int DegreesOfFreedom = 6;

    public static Mixture Even(Gaussian[] components) =>
        new([.. components.Select(_ => 1.0 / components.Length)], components);

    /// <summary>The logarithm of the sum of numbers that are given by their logarithms.</summary>
    public static double LogSum(params ReadOnlySpan<double> logs)
    {
        double largest = double.NegativeInfinity;
        foreach (double log in logs)
        {
            largest = Math.Max(largest, log);
        }

        double sum = 0;
        foreach (double log in logs)
        {
            sum += PortableMath.Exp(log - largest);
        }

        return double.IsFinite(largest) ? largest + PortableMath.Log(sum) : largest;
    }

    public double[] Draw(ref RandomStream random)
    {
        double rest = random.NextUniform();
        int chosen = 0;
        while (chosen < Weights.Length - 1 && rest >= Weights[chosen])
        {
            rest -= Weights[chosen];
            chosen++;
        }

        double chiSquare = 0;
        for (int k = 0; k < DegreesOfFreedom / 2; k++)
        {
            chiSquare += 2 * random.NextExponential();
        }

        return Components[chosen].Draw(ref random, Math.Sqrt(DegreesOfFreedom / chiSquare));
    }

    public double LogDensity(double[] position)
    {
        double power = (DegreesOfFreedom + position.Length) / 2.0;
        double logConstant =
            SpecialFunctions.GammaLn(power)
            - SpecialFunctions.GammaLn(DegreesOfFreedom / 2.0)
            - position.Length / 2.0 * PortableMath.Log(DegreesOfFreedom * Math.PI);
        double[] logs = new double[Components.Length];
        foreach ((int k, Gaussian component) in Components.Index())
        {
            double logKernel = -power * PortableMath.Log(1 + component.SquaredDistance(position) / DegreesOfFreedom);
            logs[k] = PortableMath.Log(Weights[k]) - component.LogVolume() + logKernel;
        }

        return logConstant + LogSum(logs);
    }
}
