namespace MalariaStochastic.Inference.Fitting;

/// <summary>An estimate and its 95% interval.</summary>
internal readonly record struct FittedInterval(double Estimate, double Low, double High)
{
    /// <summary>The median and the central 95% of some draws.</summary>
    public static FittedInterval Of(IEnumerable<double> draws)
    {
        double[] sorted = [.. draws.Order()];
        return new(
            DrawLists.Quantile(sorted, 0.5),
            DrawLists.Quantile(sorted, 0.025),
            DrawLists.Quantile(sorted, 0.975)
        );
    }
}
