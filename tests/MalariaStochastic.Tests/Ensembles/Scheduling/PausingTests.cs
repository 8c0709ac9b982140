using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Tests.Ensembles.Scheduling;

public sealed class PausingTests
{
    [Theory]
    [InlineData(EngineKind.Exact, 1)]
    [InlineData(EngineKind.Exact, 3)]
    [InlineData(EngineKind.Tau, 2)]
    [InlineData(EngineKind.Agent, 2)]
    public void An_interruption_banks_every_finished_path_and_the_rest_completes_them(EngineKind engine, int threads)
    {
        EnsembleJob job = Job(engine, 3000);
        var ledger = new Ledger();
        for (int stop = 500; stop <= 1500; stop += 1000)
        {
            using var interruption = new CancellationTokenSource();
            var work = new Workload
            {
                Threads = threads,
                Ledger = ledger,
                Checkpoint = _ => { },
                Progress = new CancelAt(stop, interruption),
                Cancellation = interruption.Token,
            };
            Assert.ThrowsAny<OperationCanceledException>(() => work.Simulate("Runs", job));
            Assert.InRange(Assert.Single(ledger.SegmentsOf("Runs/0")).To, stop, 2999);
        }

        Assert.Equal(
            Numbers(new Workload { Threads = 1 }.Simulate("Runs", job)[0]),
            Numbers(new Workload { Threads = threads, Ledger = ledger }.Simulate("Runs", job)[0])
        );
    }

    // With no grace period, the paths under way are abandoned, as slow ones are.
    [Theory]
    [InlineData(1, false)]
    [InlineData(3, false)]
    [InlineData(1, true)]
    public void Finished_paths_are_stored_though_others_are_abandoned(int threads, bool hasManyOutputs)
    {
        Scenario scenario = Scenario.Load("closed-hamlet").With("size", 40);
        var run = scenario.Run with { Replicates = 600, Until = 200, Every = hasManyOutputs ? 0.1 : 100 };
        var job = new EnsembleJob(scenario.With(run), EnsembleDetail.Paths);
        using var interruption = new CancellationTokenSource();
        var work = new Workload
        {
            Threads = threads,
            Checkpoint = _ => { },
            ShortestCheckpointInterval = TimeSpan.FromHours(1),
            GracePeriod = TimeSpan.Zero,
            Progress = new CancelAt(100, interruption),
            Cancellation = interruption.Token,
        };

        Assert.ThrowsAny<OperationCanceledException>(() => work.Simulate("Runs", job));

        int stored = work.Ledger.SegmentsOf("Runs/0").Sum(segment => segment.To - segment.From);
        Assert.InRange(stored + work.LostRuns, 100, 599);
        Assert.True(hasManyOutputs || work.LostRuns == 0);
        Assert.Equal(
            Numbers(new Workload { Threads = 1 }.Simulate("Runs", job)[0]),
            Numbers(new Workload { Threads = 2, Ledger = work.Ledger }.Simulate("Runs", job)[0])
        );
    }

    [Fact]
    public void A_few_long_paths_are_stored_one_by_one()
    {
        List<int> stored = [];
        new Workload
        {
            Threads = 1,
            ShortestCheckpointInterval = TimeSpan.Zero,
            Checkpoint = ledger => stored.Add(ledger.SegmentsOf("Runs/0")[0].To),
        }.Simulate("Runs", Job(EngineKind.Agent, 10));
        Assert.Equal(1, stored[0]);
    }

    private static EnsembleJob Job(EngineKind engine, int replicates)
    {
        var scenario = Scenario.Load("closed-hamlet");
        return new(
            scenario.With(scenario.Run with { Engine = engine, Replicates = replicates, Until = 10 }),
            EnsembleDetail.Paths
        );
    }

    private static double[] Numbers(EnsembleStatistics statistics) =>
        [
            statistics.Replicates,
            (double)statistics.Events,
            .. Enumerable
                .Range(0, statistics.Quantities)
                .Select(quantity => statistics.All(statistics.Outputs - 1, quantity))
                .SelectMany(all => new[] { all.Mean, all.StandardDeviation, all.Quantile(0.25) }),
        ];

    private sealed class CancelAt(int done, CancellationTokenSource interruption) : IProgress<StageProgress>
    {
        public void Report(StageProgress value)
        {
            if (value.Done >= done)
            {
                interruption.Cancel();
            }
        }
    }
}
