namespace MalariaStochastic.Expressions;

/// <summary>
/// The function (exp(u) - 1) / u, which is 1 at u = 0, and its derivatives. The n-th derivative is the integral of
/// s^n exp(s u) over s from 0 to 1, so each of them is positive and rises with u.
/// </summary>
internal static class ExpRatio
{
    // Below this size the quotient loses digits, and 20 terms of the series are exact to rounding.
    private const double SeriesLimit = 1;
    private const int SeriesTerms = 20;

    public static double Derivative(double u, int order)
    {
        if (Math.Abs(u) < SeriesLimit)
        {
            return Series(u, order);
        }

        double exponential = PortableMath.Exp(u);
        if (double.IsPositiveInfinity(exponential))
        {
            return exponential;
        }

        // Integration by parts gives each derivative from the one before.
        double value = (exponential - 1) / u;
        for (int n = 1; n <= order; n++)
        {
            value = (exponential - n * value) / u;
        }

        return value;
    }

    private static double Series(double u, int order)
    {
        double sum = 0;
        for (int k = SeriesTerms; k >= 0; k--)
        {
            sum = 1.0 / (k + order + 1) + sum * u / (k + 1);
        }

        return sum;
    }
}
