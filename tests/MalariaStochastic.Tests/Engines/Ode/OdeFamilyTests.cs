using System.Collections.Immutable;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Engines.Ode;

public class OdeFamilyTests
{
    // Closed form: X grows at rate * (t - lag) from x0 / 2 until it is held at the cap, and the event copies it.
    [Theory]
    [InlineData(1, 0, 3, 100, 4, 9.5)]
    [InlineData(2, 1.5, 0.2, 100, 3, 0.1)]
    [InlineData(2, -1, 1, 7, 4, 7)]
    public void Inputs_reach_rates_tables_thresholds_initial_counts_and_event_times(
        double rate,
        double lag,
        double start,
        double cap,
        double when,
        double copied
    )
    {
        Scenario scenario = Scenario.Parse(
            """
            parameters = { rate = 1, lag = 0, x0 = 0, cap = 1, when = 1 }
            initial = { X = 'x0 / 2', Y = 0 }
            tables.ramp = { times = [-10, 0, 10], values = [-10, 0, 10] }
            transitions.growth = '-> X @ if(X < cap, rate * ramp(t - lag), 0)'
            events = [{ at = 'when', set.Y = 'X' }]
            """
        );
        string[] names = ["rate", "lag", "x0", "cap", "when"];
        var inputs = names.Select(name => new ParameterInput(name, Low: -10));
        var family = new OdeFamily(new(scenario.Model, inputs: inputs), [0, 5]);
        Close.To(copied, family.Solve([rate, lag, start, cap, when]).Values[^1][1], 1e-9);
    }

    // The full engine restarts at each row of the table, and integrates incidence by a quadrature of its own.
    [Theory]
    [InlineData("'I -> S @ 0.2 * I'", "")]
    [InlineData("'I -> S @ 0.2 * I + if(I > 300, 20, 0)'", "events = [{ at = 17.5, set.I = 'I / 2' }]")]
    [InlineData("'I -> S @ 0.2 * I', dying = 'E -> @ E * log(E)'", "")]
    [InlineData("'I -> S @ if(t < 20, 40, 0) * I'", "")]
    [InlineData("'I -> S @ 0.2 * I', fast = 'S -> E @ 1e5 * S', back = 'E -> S @ 1e6 * E'", "")]
    public void A_family_agrees_with_the_full_engine_on_counts_and_incidence(string recovery, string events)
    {
        Scenario scenario = Scenario.Parse(
            $$"""
            infected = ['I']
            parameters = { lag = 1 }
            initial = { S = 990, I = 10, E = 0 }
            tables.rain = { times = [-5, 1, 2, 4, 9, 10, 22, 23, 40], values = [1, 3, 0.5, 2, 1, 4, 0.2, 2, 1] }
            transitions = { infection = 'S -> I @ 3e-4 * rain(t - lag) * S * I', recovery = {{recovery}} }
            incidence = { cases = ['infection'], all = ['infection', 'recovery'] }
            {{events}}
            """
        );
        ImmutableArray<double> times = [0, 3, 7.5, 12, 30];
        var dynamics = new Dynamics(scenario.Model, countsIncidence: true, inputs: [new("lag", 0, 5)]);
        OdeSolution lean = new OdeFamily(dynamics, times).Solve([1.37]);
        Dynamics folded = dynamics.WithValues([1.37]);
        OdeSolution full = OdeEngine.Solve(folded, new(folded, times));
        foreach (
            (double expected, double found) in full
                .Values.SelectMany(row => row)
                .Zip(lean.Values.SelectMany(row => row))
        )
        {
            Assert.Equal(expected, found, 1e-6 * Math.Abs(expected));
        }
    }
}
