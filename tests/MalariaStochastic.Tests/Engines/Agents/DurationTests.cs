using MathNet.Numerics.Distributions;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Agents;

public class DurationTests
{
    private const int Cohort = 40_000;

    // The chance of a minor outbreak solves q = 1 / (1 + 2 (1 - q)), or q = exp(-2 (1 - q)) for a fixed period.
    [Theory]
    [InlineData("", 0.5)]
    [InlineData("agents = { durations = { recovery = 'fixed(1)' } }", 0.2032)]
    public void Minor_outbreaks_are_rarer_with_a_fixed_infectious_period(string agents, double expected)
    {
        // An outbreak that reaches 20 cases at once has a chance of 1e-6 of being minor, and is held there to save
        // time.
        Scenario sir = Model(
            "S = 2000; I = 1; R = 0; major = 0",
            "infection = 'S + I -> 2 I @ beta * S * I / 2001'; recovery = 'I -> R @ I'",
            $"infected = ['I', 'major']; parameters = {{ beta = 2 }}; "
                + $"events = [{{ when = 'I >= 20', set = {{ beta = 0, major = 1 }} }}]; {agents}"
        );
        AssertShare(expected, sir.RunToExtinction(100, 10_000).Extinction(^1).Probability, 10_000);
    }

    [Theory]
    [InlineData("gamma(shape=3, mean=10)")]
    [InlineData("gamma(shape=0.3, mean=10)")]
    [InlineData("lognormal(mean=10, sd=6)")]
    public void Waits_follow_their_law(string law)
    {
        IContinuousDistribution truth =
            law.Contains("0.3") ? new Gamma(0.3, 0.03)
            : law.Contains("gamma") ? new Gamma(3, 0.3)
            : LogNormal.WithMeanVariance(10, 36);
        EnsembleResult result = Incubating($"onset = '{law}'").Run(20, 1, every: 4);
        Assert.All([1, 2, 3, 5], k =>
            AssertShare(truth.CumulativeDistribution(4 * k), result.Mean("I")[k] / Cohort, Cohort)
        );
    }

    // The chance of surviving the wait T is the mean of exp(-T / 10): exp(-1), and (1 + 1 / 3)^-3.
    [Theory]
    [InlineData("fixed(10)", 0.367879)]
    [InlineData("gamma(shape=3, mean=10)", 0.421875)]
    public void A_wait_competes_with_death(string law, double survival) =>
        AssertShare(
            survival,
            Incubating($"onset = '{law}'", deathRate: 0.1).Run(200, 1).Mean("I")[^1] / Cohort,
            Cohort
        );

    // An exponential wait with mean 5 is longer than 5 with chance exp(-1).
    [Theory]
    [InlineData("fixed(5)", 0.5)]
    [InlineData("fixed(6)", 1 - 1e-12)]
    [InlineData("gamma(shape=1, mean=5)", 0.367879)]
    public void Waits_compete_with_each_other(string rival, double share) =>
        AssertShare(
            share,
            Incubating($"onset = 'fixed(5)', death = '{rival}'").Run(20, 1).Mean("I")[^1] / Cohort,
            Cohort
        );

    [Fact]
    public void Waits_that_end_at_an_output_time_show_in_it()
    {
        Scenario chain = Model(
            "A = 2; B = 0; C = 0",
            "first = 'A -> B @ A'; second = 'B -> C @ B'",
            "agents = { durations = { first = 'fixed(0.1)', second = 'fixed(0.2)' } }"
        );
        Assert.Equal([0, 0, 0, 2, 2], chain.Run(0.4, 1, every: 0.1).Mean("C"));
    }

    [Fact]
    public void The_born_the_added_and_the_moved_start_their_waits_on_entry()
    {
        TraceLog log = Model(
                "S = 20; E = 3; I = 0",
                "onset = 'E -> I @ E'; birth = '-> E @ 2'",
                """
                agents = { durations = { onset = 'fixed(4)' } }
                events = [
                    { at = 1, set = { E = 'E + 5' } },
                    { at = 2, move = { from = 'S', to = 'E', fraction = 1 } },
                    { at = 3, set = { E = 'E - 6' } },
                ]
                """
            )
            .Trace(30);
        Dictionary<long, double> entries = log
            .Passages.Where(passage => passage.To == 1)
            .ToDictionary(passage => passage.Individual, passage => passage.Time);
        var onsets = log.Passages.FindAll(passage => passage.To == 2);
        Assert.All(onsets, onset => Assert.Equal(4, onset.Time - entries[onset.Individual], 1e-12));
        Assert.Equal(entries.Values.Count(time => time <= 26) - 6, onsets.Count);
    }

    [Fact]
    public void An_event_changes_the_waits_that_are_drawn_after_it()
    {
        Scenario Changed(double wait) =>
            Model(
                "E = 1; I = 0",
                "onset = 'E -> I @ E / wait'",
                "parameters = { wait = 10 }; agents = { durations = { onset = 'fixed(wait)' } }; "
                    + FormattableString.Invariant($"events = [{{ at = 1, set = {{ wait = {wait}, E = 2 }} }}]")
            );
        Assert.Equal(
            [3, 10],
            Changed(2).Trace(20).Passages.Where(passage => passage.To == 1).Select(passage => passage.Time)
        );
        Assert.Contains(
            "the duration of 'onset' needs a positive mean",
            Assert.Throws<SimulationException>(() => Changed(-1).Run(20, 1)).Message
        );
    }

    [Theory]
    [InlineData("-> I @ 1", "one individual alone")]
    [InlineData("S + I -> 2 I @ S * I", "one individual alone")]
    [InlineData("S -> I @ S * I", "everyone would be infected")]
    public void A_duration_that_has_no_meaning_is_refused(string transition, string reason)
    {
        Scenario scenario = Model(
            "S = 1; I = 1",
            $"tested = '{transition}'",
            "infected = ['I']; agents = { durations = { tested = 'fixed(1)' } }"
        );
        Assert.Matches(
            $"'tested' cannot have a duration: .*{reason}",
            Assert.Throws<ScenarioException>(() => scenario.Engine(1)).Message
        );
    }

    private static Scenario Incubating(string durations, double deathRate = 0) =>
        Model(
                $"E = {Cohort}; I = 0",
                "onset = 'E -> I @ E'; death = 'E -> @ mu * E'",
                $"parameters = {{ mu = 0 }}; agents = {{ durations = {{ {durations} }} }}"
            )
            .With("mu", deathRate);
}
