using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic.Reports.Runs;

/// <summary>One quantity at one time, in the ODE and over the runs. What does not exist is NaN.</summary>
internal sealed record PathPoint(
    double Ode,
    double Mean,
    double Sd,
    double Q025,
    double Q25,
    double Q50,
    double Q75,
    double Q975,
    double MeanSurviving
)
{
    private static readonly SampleSummary NoRuns = new(0, double.NaN, double.NaN, [], IsWhole: false);

    /// <summary>With draws, the 2.5% quantile of the ODE's solutions, whose mean is <see cref="Ode"/>.</summary>
    public double OdeLow { get; init; } = double.NaN;

    /// <summary>Their 97.5% quantile.</summary>
    public double OdeHigh { get; init; } = double.NaN;

    public static PathPoint Of(double ode, SampleSummary? all, SampleSummary? surviving)
    {
        all ??= NoRuns;
        return new(
            ode,
            all.Mean,
            all.StandardDeviation,
            all.Quantile(0.025),
            all.Quantile(0.25),
            all.Quantile(0.5),
            all.Quantile(0.75),
            all.Quantile(0.975),
            (surviving ?? NoRuns).Mean
        );
    }
}
