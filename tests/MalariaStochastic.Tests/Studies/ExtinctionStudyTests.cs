using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Reports.Sweeps;
using MalariaStochastic.Studies;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Studies;

public class ExtinctionStudyTests
{
    private static readonly Scenario Village = Sis(25, 2, 12, 5);

    [Fact]
    public void Shards_and_threads_give_the_same_extinction() =>
        AssertDivides(work =>
            new ExtinctionStudy(Village, ExtinctionMethod.All, work, precision: 0.003) is { Ensemble: not null } study
                ? new ExtinctionResults(study).ToBundle()
                : null
        );

    [Fact]
    public void Shards_and_threads_give_the_same_sweep() =>
        AssertDivides(work =>
        {
            var sweep = new Sweep(Village, [new("r0", [0.9, 1.4], "beta"), new("I", [1, 5])], work);
            return sweep.Simulate(work) is { } points ? new SweepResults(sweep, points).ToBundle() : null;
        });

    [Fact]
    public void A_point_does_not_depend_on_the_others()
    {
        static Estimate At(Func<double[], bool> wanted, params SweepAxis[] axes) =>
            new Sweep(Village, axes, new()).Simulate(new())!.Single(point => wanted(point.Values)).Extinction;
        Assert.Equal(
            At(_ => true, new("beta", [1.2]), new("I", [3])),
            At(values => values is [3, 1.2], new("I", [1, 3]), new("beta", [0.5, 1.2, 2]))
        );
    }

    [Fact]
    public void Points_do_not_share_random_numbers()
    {
        var sweep = new Sweep(Village, [new("I", [1, 2]), new("S", [1, 2])], new());
        Assert.Distinct(
            new double[][] { [1, 1], [1, 2], [2, 1], [2, 2] }.Select(values => sweep.At(values, null).Run.Seed)
        );
    }

    private static void AssertDivides(Func<Workload, ResultBundle?> compute)
    {
        var merged = new Ledger();
        for (int number = 1; number <= 3; number++)
        {
            var shard = new Workload { Shard = new(number, 3), Threads = 2 };
            Assert.Null(compute(shard));
            merged.Add(shard.Ledger);
        }

        var leftToDo = new Unfinished();
        Assert.Equal(
            compute(new() { Threads = 1 })!.Summary.ToUtf8(),
            compute(new() { Ledger = merged, Progress = leftToDo })!.Summary.ToUtf8()
        );
        Assert.Empty(leftToDo.Stages);
    }

    private sealed class Unfinished : IProgress<StageProgress>
    {
        public List<string> Stages { get; } = [];

        public void Report(StageProgress value) => Stages.AddRange(value.Done < value.Total ? [value.Stage] : []);
    }
}
