using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Engines.Agents;

/// <summary>
/// The agent engine against the exact one on every built-in that counts individuals, shrunk to a budget. Each of about
/// 600 comparisons has a false alarm under 1e-6, so together they have one under 1e-3.
/// </summary>
public class BuiltInAgreementTests
{
    private const int Replicates = 100;
    private const double MaxEvents = 40_000,
        MaxIndividuals = 500;
    private const double FalseAlarm = 1e-6,
        WelchLimit = 5.1;

    public static TheoryData<string> Names =>
        [.. BuiltInScenarios.Names.Where(name => Scenario.Load(name).Run.Engine != EngineKind.Ode)];

    [Theory]
    [MemberData(nameof(Names))]
    public void Without_traits_agents_have_the_law_of_the_exact_engine(string name)
    {
        Scenario scenario = WithShortArrays(Scenario.Load(name));
        scenario = Shrunk(scenario.With(scenario.Model with { Agents = null }));
        EnsembleResult Run(EngineKind engine, ulong seed) =>
            Ensemble.Run(
                scenario,
                new EnsembleOptions
                {
                    Engine = engine,
                    Seed = seed,
                    Replicates = Replicates,
                    Every = scenario.Run.Horizon / 4,
                    Threads = 1,
                }
            );
        (EnsembleResult agents, EnsembleResult exact) = (Run(EngineKind.Agent, 1), Run(EngineKind.Exact, 2));

        Assert.True(agents.Statistics.Events > 100 * Replicates);
        for (int i = 0; i < scenario.Model.Compartments.Length; i++)
        {
            for (int output = 1; output <= 4; output++)
            {
                (SampleSummary a, SampleSummary b) = (
                    agents.Statistics.All(output, i),
                    exact.Statistics.All(output, i)
                );
                Assert.InRange(
                    Math.Abs(a.Mean - b.Mean),
                    0,
                    WelchLimit * double.Hypot(a.StandardError, b.StandardError)
                );
            }

            double[] Finals(EnsembleResult result) =>
                [.. result.Statistics.FinalStates.Values.Select(state => state[i])];
            Assert.InRange(
                KolmogorovSmirnov(Finals(agents), Finals(exact)),
                0,
                Math.Sqrt(Math.Log(2 / FalseAlarm) / Replicates)
            );
        }
    }

    private static Scenario WithShortArrays(Scenario scenario) =>
        scenario
            .Model.Parameters.Select(parameter => parameter.Name)
            .Where(scenario.Model.Structure.SetsSize)
            .Aggregate(scenario, (shorter, length) => shorter.With(length, 3));

    private static Scenario Shrunk(Scenario scenario)
    {
        Model model = scenario.Model;
        if (
            model.ParameterIndex("size") is >= 0 and int size
            && model.InitialCounts().Sum() is > MaxIndividuals and var individuals
        )
        {
            scenario = scenario.With("size", model.ParameterValues()[size] * MaxIndividuals / individuals);
        }

        var dynamics = new Dynamics(scenario.Model);
        double until = scenario.Run.Horizon;
        while (OdeEngine.Solve(dynamics, new(dynamics, [until]), default).ExpectedTransitions > MaxEvents)
        {
            until /= 2;
        }

        return scenario.With(scenario.Run with { Until = until });
    }

    private static double KolmogorovSmirnov(double[] a, double[] b) =>
        a.Concat(b)
            .Max(x =>
                Math.Abs(
                    (double)a.Count(value => value <= x) / a.Length - (double)b.Count(value => value <= x) / b.Length
                )
            );
}
