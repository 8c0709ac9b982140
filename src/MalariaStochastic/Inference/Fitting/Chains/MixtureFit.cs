using MalariaStochastic.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// Fits a mixture of normal distributions to warm-up draws by the EM algorithm (Dempster, Laird and Rubin 1977), so
/// that a proposal can follow a curved ridge or several modes. It starts from several groupings of the draws, and keeps
/// the fit that should predict new draws best. A poor fit only slows the chains; it cannot bias them.
/// </summary>
/// <param name="points">The draws, chain after chain.</param>
/// <param name="effectiveSize">How many independent draws they are worth.</param>
/// <param name="guess">A covariance that each component's is shrunk towards, the more so the fewer its draws.</param>
internal sealed class MixtureFit(double[][] points, double effectiveSize, Matrix<double> guess)
{
    private const int MaxRandomGroups = 4;
    private const int Rounds = 15;
    private const double SmallestWeight = 0.02;

    // Akaike's criterion has 1, which is too little for draws as dependent as these.
    private const double PenaltyPerParameter = 1.5;

    private int Size => points[0].Length;

    /// <summary>The best fit, and its mean log density less a constant and a penalty.</summary>
    /// <param name="previous">The last fit, which is one of the groupings.</param>
    /// <param name="chains">How many chains there are. Each is a group in another grouping.</param>
    /// <param name="random">Makes the other groupings.</param>
    public (Mixture Mixture, double Score) Best(Mixture previous, int chains, RandomStream random)
    {
        List<int[]> groupings =
        [
            new int[points.Length],
            [.. points.Select(point => Nearest(previous.Components, point))],
            [.. points.Select((_, n) => n * chains / points.Length)],
        ];
        Gaussian whole = Fit(groupings[0]).Mixture.Components[0];
        List<Gaussian> centres = [];
        while (centres.Count < MaxRandomGroups)
        {
            centres.Add(whole with { Mean = points[random.NextIndex(points.Length)] });
            groupings.Add([.. points.Select(point => Nearest(centres, point))]);
        }

        return groupings.Select(Fit).MaxBy(fit => fit.Score);
    }

    private static int Nearest(IReadOnlyList<Gaussian> components, double[] point) =>
        components.Index().MinBy(component => component.Item.SquaredDistance(point)).Index;

    private (Mixture Mixture, double Score) Fit(int[] groups)
    {
        double[][] shares = [.. groups.Distinct().Select(k => Array.ConvertAll(groups, own => own == k ? 1.0 : 0))];
        for (int round = 1; ; round++)
        {
            Mixture mixture = Maximise(shares);
            (shares, double meanLogDensity) = Expect(mixture);
            if (round == Rounds || shares.Length == 1)
            {
                double parameters = shares.Length * (Size + 1) * (Size + 2) / 2.0;
                return (mixture, meanLogDensity - PenaltyPerParameter * parameters / effectiveSize);
            }
        }
    }

    private Mixture Maximise(double[][] shares)
    {
        double smallest = Math.Min(SmallestWeight, 0.5 / shares.Length) * points.Length;
        double[][] kept = [.. shares.Where(share => share.Sum() >= smallest)];
        double total = kept.Sum(share => share.Sum());
        return new([.. kept.Select(share => share.Sum() / total)], [.. kept.Select(Component)]);
    }

    private Gaussian Component(double[] share)
    {
        (double[] mean, Matrix<double> covariance) = Gaussian.Moments(points, share);
        double ownDraws = effectiveSize * share.Sum() / points.Length;
        double guessDraws = Size + 1;
        return Gaussian.Of(mean, (ownDraws * covariance + guessDraws * guess) / (ownDraws + guessDraws));
    }

    // Each component's share of each point, and the mean log density apart from a constant.
    private (double[][] Shares, double MeanLogDensity) Expect(Mixture mixture)
    {
        double[] offsets =
        [
            .. mixture.Components.Select((part, k) => PortableMath.Log(mixture.Weights[k]) - part.LogVolume()),
        ];
        double[][] shares = [.. offsets.Select(_ => new double[points.Length])];
        double[] logs = new double[offsets.Length];
        double sum = 0;
        for (int n = 0; n < points.Length; n++)
        {
            for (int k = 0; k < logs.Length; k++)
            {
                logs[k] = offsets[k] - mixture.Components[k].SquaredDistance(points[n]) / 2;
            }

            double logDensity = Mixture.LogSum(logs);
            sum += logDensity;
            for (int k = 0; k < logs.Length; k++)
            {
                shares[k][n] = PortableMath.Exp(logs[k] - logDensity);
            }
        }

        return (shares, sum / points.Length);
    }
}
