using System.Globalization;
using CsCheck;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Engines.Ode;

namespace MalariaStochastic.Tests.Engines;

/// <summary>Steps that coincide with events and outputs. The values are those of exact decimal arithmetic.</summary>
public class TimeRoundingTests
{
    [Theory]
    [InlineData("dose(t)", 100)]
    [InlineData("dose(t - 3)", 100)]
    [InlineData("mod(t, 1) >= 0.1", 1)]
    [InlineData("mod(t, 1) <= 0.1", 1)]
    [InlineData("mod(t, 1) == 0.1", 1)]
    [InlineData("1 + 10 * mod(t, 0.1)", 1)]
    [InlineData("floor(10 * mod(t, 1))", 1)]
    [InlineData("ceil(10 * mod(t, 1))", 1)]
    [InlineData("round(5 * mod(t, 1))", 1)]
    public void An_event_or_output_on_a_step_reads_it_as_written(string formula, double value)
    {
        Scenario scenario = Scenario.Parse(
            $$"""
            initial = { X = 0, Y = 0 }
            derived.read = '{{formula}}'
            tables.dose = { times = [0, 0.1, 0.2], values = [0, 100, 0], interpolation = 'step', period = 1 }
            events = [{ at = 0.1, every = 1, set.X = 'X + read' }, { when = 'mod(t, 1) == 0.1', set.Y = 'Y + 1' }]
            run = { until = 10, every = 0.1, observe = ['read'], replicates = 2 }
            """
        );
        var ode = OdeEngineTests.Solve(scenario).Values;
        Assert.Equal([10 * value, 10], ode[^1][..2]);
        Assert.All(Enumerable.Range(0, 10), year => Assert.Equal(value, ode[10 * year + 1][2]));
        foreach (EngineKind engine in new[] { EngineKind.Exact, EngineKind.Tau, EngineKind.Agent })
        {
            EnsembleResult result = Ensemble.Run(scenario.With(scenario.Run with { Engine = engine }));
            Assert.Equal((10 * value, 10), (result.Mean("X")[^1], result.Mean("Y")[^1]));
            Assert.All(Enumerable.Range(0, 10), year => Assert.Equal(value, result.Mean("read")[10 * year + 1]));
        }
    }

    [Fact]
    public void A_time_is_tidied_to_fourteen_digits() =>
        Gen.Double[-12, 12]
            .Check(2000, exponent =>
            {
                double time = Math.Pow(10, exponent);
                string digits = time.ToString("G14", CultureInfo.InvariantCulture);
                Assert.Equal(double.Parse(digits, CultureInfo.InvariantCulture), DecimalTime.Tidy(time));
            });
}
