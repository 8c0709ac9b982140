using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Ensembles;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Agents;

public class AgentEngineTests
{
    // From tools/reference/solve.py master closed-hamlet.
    [Fact]
    public void Closed_hamlet_dies_out_as_the_master_equation_says() =>
        AssertShare(
            0.678561,
            Scenario.Load("closed-hamlet").RunToExtinction(365, 20_000).Extinction(^1).Probability,
            20_000
        );

    [Fact]
    public void Ending_at_extinction_and_changing_the_outputs_leave_the_paths_alone()
    {
        Scenario scenario = Scenario.Load("uneven-biting").With("size", 0.1);
        Assert.Equal(scenario.Run(100, 200, every: 1).Extinction, scenario.RunToExtinction(100, 200).Extinction(^1));
    }

    [Fact]
    public void Arrivals_and_deaths_give_a_Poisson_count()
    {
        EnsembleResult result = Model("X = 0", "in = '-> X @ 10'; out = 'X -> @ X'").Run(20, 4000);
        AssertMean(10, result, "X");
        AssertWithin(10, Math.Pow(result.StandardDeviation("X")[^1], 2), Math.Sqrt(210.0 / 4000));
    }

    [Fact]
    public void An_output_is_taken_before_the_next_jump_and_none_is_lost_after_the_last()
    {
        EnsembleResult result = Model("X = 1", "death = 'X -> @ 10 * X'").Run(5, 20_000, every: 0.002);
        AssertMean(Math.Exp(-0.02), result, "X", 1);
        Assert.Equal(20_000, result.Statistics.All(result.Times.Count - 1, 0).Count);
    }

    // Each mean is the integral of the rate. The last is 6 + 2 (1 - cos 3).
    [Theory]
    [InlineData("2 * t", 3, 9)]
    [InlineData("if(t > 1 and t < 1.01, 500, 0)", 3, 5)]
    [InlineData("2 + 2 * sin(t)", 3, 6 + 2 * 1.9899924966)]
    public void A_rate_that_varies_with_time_is_never_frozen(string rate, double until, double mean) =>
        AssertMean(mean, Model("X = 0", $"arrival = '-> X @ {rate}'", "infected = ['X']").Run(until, 10_000), "X");

    [Fact]
    public void A_transition_stops_when_its_left_side_is_gone_whatever_its_rate()
    {
        EnsembleResult result = Model(
                "A = 5; B = 5; C = 3; Z = 0",
                "a = 'A -> @ 7'; b = '2 B -> @ B'; c = 'C -> @ C * (1 / (C + Z))'"
            )
            .Run(200, 20);
        Assert.Equal([0, 1, 0], [result.Mean("A")[^1], result.Mean("B")[^1], result.Mean("C")[^1]]);
    }

    [Theory]
    [InlineData("exp(1000 * X)", "an infinite rate")]
    [InlineData("2.5 - X", "a negative rate")]
    [InlineData("sqrt(2.5 - X)", "an undefined rate")]
    [InlineData("cos(t)", "a negative rate")]
    public void A_bad_rate_stops_the_run_and_says_where(string rate, string fault)
    {
        string message = Assert
            .Throws<SimulationException>(() => Model("X = 0", $"arrival = '-> X @ {rate}'").Run(100, 1))
            .Message;
        Assert.Matches($"'arrival' has {fault}.* at time .* in replicate 1, with X = ", message);
    }

    [Fact]
    public void A_large_model_that_updates_few_rates_has_the_right_law()
    {
        const int Stages = 100;
        var stages = Enumerable.Range(0, Stages);
        Scenario chain = Model(
            string.Join(';', stages.Select(i => $"X{i} = {(i == 0 ? 50 : 0)}")) + $"; X{Stages} = 0",
            string.Join(';', stages.Select(i => $"step{i} = 'X{i} -> X{i + 1} @ X{i}'"))
        );
        Assert.All(chain.Engine(1).Rates.StaleAfter, blocks =>
            Assert.InRange(blocks.Sum(block => block.Kernel.Count), 1, 16)
        );
        AssertMean(
            50 * MathNet.Numerics.SpecialFunctions.GammaLowerRegularized(Stages, 100),
            chain.Run(100, 300),
            $"X{Stages}"
        );
    }

    [Fact]
    public void Imported_cases_appear_after_all_rates_are_zero_and_transmission_resumes()
    {
        EnsembleResult result = Model(
                "I = 0",
                "spread = 'I -> 2 I @ 0.1 * I'",
                "infected = ['I']; events = [{ at = 50, set = { I = 'I + 5' } }]"
            )
            .Run(60, 2000, every: 10);
        Assert.Equal([0, 5], result.Mean("I").Skip(4).Take(2));
        AssertMean(5 * Math.E, result, "I");
    }

    [Fact]
    public void An_event_at_time_zero_fires_once_and_shows_in_the_first_row() =>
        Assert.Equal(
            [50, 50],
            Model("X = 0", "death = 'X -> @ 0 * X'", "events = [{ at = 0, set = { X = 'X + 50' } }]")
                .Run(1, 3)
                .Mean("X")
        );

    [Fact]
    public void A_triggered_parameter_change_reaches_the_rates() =>
        Assert.Equal(
            6,
            Model(
                    "X = 0",
                    "arrival = '-> X @ k'",
                    "parameters = { k = 5 }; events = [{ when = 'X > 5', set = { k = 0 } }]"
                )
                .Run(100, 50)
                .Mean("X")[^1]
        );

    [Fact]
    public void A_condition_of_time_and_state_fires_when_time_makes_it_true()
    {
        Scenario scenario = Model(
            "X = 3",
            "death = 'X -> @ 0 * X'",
            "events = [{ when = 't * X > 1', set = { X = 0 } }]"
        );
        Assert.All(scenario.Trace(10).Passages.Skip(3), passage => Assert.Equal(1.0 / 3, passage.Time, 1e-12));
        Assert.Equal(0, scenario.Run(10, 1).Mean("X")[^1]);
    }

    [Fact]
    public void A_move_is_binomial()
    {
        EnsembleResult result = Model(
                "A = 100; B = 0",
                "back = 'B -> A @ 0 * B'",
                "events = [{ at = 1, move = { from = 'A', to = 'B', fraction = 0.8 } }]"
            )
            .Run(2, 3000);
        AssertMean(80, result, "B");
        AssertWithin(4, result.StandardDeviation("B")[^1], 4 / Math.Sqrt(2 * 3000));
    }

    [Fact]
    public void An_outcome_tells_the_watch_up_to_its_first_fall_to_the_floor()
    {
        Scenario scenario = Model(
            "I = 2",
            "recovery = 'I -> @ I'",
            """
            infected = ['I']
            agents = { durations = { recovery = 'fixed(3)' } }
            events = [{ at = 1, set = { I = 5 } }, { at = 6, set = { I = 9 } }]
            run = { until = 7 }
            """
        );
        var outcomes = new Outcomes();
        new EnsembleJob(scenario, EnsembleDetail.Extinction).Prepare().Engine.Simulate(outcomes, outcomes, default);
        Assert.Equal(new PathOutcome(0, Events: 5, Time: 7, HittingTime: 4, Lowest: 0, Highest: 5), outcomes.Last);
    }

    [Fact]
    public void Too_many_individuals_are_refused_at_the_start_and_stop_a_run_later()
    {
        Assert.Contains(
            "at most 20,000,000",
            Assert.Throws<ScenarioException>(() => Model("X = 3e9", "death = 'X -> @ X'").Run(1, 1)).Message
        );
        Scenario flood = Model("X = 0", "death = 'X -> @ X'", "events = [{ at = 1, set = { X = 1e12 } }]");
        Assert.Contains("at most 20,000,000", Assert.Throws<SimulationException>(() => flood.Run(2, 1)).Message);
    }

    [Fact]
    public void A_path_that_would_take_hours_can_be_cancelled()
    {
        AgentEngine engine = Model("A = 1; B = 0", "there = 'A -> B @ A'; back = 'B -> A @ B'").Engine(1e11);
        using var cancellation = new CancellationTokenSource(TimeSpan.FromMilliseconds(30));
        var outcomes = new Outcomes();
        Assert.ThrowsAny<OperationCanceledException>(() => engine.Simulate(outcomes, outcomes, cancellation.Token));
    }

    /// <summary>Asks for one path and keeps how it ended.</summary>
    private sealed class Outcomes : IPathQueue, IPathObserver
    {
        public PathOutcome? Last { get; private set; }

        public int Share => 1;

        public bool TryTake(out PathStart start)
        {
            start = new(0);
            return Last is null;
        }

        public void Record(int replicate, int output, ReadOnlySpan<double> state) { }

        public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) { }

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) => Last = outcome;
    }
}
