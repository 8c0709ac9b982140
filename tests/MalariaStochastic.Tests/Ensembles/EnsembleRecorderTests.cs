using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Engines;
using MathNet.Numerics.Statistics;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Ensembles;

public class EnsembleRecorderTests
{
    [Theory]
    [InlineData("")]
    [InlineData("run.observe = ['share']")]
    public void Statistics_are_those_of_the_paths(string observe)
    {
        // R outgrows the table of small counts, and the runs come to rest in more states than are remembered.
        var scenario = Model(
                "S = 90; I = 2; R = 0",
                "infection = 'S -> I @ 0.02 * S * I'; recovery = 'I -> 5 R @ I'",
                $"infected = ['I']; derived.share = 'S / 7'; {observe}"
            )
            .For(Method.Vector, 20, 2);
        PathLog log = scenario.Paths(500, 4);
        EnsembleResult result = Ensemble.Run(scenario, new EnsembleOptions { Replicates = 500, Threads = 3 });
        for (int k = 0; k < result.Times.Count; k++)
        {
            double[][] states =
            [
                .. Enumerable.Range(0, 500).Select(i => log.States.GetValueOrDefault((i, k)) ?? log.Ends[i].State),
            ];
            Assert.Equal(states.Count(state => state[1] == 0), result.Statistics.Uninfected[k]);
            Assert.Equal(states.Average(state => state[2]), result.Mean("R")[k], 1e-10);
            Assert.Equal(
                states.Select(state => state[2]).QuantileCustom(0.75, QuantileDefinition.R7),
                result.Quantile("R", 0.75)[k]
            );
            Assert.Equal(
                states.Where(state => state[1] > 0).Select(state => state[0]).Mean(),
                result.Statistics.Surviving(k, 0).Mean,
                1e-10
            );
            Assert.Equal(states[3][2], result.Statistics.SamplePaths[3][k * result.Names.Count + 2]);
            Assert.Equal(
                states.Average(state => state[0]),
                observe.Length > 0 ? 7 * result.Mean("share")[k] : result.Mean("S")[k],
                1e-10
            );
        }
    }

    [Fact]
    public void Compartments_with_a_fixed_sum_have_the_statistics_of_the_paths()
    {
        var scenario = Scenario.Load("closed-hamlet").For(Method.Vector, 200, 0.5);
        PathLog log = scenario.Paths(300, 4);
        EnsembleResult result = Ensemble.Run(scenario, new EnsembleOptions { Replicates = 300, Threads = 2 });
        var means = result.Names.Select(result.Mean).ToArray();
        var quartiles = result.Names.Select(name => result.Quantile(name, 0.25)).ToArray();
        for (int k = 0; k < result.Times.Count; k++)
        {
            double[][] states =
            [
                .. Enumerable.Range(0, 300).Select(i => log.States.GetValueOrDefault((i, k)) ?? log.Ends[i].State),
            ];
            for (int c = 0; c < 4; c++)
            {
                Assert.Equal(states.Average(state => state[c]), means[c][k], 1e-10);
                Assert.Equal(
                    states.Select(state => state[c]).QuantileCustom(0.25, QuantileDefinition.R7),
                    quartiles[c][k]
                );
            }
        }
    }

    [Fact]
    public void Extinction_detail_has_the_curve_the_times_and_the_early_fade_outs()
    {
        // A critical line from one case is gone by t with chance t / (1 + t), and its first event is its end with
        // chance 1/2.
        var scenario = Model(
                "I = 1",
                "birth = 'I -> 2 I @ I'; death = 'I -> @ I'",
                "infected = ['I']; run.replicates = 20000"
            )
            .For(Method.Vector, 9, 1);
        EnsembleStatistics statistics = Workload
            .Alone(default)
            .Simulate("test", new EnsembleJob(scenario, EnsembleDetail.Extinction) { TakeOffLevel = 2 })[0];
        AssertShare(0.75, statistics.Extinction(3).Probability, 20_000);
        AssertShare(0.5, statistics.FadedEarly[^1] / 20_000.0, 20_000);
        var times = statistics.EliminationTimes.Summarise();
        AssertWithin((Math.Log(10) - 0.9) / 0.9, times.Mean, times.StandardError);
        AssertWithin(10, statistics.Surviving(9, 0).Mean, statistics.Surviving(9, 0).StandardError);
    }
}
