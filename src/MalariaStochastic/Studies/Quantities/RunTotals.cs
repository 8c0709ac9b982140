namespace MalariaStochastic.Studies.Quantities;

/// <summary>What is kept of a quantity's values in some runs of one point.</summary>
/// <param name="Count">How many runs.</param>
/// <param name="EvenSum">The sum over those with an even number.</param>
/// <param name="OddSum">The sum over the others.</param>
/// <param name="Squares">The sum of squared differences from their mean.</param>
internal readonly record struct RunTotals(int Count, double EvenSum, double OddSum, double Squares)
{
    private double Mean => (EvenSum + OddSum) / Count;

    /// <param name="values">The value in each run.</param>
    /// <param name="firstRun">The number of the first.</param>
    public static RunTotals Of(double[] values, int firstRun)
    {
        double mean = values.Average();
        return new(
            values.Length,
            values.Where((_, k) => int.IsEvenInteger(firstRun + k)).Sum(),
            values.Where((_, k) => int.IsOddInteger(firstRun + k)).Sum(),
            values.Sum(value => (value - mean) * (value - mean))
        );
    }

    /// <summary>Both sets of runs together, by the update of Chan, Golub and LeVeque.</summary>
    public RunTotals Plus(RunTotals other)
    {
        if (Count == 0)
        {
            return other;
        }

        int count = Count + other.Count;
        double gap = other.Mean - Mean;
        double between = gap * gap * Count * other.Count / count;
        return new(count, EvenSum + other.EvenSum, OddSum + other.OddSum, Squares + other.Squares + between);
    }

    /// <summary>The mean and its error, for runs that are numbered from 0.</summary>
    public QuantityValue ToValue()
    {
        int odd = Count / 2;
        return double.IsFinite(Mean)
            ? new(Mean, Squares / (Count - 1) / Count, EvenSum / (Count - odd), OddSum / odd)
            : QuantityValue.Exact(double.NaN, "It is infinite or undefined in some runs.");
    }
}
