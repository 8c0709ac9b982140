using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Studies;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Ensembles.Scheduling;

public sealed class MemoryBudgetTests
{
    private const double TwoGiB = 2L << 30;

    private static readonly Scenario Village = Scenario.Load("ross-macdonald").With("size", 1000);

    [Fact]
    public void A_century_of_days_has_room_for_a_hundred_runs_and_not_for_a_thousand()
    {
        var size = new EnsembleMemory(Daily(36_500, 1), EnsembleDetail.Paths);
        Assert.Equal(2, new MemoryBudget(TwoGiB).Admit([(size, 100)], wantedThreads: 2));
        Refusal.Says(
            () =>
                new Workload { Memory = new(TwoGiB) }.Simulate(
                    "Runs",
                    new EnsembleJob(Daily(36_500, 1000), EnsembleDetail.Paths)
                ),
            "36,501 output times",
            "there is 2 GiB",
            "Raise 'every'"
        );
    }

    [Fact]
    public void Threads_are_limited_to_those_that_fit()
    {
        var size = new EnsembleMemory(Daily(3650, 1), EnsembleDetail.Paths);
        Assert.InRange(new MemoryBudget(TwoGiB).Admit([(size, 1_000_000)], wantedThreads: 64), 2, 15);
        Assert.Equal(64, new MemoryBudget(64 * TwoGiB).Admit([(size, 1_000_000)], wantedThreads: 64));
        Assert.Equal(15, new MemoryBudget(TwoGiB).ThreadsFor(Village.Model, 1024));
    }

    [Fact]
    public void Sweeps_and_overlays_are_refused_before_their_first_stage()
    {
        var work = new Workload { Memory = new(256 << 20) };
        SweepAxis many = new("a", [.. Enumerable.Range(1, 10_000).Select(i => i * 1e-4)]);
        Refusal.Says(() => Sweep.Run(Village, [many], work), "10,000 ensembles", "fewer points");
        SweepAxis few = new("a", [0.1, 0.2, 0.3]);
        Refusal.Says(() => VariedRun.Run(Daily(2000, 1000), few, work), "3 ensembles", "2,001 output times");
        Assert.True(work.Ledger.IsEmpty);
    }

    [Fact]
    public void Particles_and_the_paths_of_splitting_are_counted()
    {
        var work = new Workload { Memory = new(64 << 20) };
        Refusal.Says(
            () => LikelihoodStudy.Run(Scenario.Load("hamlet-reports"), new(Particles: 1_000_000), work),
            "1,000,000 particles could need"
        );
        Refusal.Says(
            () => MultilevelSplitting.Run(Scenario.Load("closed-hamlet"), work, new() { Paths = 1_000_000 }),
            "1,000,000 paths could need"
        );
    }

    private static Scenario Daily(int days, int replicates) =>
        Village.With(Village.Run with { Until = days, Every = 1, Replicates = replicates, Engine = EngineKind.Tau });
}
