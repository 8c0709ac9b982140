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
}
