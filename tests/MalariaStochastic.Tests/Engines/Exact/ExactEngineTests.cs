using CsCheck;
using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Exact;

public class ExactEngineTests
{
    // From tools/reference/solve.py master closed-hamlet.
    [Theory]
    [InlineData(Method.Vector, 400_000)]
    [InlineData(Method.Rejection, 10_000)]
    [InlineData(Method.Tau, 100_000)]
    public void The_hamlet_dies_out_as_the_master_equation_says(Method method, int replicates) =>
        AssertShare(
            0.678561,
            Scenario.Load("closed-hamlet").Run(method, 365, replicates).Extinction.Probability,
            replicates
        );

    // From tools/reference/solve.py ssa as-shareef-2018 replicates=5000, and ssa ross-macdonald replicates=2000.
    // The reference values are ensembles too, so their standard errors count.
    [Theory]
    [InlineData("as-shareef-2018", Method.Vector, 2000, 447.4, 0.4, 26.0)]
    [InlineData("as-shareef-2018", Method.Tau, 2000, 447.4, 0.4, 26.0)]
    [InlineData("ross-macdonald", Method.Vector, 365, 662.7, 0.9, 38.8)]
    [InlineData("ross-macdonald", Method.Tau, 365, 662.7, 0.9, 38.8)]
    public void Endemic_ensembles_match_an_independent_simulator(
        string name,
        Method method,
        double until,
        double mean,
        double standardError,
        double sd
    )
    {
        const int Replicates = 1500;
        var result = Scenario.Load(name).Run(method, until, Replicates);
        double combined = Math.Sqrt(standardError * standardError + sd * sd / Replicates);
        AssertWithin(mean, result.Last("I_h"), combined);
        AssertWithin(sd, result.StandardDeviation("I_h")[^1], combined / Math.Sqrt(2));
    }

    [Theory]
    [InlineData("closed-hamlet", Method.Vector, 100)]
    [InlineData("eguda-village", Method.Vector, 3)]
    [InlineData("seasonal-village", Method.Vector, 10)]
    [InlineData("rainfall-village", Method.Vector, 10)]
    [InlineData("imported-cases", Method.Vector, 10)]
    [InlineData("closed-hamlet", Method.Rejection, 100)]
    [InlineData("ross-macdonald", Method.Tau, 80)]
    [InlineData("eguda-2020", Method.Tau, 2)]
    public void A_path_is_the_same_at_every_width_and_whatever_its_neighbours(string name, Method method, double until)
    {
        var scenario = Scenario.Load(name).For(method, until, until / 10);
        PathLog alone = scenario.Paths(21, width: 1, share: 1);
        Assert.True(alone.Ends.Values.Select(end => end.Outcome.Events).Distinct().Count() > 10);
        foreach ((int width, int share) in new[] { (2, 5), (4, 64), (8, 13) })
        {
            PathLog together = scenario.Paths(21, width, share);
            Assert.Equal(alone.States, together.States);
            Assert.Equal(alone.Ends.Values.Select(end => end.Outcome), together.Ends.Values.Select(end => end.Outcome));
        }
    }

    [Fact]
    public void Random_closed_models_keep_their_total_stay_whole_and_agree_across_widths()
    {
        var move = Gen.Select(
            Gen.Int[0, 3],
            Gen.Int[1, 3],
            Gen.Int[1, 2],
            Gen.OneOfConst("{0}", "{0} * {1} / N", "3", "sqrt({0}) * (1 + cos(t))", "min({0}, {1})")
        );
        Gen.Select(move.Array[1, 7], Gen.OneOfConst(0, 3, 150, 4000).Array[4], Gen.Enum<Method>())
            .Check(12, drawn =>
            {
                var (moves, start, method) = drawn;
                string transitions = string.Join(
                    ';',
                    moves.Select(
                        (m, j) =>
                        {
                            (string from, string to) = ($"X{m.Item1}", $"X{(m.Item1 + m.Item2) % 4}");
                            string rate = m.Item4.Replace("{0}", from).Replace("{1}", to);
                            return $"m{j} = '{m.Item3} {from} -> {m.Item3} {to} @ {rate}'";
                        }
                    )
                );
                var scenario = Model(
                        string.Join(';', start.Select((count, i) => $"X{i} = {count}")),
                        transitions,
                        "derived.N = 'X0 + X1 + X2 + X3'"
                    )
                    .For(method, 2, 0.5);
                PathLog paths = scenario.Paths(9, width: 8);
                Assert.All(paths.States.Values, state =>
                    Assert.True(state.Sum() == start.Sum() && state.All(count => count >= 0 && double.IsInteger(count)))
                );
                Assert.Equal(paths.States, scenario.Paths(9, width: 1).States);
            });
    }

    [Theory]
    [InlineData(0.1, 2.95)]
    [InlineData(0.25, 3)]
    [InlineData(1.0 / 3, 3.1)]
    public void Outputs_between_sparse_events_each_get_the_state_of_their_time(double every, double until)
    {
        // Half are removed at 1.25 and at 2.5, which are outputs for some spacings and not for others.
        var model = Model(
            "X = 6; Y = 0",
            "decay = 'X -> Y @ 0.3 * X'",
            "events = [{ at = 1.25, every = 1.25, move = { from = 'X', to = 'Y', fraction = 0.5 } }]"
        );
        var result = model.Run(Method.Vector, until, 100_000, every);
        for (int k = 1; k < result.Times.Count; k++)
        {
            AssertMean(
                6 * Math.Exp(-0.3 * result.Times[k]) * Math.Pow(0.5, Math.Floor(result.Times[k] / 1.25)),
                result,
                "X",
                k
            );
        }

        Assert.All(result.Mean("X").Zip(result.Mean("Y")), means => Assert.Equal(6, means.First + means.Second, 1e-12));
    }

    [Fact]
    public void A_rare_transition_keeps_its_rate_beside_a_common_one() =>
        AssertMean(
            0.5,
            Model("X = 0; Rare = 0", "common = '-> X @ 1e5'; rare = '-> Rare @ 0.5'").Run(Method.Vector, 1, 1000),
            "Rare"
        );

    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Rejection)]
    [InlineData(Method.Tau)]
    public void A_path_taken_up_later_ends_at_its_floor_with_the_gamblers_chance(Method method)
    {
        // Up twice as often as down: a fall of two has chance 1/4, and at 60 the rest of that is below 1e-15.
        var scenario = Model("X = 0", "up = '-> X @ if(X < 60, 2, 0)'; down = 'X -> @ if(X < 60, 1, 0)'")
            .For(method, 5000);
        PathPlan plan = new EnsembleJob(scenario, EnsembleDetail.Paths).Prepare().Plan with
        {
            MonitoredValue = 0.3 * Expr.State(0),
            EndsAtLevel = true,
        };
        double[] start = [10, .. new double[plan.Dynamics.StateSize - 1]];
        var starts = Enumerable
            .Range(0, 4000)
            .Select(i => new PathStart(i)
            {
                State = start,
                Time = 7,
                StoppingLevel = 0.3 * 8,
            });
        var ends = PathLog.Of(PathEngines.Create(scenario.Run.Engine.Value, plan), starts).Ends.Values;
        var fallen = ends.Where(end => double.IsFinite(end.Outcome.HittingTime)).ToList();
        AssertShare(0.25, fallen.Count / 4000.0, 4000);
        Assert.All(fallen, end =>
            Assert.True(end.State[0] == 8 && end.Outcome.Time > 7 && end.Outcome.Time == end.Outcome.HittingTime)
        );
        Assert.All(ends.Except(fallen), end =>
            Assert.True(end.Outcome.Lowest > 2.6 && Math.Abs(end.Outcome.Highest - 18) < 1e-9)
        );
    }

    [Theory]
    [InlineData(Method.Vector, 0)]
    [InlineData(Method.Rejection, 0)]
    [InlineData(Method.Tau, 0)]
    [InlineData(Method.Vector, 5)]
    public void A_condition_met_on_reaching_the_floor_fires_before_the_path_ends(Method method, int added)
    {
        var scenario = Model(
                "X = 10; Fired = 0",
                "down = 'X -> @ X'",
                $"events = [{{ when = 'X <= 8 and Fired == 0', set = {{ Fired = 1, X = 'X + {added}' }} }}]"
            )
            .For(method, 100);
        PathPlan plan = new EnsembleJob(scenario, EnsembleDetail.Paths).Prepare().Plan with
        {
            MonitoredValue = Expr.State(0),
            EndsAtLevel = true,
        };
        var end = PathLog
            .Of(PathEngines.Create(scenario.Run.Engine.Value, plan), [new PathStart(0) { StoppingLevel = 8 }])
            .Ends[0];
        Assert.Equal((8, 1, 2 + added), (end.State[0], end.State[1], end.Outcome.Events));
    }

    [Fact]
    public void A_burst_too_fast_for_the_clock_comes_to_an_end()
    {
        var burst = Model("X = 20000", "loss = 'X -> @ if(t > 99.9995, 5e13, 0) * X'");
        Assert.Equal(0, burst.Run(Method.Vector, 100, 2).Last("X"));
    }

    [Fact]
    public void Cancelling_stops_even_a_path_that_would_take_hours()
    {
        using var cancel = new CancellationTokenSource(100);
        var endless = Model("X = 0", "arrival = '-> X @ 1e11'").For(Method.Vector, 1);
        Assert.Throws<OperationCanceledException>(() =>
            Ensemble.Run(endless, new EnsembleOptions { Threads = 2 }, null, cancel.Token)
        );
    }
}
