using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>The variance that the parameters cause, and each one's first-order and total share of it.</summary>
internal sealed record SobolIndices(double Variance, double[] First, double[] Total);

/// <summary>
/// Sobol indices from two independent samples of the parameters, A and B, and from A with each parameter in turn taken
/// from B. The estimators are those that Saltelli et al. (2010) recommend: their own for the first order, and Jansen's
/// for the total. A mean over runs has noise, which is independent from point to point. It drops out of products of
/// different points, and its estimated variance is taken from every square, so neither sum is biased by it. The
/// estimates converge slowly where the quantity has a long tail.
/// </summary>
/// <param name="A">The quantity at each row of A.</param>
/// <param name="B">The same for B.</param>
/// <param name="Mixed">The same at [parameter][row], for A with that parameter from B.</param>
internal sealed record SobolSample(QuantityValue[] A, QuantityValue[] B, QuantityValue[][] Mixed)
{
    public SobolIndices Indices(Predicate<int> isKept)
    {
        int[] rows = [.. Enumerable.Range(0, A.Length).Where(row => isKept(row))];
        QuantityValue[] both = [.. rows.Select(row => A[row]), .. rows.Select(row => B[row])];
        double mean = both.Average(point => point.Value);
        double withNoise = both.Sum(point => Square(point.Value - mean)) / (both.Length - 1);
        double variance = withNoise - both.Average(point => point.NoiseVariance);
        double[] first = new double[Mixed.Length];
        double[] total = new double[Mixed.Length];
        foreach ((int k, QuantityValue[] mixed) in Mixed.Index())
        {
            foreach (int row in rows)
            {
                double change = mixed[row].Value - A[row].Value;
                first[k] += (B[row].Value - mean) * change;
                total[k] += (Square(change) - mixed[row].NoiseVariance - A[row].NoiseVariance) / 2;
            }

            first[k] /= rows.Length * variance;
            total[k] /= rows.Length * variance;
        }

        return new(variance, first, total);
    }

    /// <summary>The share of the sample's variance that comes from its most extreme point.</summary>
    public double LargestShare()
    {
        double[] values = [.. A.Concat(B).Select(point => point.Value)];
        double mean = values.Average();
        return values.Max(value => Square(value - mean)) / values.Sum(value => Square(value - mean));
    }

    /// <summary>
    /// Whether raising one parameter alone clearly raises the quantity at some points and lowers it at others. One half
    /// of the runs sorts the changes by their sign and the other half measures them, so noise cannot pass for a change.
    /// </summary>
    /// <param name="parameter">Its index.</param>
    /// <param name="inA">Its value in each row of A.</param>
    /// <param name="inB">Its value in each row of B.</param>
    public bool MovesBothWays(int parameter, double[] inA, double[] inB)
    {
        // The lesser direction must have this share of all the change, and be this many standard errors from none.
        const double MinShare = 0.05;
        const double MinErrors = 3.5;
        List<double> rises = [];
        List<double> falls = [];
        foreach ((int row, QuantityValue mixed) in Mixed[parameter].Index())
        {
            int direction = Math.Sign(inB[row] - inA[row]);
            double sorting = direction * (mixed.FirstHalf - A[row].FirstHalf);
            double measured = direction * (mixed.SecondHalf - A[row].SecondHalf);
            if (sorting != 0)
            {
                (sorting > 0 ? rises : falls).Add(Math.Sign(sorting) * measured);
            }
        }

        double all = rises.Sum() + falls.Sum();
        return IsClear(rises) && IsClear(falls);

        bool IsClear(List<double> changes) =>
            changes.Sum() > Math.Max(MinShare * all, MinErrors * Math.Sqrt(changes.Sum(Square)));
    }

    private static double Square(double value) => value * value;
}
