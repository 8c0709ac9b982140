using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Sampling;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Agents;

public class ExposureTests
{
    private const string Uneven =
        "populations = { N = ['S', 'I'] }; "
        + "agents = { exposure = { N = 'gamma(shape=0.5, mean=1)' }, weighted = ['infection'] }";

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Early_growth_is_that_of_r0_host_times_one_plus_one_over_k(int k)
    {
        const double Recovery = 0.05,
            Death = 0.1,
            MosquitoesInfected = 0.375,
            Days = 15,
            Cases = 200;
        Scenario scenario = Scenario
            .Parse(
                $$"""
                extends = 'ross-macdonald'
                agents.exposure = { N_h = 'gamma(shape={{k}}, mean=1)' }
                agents.weighted = ['human_infection', 'mosquito_infection']
                """
            )
            .With("size", 100)
            .With("I_h", Cases);

        // The growth rates solve (x + r)(x + mu) = r mu R0, and they give the mean of the branching process from no
        // infected mosquitoes.
        double root = Math.Sqrt(Math.Pow(Death - Recovery, 2) + 4 * Recovery * Death * 4.5 * (1 + 1.0 / k));
        double expected =
            MosquitoesInfected
            * Cases
            * Math.Exp(-(Recovery + Death) / 2 * Days)
            * 2
            * Math.Sinh(root / 2 * Days)
            / root;
        AssertMean(expected, scenario.Run(Days, 20), "I_v");
    }

    // From tools/reference/uneven_biting.py. Susceptible mosquitoes are left implicit, and 30 cases count as a
    // take-off.
    [Theory]
    [InlineData("gamma(shape=1, mean=10)", 0.599445)]
    [InlineData("fixed(10)", 0.681306)]
    public void One_case_dies_out_as_the_branching_process_with_weights_says(string incubation, double expected)
    {
        Scenario scenario = Model(
            "S = 999; I = 1; E = 0; V = 0; major = 0",
            "bite = '-> E @ m * I / N'; onset = 'E -> V @ E / 10'; infection = 'S -> I @ 0.06 * V * S / N'; "
                + "a = 'E -> @ E / 10'; b = 'V -> @ V / 10'; c = 'I -> S @ I / 20'",
            $$"""
            infected = ['I', 'E', 'V', 'major']
            populations = { N = ['S', 'I'] }
            parameters = { m = 375 }
            events = [{ when = 'I >= 30', set = { m = 0, major = 1 } }]
            agents.durations = { onset = '{{incubation}}' }
            agents.exposure = { N = 'gamma(shape=1, mean=1)' }
            agents.weighted = ['bite', 'infection']
            """
        );
        AssertShare(expected, scenario.RunToExtinction(2000, 6000).Extinction(^1).Probability, 6000);
    }

    // Each escapes with chance exp(-w x), and the mean of that over a gamma law is (1 + x / k)^-k.
    [Theory]
    [InlineData("S", 2)]
    [InlineData("t / 2 * S", 1)]
    public void The_most_exposed_are_infected_first(string rate, double force) =>
        AssertShare(
            Math.Pow(1 + force / 0.5, -0.5),
            Model("S = 40000; I = 0", $"infection = 'S -> I @ {rate}'", Uneven).Run(2, 1).Mean("S")[^1] / 40_000,
            40_000
        );

    [Fact]
    public void A_weight_is_for_life_and_a_newborn_draws_their_own()
    {
        TraceLog log = Model(
                "S = 30; I = 0; away = 5",
                "infection = 'S -> I @ S'; leave = 'I -> away @ I'; back = 'away -> S @ away'; birth = '-> S @ 30'; "
                    + "death = 'S -> @ S'",
                Uneven
            )
            .Trace(100);
        double?[][] lives =
        [
            .. log
                .Passages.GroupBy(passage => passage.Individual, passage => passage.Weight)
                .Select(life => life.SkipWhile(weight => weight is null).Distinct().ToArray()),
        ];
        double[] weights = [.. lives.Select(life => Assert.Single(life).Value)];
        Assert.Distinct(weights);
        AssertMean(1, weights);
    }

    [Fact]
    public void An_emptied_compartment_weighs_exactly_nothing()
    {
        AgentModel model = Model("S = 0; I = 0", "infection = 'S -> I @ S'", Uneven).Engine(1).Model;
        var random = new RandomSource { Stream = new(1, 0) };
        var individuals = new Individuals(model, random);
        new AgentUpdater(model, individuals, random, default).Set(0, 100_000);
        Assert.InRange(individuals.State[model.WeightSums[0]], 98_000, 102_000);
        while (individuals.State[0] > 0)
        {
            individuals.Leave(0, individuals.In(0).Choose(byWeight: true, ref random.Stream));
        }

        Assert.Equal(0, individuals.State[model.WeightSums[0]]);
    }

    [Fact]
    public void Weights_that_underflow_still_let_everyone_be_drawn()
    {
        Scenario scenario = Model(
            "S = 50; I = 0",
            "infection = 'S -> I @ 1'",
            Uneven.Replace("0.5", "0.0001", StringComparison.Ordinal)
        );
        Assert.Equal(50, scenario.Run(500, 5).Mean("I")[^1]);
    }

    [Fact]
    public void Two_weights_for_one_individual_are_refused()
    {
        Scenario scenario = Model(
            "S = 1; I = 0",
            "infection = 'S -> I @ S'",
            "populations = { N = ['S', 'I'], M = ['S'] }; "
                + "agents = { exposure = { N = 'fixed(1)', M = 'fixed(2)' }, weighted = ['infection'] }"
        );
        Assert.Contains(
            "'S' is in two populations",
            Assert.Throws<ScenarioException>(() => scenario.Engine(1)).Message
        );
    }
}
