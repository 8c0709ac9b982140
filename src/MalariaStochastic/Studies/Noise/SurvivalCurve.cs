using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Studies.Noise;

/// <summary>How many runs had lost their infection by each time. A cut is an index of the times.</summary>
/// <param name="times">The output times, from 0 to the horizon.</param>
/// <param name="eliminated">The runs that had been eliminated by each.</param>
/// <param name="runs">All the runs.</param>
internal sealed class SurvivalCurve(IReadOnlyList<double> times, long[] eliminated, long runs)
{
    // The share of steady rates that the test of the two halves of the tail rejects.
    private const double FalseAlarms = 0.01;

    private readonly int end = times.Count - 1;

    /// <summary>The first cut by which half of the runs are eliminated.</summary>
    public int Median => Array.FindIndex(eliminated, count => 2 * count >= runs);

    public int FirstAt(double time) => Enumerable.Range(0, end + 1).First(k => times[k] >= time);

    public long EliminatedAfter(int cut) => eliminated[end] - eliminated[cut];

    /// <summary>
    /// At a steady rate the eliminations fall into two stretches in proportion to the time at risk in each.
    /// </summary>
    public bool HasSteadyRateAfter(int cut)
    {
        double atRisk = TimeAtRisk(cut, end);
        int middle = Enumerable.Range(cut + 1, end - cut).FirstOrDefault(k => TimeAtRisk(cut, k) >= atRisk / 2, end);
        return IsLikely(eliminated[middle] - eliminated[cut], EliminatedAfter(cut), TimeAtRisk(cut, middle) / atRisk);
    }

    /// <summary>
    /// The mean time, where a run counts with its own time if it ended by the cut, and otherwise with the cut plus the
    /// mean wait at the rate seen after it. The standard error is by the delta method.
    /// </summary>
    public (double Mean, double StandardError) MeanWithExponentialTail(int cut)
    {
        double left = ShareLeft(cut);
        double wait = TimeAtRisk(cut, end) / EliminatedAfter(cut);
        double mean = TimeAtRisk(0, cut) / runs + left * wait;
        double EarlyVariance(int k)
        {
            double time = k == 0 ? 0 : (times[k - 1] + times[k]) / 2;
            long count = eliminated[k] - (k == 0 ? 0 : eliminated[k - 1]);
            return PortableMath.Pow(time - mean, 2) * count / runs;
        }

        double variance =
            left * PortableMath.Pow(times[cut] + wait - mean, 2) + Enumerable.Range(0, cut + 1).Sum(EarlyVariance);
        return (mean, Math.Sqrt(variance / runs + PortableMath.Pow(left * wait, 2) / EliminatedAfter(cut)));
    }

    /// <summary>The mean time at the highest steady rate that the eliminations after the cut allow, at 97.5%.</summary>
    public double LowerBoundWithExponentialTail(int cut) =>
        TimeAtRisk(0, cut) / runs
        + ShareLeft(cut) * TimeAtRisk(cut, end) / Gamma.InvCDF(EliminatedAfter(cut) + 1, 1, 0.975);

    // Both tails of the binomial distribution, through the beta function, which takes counts of any size.
    private static bool IsLikely(long successes, long trials, double chance)
    {
        double atMost = successes == trials ? 1 : Beta.CDF(trials - successes, successes + 1, Math.Max(0, 1 - chance));
        double atLeast = successes == 0 ? 1 : Beta.CDF(successes, trials - successes + 1, Math.Min(1, chance));
        return Math.Min(atMost, atLeast) >= FalseAlarms / 2;
    }

    private double ShareLeft(int cut) => (double)(runs - eliminated[cut]) / runs;

    // Summed over the runs, by the trapezium rule.
    private double TimeAtRisk(int from, int to) =>
        Enumerable
            .Range(from, to - from)
            .Sum(k => (times[k + 1] - times[k]) * (runs - (eliminated[k] + eliminated[k + 1]) / 2.0));
}
