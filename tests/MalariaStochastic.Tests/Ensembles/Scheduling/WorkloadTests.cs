using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Tests.Ensembles.Scheduling;

public sealed class WorkloadTests
{
    [Fact]
    public void A_stage_name_that_is_used_again_gets_fresh_results()
    {
        var work = new Workload();
        Assert.Equal([1], work.Map("Stage", 1, (_, _) => 1));
        Assert.Equal([2], work.Map("Stage", 1, (_, _) => 2));
        Assert.Equal(5, work.Simulate("Runs", Job(5))[0].Replicates);
        Assert.Equal(3, work.Simulate("Runs", Job(3))[0].Replicates);
    }

    [Fact]
    public void A_resumed_run_finds_each_use_of_a_name()
    {
        var first = new Workload();
        first.Map("Stage", 1, (_, _) => 1);
        first.Map("Stage", 1, (_, _) => 2);

        var resumed = new Workload { Ledger = first.Ledger };
        Assert.Equal([1], resumed.Map("Stage", 1, (_, _) => 0));
        Assert.Equal([2], resumed.Map("Stage", 1, (_, _) => 0));
    }

    private static EnsembleJob Job(int replicates)
    {
        var scenario = Scenario.Load("closed-hamlet");
        return new(scenario.With(scenario.Run with { Replicates = replicates, Until = 1 }), EnsembleDetail.Paths);
    }
}
