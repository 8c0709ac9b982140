namespace MalariaStochastic;

/// <summary>A probability estimated from replicates, with its 95% interval.</summary>
public sealed record Estimate
{
    /// <summary>The 97.5% point of the standard normal distribution.</summary>
    internal const double Z = 1.959963984540054;

    internal Estimate(double probability, double low, double high)
    {
        Probability = probability;
        Low = low;
        High = high;
    }

    /// <summary>The estimate.</summary>
    public double Probability { get; }

    /// <summary>The interval's lower end.</summary>
    public double Low { get; }

    /// <summary>The interval's upper end.</summary>
    public double High { get; }

    /// <summary>For example "0.678 (95% interval 0.669 to 0.687)".</summary>
    public override string ToString() =>
        FormattableString.Invariant($"{Probability:G3} (95% interval {Low:G3} to {High:G3})");

    /// <summary>The observed share with Wilson's score interval, which also holds at 0 and at 1.</summary>
    internal static Estimate Wilson(double successes, double trials, double z = Z)
    {
        double share = successes / trials;
        double centre = (successes + z * z / 2) / (trials + z * z);
        double half = z * Math.Sqrt(trials * share * (1 - share) + z * z / 4) / (trials + z * z);
        return new(share, successes == 0 ? 0 : centre - half, successes == trials ? 1 : centre + half);
    }
}
