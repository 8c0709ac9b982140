using MalariaStochastic.Numerics;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>A column of a sample, sorted once so that any subset of its rows can be ranked quickly.</summary>
internal sealed class RankedColumn(double[] values)
{
    private readonly int[] order = [.. Enumerable.Range(0, values.Length).OrderBy(row => values[row])];

    /// <summary>The kept rows' ranks, with ties averaged, scaled to mean 0 and length 1. Other rows get 0.</summary>
    public double[] Scores(Predicate<int> isKept)
    {
        int[] kept = Array.FindAll(order, isKept);
        double[] scores = new double[values.Length];
        for (int first = 0, last = 0; first < kept.Length; first = ++last)
        {
            while (last + 1 < kept.Length && values[kept[last + 1]] == values[kept[first]])
            {
                last++;
            }

            for (int tied = first; tied <= last; tied++)
            {
                scores[kept[tied]] = (first + last - (kept.Length - 1)) / 2.0;
            }
        }

        double length = Math.Sqrt(Vectors.Dot(scores, scores));
        return length > 0 ? Vectors.Scaled(scores, 1 / length) : scores;
    }
}

/// <summary>
/// Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner 2008): the correlation between the ranks of
/// a parameter and of the response, once the linear effects of the other parameters' ranks are taken out of both. They
/// mislead where the response is not monotone in the parameter.
/// </summary>
internal static class PartialRankCorrelation
{
    // A share of the response's variance that is rounding error.
    private const double Negligible = 1e-12;

    /// <summary>The coefficients at [response][parameter], from the rows that are kept.</summary>
    public static double[][] Of(RankedColumn[] parameters, RankedColumn[] responses, Predicate<int> isKept)
    {
        double[][] scores = Array.ConvertAll(parameters, column => column.Scores(isKept));
        double[][] correlations = Array.ConvertAll(scores, Correlations);
        var factors = DenseLu<double>.Factor(correlations, swapsRows: true);
        double[] inverseDiagonal = [.. scores.Select((_, k) => InverseDiagonal(k))];
        return Array.ConvertAll(responses, response => Coefficients(response.Scores(isKept)));

        double[] Correlations(double[] column) => Array.ConvertAll(scores, other => Vectors.Dot(column, other));

        double InverseDiagonal(int k)
        {
            double[] column = new double[scores.Length];
            column[k] = 1;
            factors.Solve(column);
            return column[k];
        }

        // From the regression on all parameters: the square is what one adds to it, over that plus what none explains.
        double[] Coefficients(double[] response)
        {
            double[] withResponse = Correlations(response);
            double[] slopes = [.. withResponse];
            factors.Solve(slopes);
            double unexplained = Math.Max(0, 1 - Vectors.Dot(slopes, withResponse));
            return [.. slopes.Select(Coefficient)];

            double Coefficient(double slope, int k)
            {
                double added = slope * slope / inverseDiagonal[k];
                return added < Negligible ? 0 : Math.CopySign(Math.Sqrt(added / (added + unexplained)), slope);
            }
        }
    }
}
