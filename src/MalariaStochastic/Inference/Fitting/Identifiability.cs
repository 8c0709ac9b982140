using System.Collections.Immutable;
using MalariaStochastic.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>
/// Which parameters the data do not inform, or inform only together. The first is judged by comparing the draws with
/// the prior, on the scale where that is the standard normal. The second is judged by how well the other parameters
/// predict one, by linear regression on several scales, so it can miss a ridge that is curved on all of them.
/// </summary>
/// <param name="RelativeSpread">Each parameter's standard deviation, as a share of its prior's.</param>
/// <param name="Uninformed">The parameters whose draws are much as their priors are.</param>
/// <param name="Groups">Sets of parameters of which a combination is far better known than each member.</param>
internal sealed record Identifiability(
    ImmutableArray<double> RelativeSpread,
    ImmutableArray<int> Uninformed,
    ImmutableArray<int[]> Groups
)
{
    private const double UninformedSpread = 0.8;
    private const double UninformedShift = 0.5;

    // A parameter is tied to others if it keeps this much of its prior's spread, and knowing them would leave this
    // share of its variance. Its partners are those with such a partial correlation.
    private const double TiedSpread = 0.4;
    private const double TiedVariance = 0.1;
    private const double PartnerCorrelation = 0.5;

    public static Identifiability Of(ParameterSpace space, FitPoint[] draws)
    {
        double[][] values = [.. draws.Select(draw => space.ValuesAt(draw.Position))];
        double[][] scores = Converted(values, (value, j) => NormalScore(space.Transforms[j].Prior.Cdf(value)));
        double[] spreads = [.. space.Names.Select((_, j) => scores.Select(score => score[j]).StandardDeviation())];
        double[][] logs = Converted(values, (value, j) =>
            space.Transforms[j].Prior.Low < 0 ? value : PortableMath.Log(value)
        );
        bool[] isWide = [.. spreads.Select(spread => spread > TiedSpread)];
        List<MatrixEntry> ties = [.. new[] { values, logs, scores }.SelectMany(scale => Ties(scale, isWide))];
        int[][] groups =
        [
            .. StrongComponents
                .Of(SparseMatrix.Of(space.Size, space.Size, ties))
                .Where(group => group.Length > 1)
                .Select(group => group.Order().ToArray())
                .OrderBy(group => group[0]),
        ];
        IEnumerable<int> uninformed = Enumerable
            .Range(0, space.Size)
            .Where(j => spreads[j] > UninformedSpread && Math.Abs(scores.Average(score => score[j])) < UninformedShift)
            .Except(groups.SelectMany(group => group));
        return new([.. spreads], [.. uninformed], [.. groups]);
    }

    private static double NormalScore(double share) => Normal.InvCDF(0, 1, Math.Clamp(share, 1e-15, 1 - 1e-15));

    private static double[][] Converted(double[][] draws, Func<double, int, double> convert) =>
        [.. draws.Select(draw => draw.Select(convert).ToArray())];

    private static IEnumerable<MatrixEntry> Ties(double[][] draws, bool[] isWide)
    {
        Matrix<double> covariance = Gaussian.Moments(draws).Covariance;
        Matrix<double> correlation = covariance.MapIndexed(
            (i, j, entry) => entry / Math.Sqrt(covariance[i, i] * covariance[j, j])
        );
        Matrix<double> precision = correlation.Inverse();
        for (int i = 0; i < isWide.Length; i++)
        {
            bool isTied = isWide[i] && 1 / precision[i, i] < TiedVariance;
            for (int j = 0; isTied && j < isWide.Length; j++)
            {
                double partial = precision[i, j] / Math.Sqrt(precision[i, i] * precision[j, j]);
                if (j != i && Math.Abs(partial) > PartnerCorrelation)
                {
                    yield return new(i, j, 1);
                    yield return new(j, i, 1);
                }
            }
        }
    }
}
