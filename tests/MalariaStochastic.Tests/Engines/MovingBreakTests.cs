using MalariaStochastic.Tests.Engines.Agents;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines;

/// <summary>
/// Conditions and pulses whose times depend on the state. Expected values are counted by hand or are closed forms.
/// Each statistical check is at 4 standard errors, a false alarm in 16,000.
/// </summary>
public sealed class MovingBreakTests
{
    // Null is the agent engine.
    public static TheoryData<Method?> Engines => [Method.Vector, Method.Rejection, Method.Tau, Method.LargeTau, null];

    [Theory]
    [MemberData(nameof(Engines))]
    public void AConditionFiresHoweverBrieflyItHolds(Method? method)
    {
        // Rounds begin at 10, 40, ..., 7300, which is 244 times. The second condition holds for an instant.
        Scenario scenario = Model(
            "Rounds = 0; Instants = 0; Blinks = 0; X = 0",
            "arrival = '-> X @ 0.01'",
            """
            parameters.start = 0
            events = [
                { at = 10, set = { start = "t" } },
                { when = "start > 0 and mod(t - start, 30) < 1", set = { Rounds = "Rounds + 1" } },
                { when = "start > 0 and t == start + 100.25", set = { Instants = "Instants + 1" } },
                { when = "start > 0 and abs(t - start - 555.5) < 1e-6", set = { Blinks = "Blinks + 1" } },
            ]
            """
        );

        EnsembleResult result = Run(scenario, method, until: 7300, replicates: 2);

        Assert.Equal([244, 1, 1], [result.Last("Rounds"), result.Last("Instants"), result.Last("Blinks")]);
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void AConditionOnTimeAndACountSeesTheCountAtThatTime(Method? method)
    {
        // The threshold dips below 1 only within 1e-5 of t = 0.7, so the alarm sounds if X has arrived by then.
        // The arrivals in Y must not be biased by the search, although the condition is in doubt near that time.
        Scenario scenario = Model(
            "X = 0; Y = 0; Alarms = 0",
            "first = '-> X @ 1 - X'; other = '-> Y @ 20'",
            "events = [{ when = 'X > 1e5 * abs(t - 0.7)', set = { Alarms = 'Alarms + 1' } }]"
        );

        EnsembleResult result = Run(scenario, method, until: 1, replicates: 150);

        AssertMean(1 - Math.Exp(-0.7), result, "Alarms");
        AssertMean(20, result, "Y");
    }

    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Rejection)]
    public void StepsAreExactWhileAConditionIsInDoubt(Method method)
    {
        // Bounds on t - t never settle the condition, so every step is checked by a search.
        Scenario scenario = Model(
            "X = 0; Never = 0",
            "arrival = '-> X @ 2000 * (1 + sin(7 * t))'",
            "events = [{ when = 'Never + 1e4 * (t - t) > 1', set = { Never = 1 } }]"
        );

        EnsembleResult result = scenario.Run(method, until: 1, replicates: 20);

        AssertMean(2000 * (1 + ((1 - Math.Cos(7)) / 7)), result, "X");
        Assert.Equal(0, result.Last("Never"));
    }

    [Fact]
    public void LeapsDoNotJumpOverAPulseThatAnEventHasTimed()
    {
        // There are 10 pulses of length 0.001, each with 10,000 arrivals, beside 1e6 a day for 1,000 days.
        Scenario scenario = Model(
            "X = 1000; Y = 1000",
            "pulse = '-> X @ if(mod(t - start, 100) < 0.001, 1e7, 0)'; steady = '-> Y @ 1e6'",
            "parameters.start = 50; events = [{ at = 1, set = { start = 33.3 } }]"
        );

        AssertMean(101_000, scenario.Run(Method.Tau, until: 1000, replicates: 16), "X");
        AssertMean(101_000, scenario.Run(Method.LargeTau, until: 1000, replicates: 16), "X");
    }

    private static EnsembleResult Run(Scenario scenario, Method? method, double until, int replicates) =>
        method is { } counts ? scenario.Run(counts, until, replicates) : AgentRuns.Run(scenario, until, replicates);
}
