using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// The rank-normalised split R-hat and the bulk and tail effective sample sizes of Vehtari, Gelman, Simpson, Carpenter
/// and Bürkner (2021, doi:10.1214/20-BA1221), as R's posterior package defines them. They are NaN for chains that are
/// too short or never move. No such measure can notice a mode that no chain has found.
/// </summary>
internal readonly record struct Convergence(double Rhat, double BulkEss, double TailEss)
{
    public const double MaxRhat = 1.01;
    public const double MinEss = 400;

    private const int MinLength = 12;

    /// <summary>The smaller of the two effective sample sizes.</summary>
    public double Ess => Math.Min(BulkEss, TailEss);

    public bool IsReached => Rhat < MaxRhat && Ess >= MinEss;

    /// <param name="chains">Each chain's draws of one quantity. They must be equally many.</param>
    public static Convergence Of(double[][] chains)
    {
        if (chains[0].Length < MinLength)
        {
            return new(double.NaN, double.NaN, double.NaN);
        }

        double[] sorted = [.. chains.SelectMany(chain => chain).Order()];
        double median = DrawLists.Quantile(sorted, 0.5);
        double[][] halves = Halves(chains);
        double[][] scores = NormalScores(halves);
        double[][] folded = NormalScores(Convert(halves, draw => Math.Abs(draw - median)));
        double tailEss = Math.Min(
            EssBelow(DrawLists.Quantile(sorted, 0.05)),
            EssBelow(DrawLists.Quantile(sorted, 0.95))
        );
        return new(Math.Max(PlainRhat(scores), PlainRhat(folded)), PlainEss(scores), tailEss);

        double EssBelow(double quantile) => PlainEss(Convert(halves, draw => draw <= quantile ? 1 : 0));
    }

    /// <summary>The effective sample size for the mean of the draws themselves.</summary>
    public static double EssOfMean(double[][] chains) =>
        chains[0].Length < MinLength ? double.NaN : PlainEss(Halves(chains));

    private static double[][] Convert(double[][] chains, Converter<double, double> convert) =>
        [.. chains.Select(chain => Array.ConvertAll(chain, convert))];

    private static double[][] Halves(double[][] chains)
    {
        int half = chains[0].Length / 2;
        return [.. chains.SelectMany(chain => new[] { chain[..half], chain[^half..] })];
    }

    // Tied draws, which every rejection makes, share their mean rank.
    private static double[][] NormalScores(double[][] chains)
    {
        double[] sorted = [.. chains.SelectMany(chain => chain).Order()];
        Dictionary<double, double> scores = [];
        for (int first = 0, end = 1; first < sorted.Length; first = end++)
        {
            while (end < sorted.Length && sorted[end] == sorted[first])
            {
                end++;
            }

            double rank = (first + 1 + end) / 2.0;
            scores[sorted[first]] = Normal.InvCDF(0, 1, (rank - 0.375) / (sorted.Length + 0.25));
        }

        return Convert(chains, draw => scores[draw]);
    }

    private static double PlainRhat(double[][] chains)
    {
        int length = chains[0].Length;
        double between = chains.Select(chain => chain.Mean()).Variance();
        double within = chains.Average(chain => chain.Variance());
        return Math.Sqrt(between / within + (length - 1.0) / length);
    }

    // Sums the autocorrelations in pairs while those are positive, and makes the pairs decrease (Geyer 1992).
    private static double PlainEss(double[][] chains)
    {
        int length = chains[0].Length;
        double[] means = [.. chains.Select(chain => chain.Mean())];
        double[][] centred = [.. chains.Select((chain, c) => Array.ConvertAll(chain, draw => draw - means[c]))];
        double within = Autocovariance(centred, 0) * length / (length - 1);
        double pooled = Autocovariance(centred, 0) + means.Variance();
        if (!(pooled > 0))
        {
            return double.NaN;
        }

        double sum = 0;
        double ceiling = double.PositiveInfinity;
        double even = 1;
        double pair = even + Correlation(1);
        for (int lag = 2; lag < length - 3 && pair > 0; lag += 2)
        {
            ceiling = Math.Min(ceiling, pair);
            sum += ceiling;
            even = Correlation(lag);
            pair = even + Correlation(lag + 1);
        }

        double draws = (double)chains.Length * length;
        double time = 2 * sum - 1 + (even > 0 || pair >= 0 ? even : 0);
        return draws / Math.Max(time, 1 / PortableMath.Log10(draws));

        double Correlation(int lag) => 1 - (within - Autocovariance(centred, lag)) / pooled;
    }

    private static double Autocovariance(double[][] centred, int lag)
    {
        double sum = 0;
        foreach (double[] chain in centred)
        {
            for (int i = lag; i < chain.Length; i++)
            {
                sum += chain[i] * chain[i - lag];
            }
        }

        return sum / centred.Length / centred[0].Length;
    }
}
