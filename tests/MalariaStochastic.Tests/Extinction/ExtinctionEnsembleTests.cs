using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

public class ExtinctionEnsembleTests
{
    // False alarm: under 0.001 for each case, were the coverage 95%.
    [Theory]
    [InlineData(0.7, 0.02)]
    [InlineData(0.01, 0.003)]
    public void Stopping_at_a_precision_keeps_the_coverage(double until, double precision)
    {
        Scenario scenario = BirthDeath("0", "1", 1, until);
        double truth = 1 - Math.Exp(-until);
        Estimate[] found =
        [
            .. Enumerable
                .Range(1, 100)
                .Select(seed =>
                    Run(
                        scenario.With(scenario.Run with { Seed = (ulong)seed, Every = until }),
                        new(precision, RunTarget.DefaultMaxRuns)
                    ).Extinction
                ),
        ];
        Assert.All(found, estimate => Assert.InRange((estimate.High - estimate.Low) / 2, precision / 2, precision));
        Assert.InRange(found.Count(estimate => estimate.Low <= truth && truth <= estimate.High), 87, 100);
    }

    [Fact]
    public void The_most_runs_cap_a_precision()
    {
        ExtinctionEnsemble ensemble = Run(BirthDeath("0", "1", 1, 0.7), new(1e-4, 2500));
        Assert.Equal((2500, false), (ensemble.Statistics.Replicates, ensemble.MeetsPrecision));
    }

    // Each tolerance is over four standard errors.
    [Fact]
    public void Censored_runs_leave_quantiles_and_a_restricted_mean_but_no_mean()
    {
        ExtinctionEnsemble cut = Run(BirthDeath("0", "1", 1, 1), new(null, 40_000)),
            whole = Run(BirthDeath("0", "1", 1, 50), new(null, 40_000));
        Assert.Equal((null, null), (cut.MeanTime, cut.TimeQuantile(0.9)));
        Assert.Equal(Math.Log(2), cut.TimeQuantile(0.5).Value, 0.025);
        Assert.Equal(1 - Math.Exp(-1), cut.RestrictedMeanTime(1), 0.01);
        Assert.Equal(1, whole.MeanTime.Value, 0.025);
    }

    // The gambler's ruin gives the chance of 0 before the take-off level. The tolerance is four standard errors.
    [Fact]
    public void Early_fade_out_is_ruin_before_taking_off()
    {
        const int People = 20,
            Runs = 20_000;
        ExtinctionEnsemble ensemble = Run(Sis(People, 2, 1, 5000), new(null, Runs));
        double[] odds =
        [
            .. Enumerable
                .Range(0, (int)ensemble.TakeOffLevel)
                .Select(k =>
                    Enumerable.Range(1, k).Aggregate(1.0, (product, n) => product * People / (2.0 * (People - n)))
                ),
        ];
        Assert.InRange(ensemble.TakeOffLevel, 9, 10);
        Assert.Equal(1 - 1 / odds.Sum(), ensemble.EarlyFadeOut.Probability, 4 * Math.Sqrt(0.25 / Runs));
        Assert.Equal(1, ensemble.EarlyFadeOut.Probability + ensemble.LateFadeOut.Probability, 1e-12);
    }

    private static ExtinctionEnsemble Run(Scenario scenario, RunTarget target) =>
        ExtinctionEnsemble.Run(scenario, target, Workload.Alone(default))!.Value.Value!;
}
