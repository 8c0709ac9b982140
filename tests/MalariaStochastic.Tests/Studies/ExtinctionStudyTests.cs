using System.Collections.Immutable;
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
            ExtinctionStudy.Run(Village, new() { Precision = 0.003 }, work) is { } result
                ? new ExtinctionResults(result).ToBundle()
                : null
        );

    [Fact]
    public void Shards_and_threads_give_the_same_sweep() =>
        AssertDivides(work =>
            Sweep.Run(Village, [new("r0", [0.9, 1.4], "beta"), new("I", [1, 5])], work) is { } result
                ? new SweepResults(result).ToBundle()
                : null
        );

    [Fact]
    public void A_point_does_not_depend_on_the_others()
    {
        SweepResult alone = Sweep.Run(Village, [new("beta", [1.2]), new("I", [3])], new());
        SweepResult among = Sweep.Run(Village, [new("I", [1, 3]), new("beta", [0.5, 1.2, 2])], new());
        Assert.Equal(alone.Points[0].Extinction, among.Points.Single(point => point.Values is [3, 1.2]).Extinction);
    }

    [Fact]
    public void Points_do_not_share_random_numbers()
    {
        SweepAxis[] axes = [new("I", [1, 2]), new("S", [1, 2])];
        double[][] grid =
        [
            [1, 1],
            [1, 2],
            [2, 1],
            [2, 2],
        ];
        Assert.Distinct(grid.Select(values => Sweep.At(Village, axes, values, null).Run.Seed));
    }

    [Fact]
    public void A_workload_that_is_used_again_answers_for_the_new_scenario()
    {
        var work = new Workload();
        ExtinctionStudy.Run(Village, new(ExtinctionMethod.Master), work);
        ExtinctionResult second = ExtinctionStudy.Run(BirthDeath("0", "1", 1, 1), new(ExtinctionMethod.Master), work);
        Close.To(1 - Math.Exp(-1), second.Trusted.Probability, 1e-9);
    }

    [Fact]
    public void The_branching_process_alone_warns_where_it_is_at_risk() =>
        Assert.Contains(
            "too low",
            Assert.Single(ExtinctionStudy.Run(Village, new(ExtinctionMethod.Branching), new()).Warnings)
        );

    [Theory]
    [InlineData(EngineKind.Exact, "no cause is known")]
    [InlineData(EngineKind.Tau, "leaping")]
    public void An_answer_outside_the_errors_is_reported_with_its_cause(EngineKind engine, string cause)
    {
        var solutions = new MethodSolutions(null, null, null, null)
        {
            Skipped = ImmutableSortedDictionary<ExtinctionMethod, string>.Empty,
            NeedsAgents = false,
        };
        ExtinctionAnswer exact = new(ExtinctionMethod.Master, 0.5, 0.5, 0.5);
        ExtinctionAnswer near = new(ExtinctionMethod.Ensemble, 0.515, 0.505, 0.525);
        ExtinctionAnswer far = new(ExtinctionMethod.Ensemble, 0.53, 0.52, 0.54);
        Disagreement found = Assert.Single(
            MethodComparison.Disagreements(solutions, [exact, near, far], exact, engine)
        );
        Assert.Same(far, found.Answer);
        Assert.Contains(cause, found.Cause);
    }

    [Fact]
    public void The_branching_process_is_judged_against_the_most_precise_sound_answer()
    {
        ExtinctionResult split = ExtinctionStudy.Run(Village, new(ExtinctionMethod.Splitting), new());
        ExtinctionAnswer wide = new(ExtinctionMethod.Ensemble, 0.5, 0.4, 0.6);
        ExtinctionAnswer narrow = new(ExtinctionMethod.Splitting, 0.52, 0.51, 0.53);
        ExtinctionAnswer branching = new(ExtinctionMethod.Branching, 0.42, null, null);
        Disagreement found = Assert.Single(
            MethodComparison.Disagreements(split.Solutions, [wide, narrow, branching], wide, EngineKind.Exact)
        );
        Assert.Same(branching, found.Answer);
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
