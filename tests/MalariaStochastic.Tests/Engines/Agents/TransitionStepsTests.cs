using MalariaStochastic.Engines.Agents;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Agents;

public class TransitionStepsTests
{
    [Theory]
    [InlineData("S -> I", "S>I")]
    [InlineData("S + I -> 2 I", "S>I")]
    [InlineData("S + W -> I + W", "S>I")]
    [InlineData("I -> 2 I", ">I")]
    [InlineData("2 I -> I", "I>")]
    [InlineData("-> 3 S", ">S >S >S")]
    [InlineData("2 S -> 2 I", "S>I S>I")]
    [InlineData("S -> V", "S>V")]
    [InlineData("S -> I + cases", ">cases S>I")]
    [InlineData("S -> cases + I", ">cases S>I")]
    [InlineData("I -> R + cases", "I>R >cases")]
    [InlineData("S + V -> W + I", "S>I V>W")]
    [InlineData("S + W -> I", "W> S>I")]
    public void A_transition_is_read_as_moves_births_and_deaths(string transition, string expected)
    {
        AgentModel model = With(transition).Engine(1).Model;
        string Name(int compartment) => compartment == Step.Outside ? "" : model.Dynamics.Names[compartment];
        Assert.Equal(
            expected,
            string.Join(
                ' ',
                model.Steps[0].SelectMany(step => Enumerable.Repeat($"{Name(step.From)}>{Name(step.To)}", step.Count))
            )
        );
    }

    [Theory]
    [InlineData("2 S -> I")]
    [InlineData("S -> 2 I")]
    [InlineData("S + I -> V")]
    [InlineData("S + I -> R")]
    [InlineData("S -> V + W")]
    public void Merging_and_splitting_are_refused_by_name(string transition) =>
        Assert.Contains(
            "transition 'tested'",
            Assert.Throws<ScenarioException>(() => With(transition).Engine(1)).Message
        );

    [Fact]
    public void A_counter_makes_no_individuals()
    {
        EnsembleResult result = Model(
                "S = 10; I = 0; cases = 1e15",
                "infection = 'S -> I + cases @ S'",
                "infected = ['I']"
            )
            .Run(100, 2);
        Assert.Equal(1e15 + 10, result.Mean("cases")[^1]);
    }

    private static Scenario With(string transition) =>
        Model(
            "cases = 0; S = 1; I = 1; V = 1; W = 1; R = 0",
            $"tested = '{transition} @ 1'",
            "infected = ['I', 'W']; populations = { N_h = ['S', 'I'], N_v = ['V', 'W'] }"
        );
}
