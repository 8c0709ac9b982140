using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Studies.Noise;
using MalariaStochastic.Tests.Analysis;

namespace MalariaStochastic.Tests.Studies.Noise;

public class PersistenceTests
{
    // Fewer than 85 of 100 true 95% intervals hold the truth 4e-5 of the time.
    [Fact]
    public void Intervals_from_mostly_censored_runs_hold_the_true_mean()
    {
        EquilibriaAtSize size = Clinic.Equilibria(140);
        double truth = Clinic.Master(140, 2.3).MeanTime!.Value,
            settled = EscapeTime.At(size, 2.3);
        Scenario scenario = size.ScenarioAt(2.3, size.StartAt(2.3).Counts, Purpose.Persistence);
        scenario = scenario.With(scenario.Run with { Until = 80, Every = 0.2, Replicates = 128 });
        IReadOnlyList<EnsembleStatistics> sets = new Workload().Simulate(
            "Runs",
            [
                .. Enumerable
                    .Range(0, 100)
                    .Select(k => new EnsembleJob(scenario, EnsembleDetail.Extinction) { FirstReplicate = 128 * k }),
            ]
        );
        Assert.InRange(
            sets.Select(runs => Persistence.Of(runs, scenario.Run.OutputTimes(), settled))
                .Count(time => time.Low <= truth && truth <= time.High),
            85,
            100
        );

        // Pooled, they would show a bias of 6%. The false-alarm rate is 1e-4.
        Persistence pooled = Persistence.Of(EnsembleStatistics.Of(sets), scenario.Run.OutputTimes(), settled);
        Close.To(truth, pooled.Mean, 2 * Math.Log(pooled.High!.Value / pooled.Mean!.Value));
    }

    // Twice the interval's width has a false-alarm rate of 3e-4.
    [Fact]
    public void Splitting_measures_a_time_that_no_run_sees()
    {
        Lifetime found = LongRuns.Run([LongRuns.At(Clinic.Equilibria(400, until: 1), 2.3)], 256, new())![0];
        Assert.Equal(PersistenceMethod.Splitting, found.Time.Method);
        Assert.InRange(found.Time.High!.Value / found.Time.Low, 1, 1.5);
        Close.To(
            Clinic.Master(400, 2.3).MeanTime!.Value,
            found.Time.Mean,
            2 * Math.Log(found.Time.High.Value / found.Time.Mean!.Value)
        );
    }

    [Fact]
    public void Without_the_work_for_splitting_there_is_only_a_bound()
    {
        Lifetime found = LongRuns.Run([LongRuns.At(Clinic.Equilibria(1600), 2.3)], 8, new())![0];
        Assert.True(
            found
                is {
                    Censored: 8,
                    Time: { Method: PersistenceMethod.RateBound, Mean: null, High: null, Reason: not null }
                }
        );
        Assert.InRange(found.Time.Low, found.FollowedTo, 8 * found.FollowedTo / Math.Log(40) + found.FollowedTo / 2);
    }

    // Half of the runs end at once and the rest after 1,000 on average, so the early rate would give far too short a
    // time.
    [Theory]
    [InlineData(1)]
    [InlineData(30)]
    [InlineData(double.PositiveInfinity)]
    public void A_rate_that_is_not_steady_gives_a_bound_and_no_mean(double settled)
    {
        var scenario = new Scenario(
            "mixture",
            Sketch.Of("A B", "A = 1, B = 0", "A -> @ 0.2 * A; A -> B @ 0.2 * A; B -> @ B / 1000"),
            new()
            {
                Until = 40,
                Every = 0.1,
                Replicates = 1000,
            }
        );
        Persistence time = Persistence.Of(
            new Workload().Simulate("Runs", new EnsembleJob(scenario, EnsembleDetail.Extinction))[0],
            scenario.Run.OutputTimes(),
            settled
        );
        Assert.True(time is { Method: PersistenceMethod.HorizonBound, Mean: null });
        Assert.InRange(time.Low, 15, 25);
    }

    [Fact]
    public void No_steady_rate_is_expected_of_a_population_that_is_constant_only_on_average()
    {
        const string Sis = "S -> I @ b * S * I / 50; I -> S @ I";
        Assert.InRange(Escape(Sis), 1, 10);
        Assert.Equal(double.PositiveInfinity, Escape(Sis + "; -> S @ 0.1 * (S + I); S -> @ 0.1 * S; I -> @ 0.1 * I"));

        static double Escape(string transitions)
        {
            var scenario = new Scenario(
                "sis",
                Sketch.Of("I", "S = 45, I = 5", transitions, "b = 2", "populations = { N = ['S', 'I'] }"),
                new() { Until = 1 }
            );
            return EscapeTime.At(new(scenario, null, Bifurcation.Of(scenario.Model, "b", 1.5, 3), default), 2);
        }
    }
}
