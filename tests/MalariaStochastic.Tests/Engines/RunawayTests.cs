using MalariaStochastic.Tests.Engines.Agents;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines;

/// <summary>
/// Rates and counts that leave the range of a simulation must stop it, with advice, and must not stall it.
/// </summary>
public sealed class RunawayTests
{
    // Null is the agent engine.
    public static TheoryData<Method?> Engines => [Method.Vector, Method.Rejection, Method.Tau, Method.LargeTau, null];

    [Theory]
    [MemberData(nameof(Engines))]
    public void ARateWhoseDivisorDriesUpIsInfinite(Method? method)
    {
        Scenario scenario = Model("L = 10", "birth = '-> L @ 5'; crowding = 'L -> @ 0.03 * L * L / max(0, 20 - t)'");

        string message = Failure(scenario, method, until: 30);

        Assert.Contains("'crowding' has an infinite rate at time 20", message);
        Assert.Contains("max(...)", message);
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void ADivisorMayDryUpOnceNothingIsLeft(Method? method)
    {
        // The hazard's integral is infinite before t = 20, so all have died by then.
        Scenario scenario = Model("L = 10", "crowding = 'L -> @ 3 * L / max(0, 20 - t)'");

        Assert.Equal(0, Run(scenario, method, until: 30).Last("L"));
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void GrowthToInfinityInFiniteTimeStopsTheRun(Method? method)
    {
        string message = Failure(Model("X = 10", "growth = '-> X @ X^3'"), method, until: 10);

        Assert.Matches("'growth' has a rate of up to|'X' has grown past 2\\^53", message);
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void ACountCannotStickAtTheLimit(Method? method)
    {
        Scenario scenario = Model("X = 9007199254740980", "arrival = '-> X @ 10'");

        Assert.Contains("'X' has grown past 2^53", Failure(scenario, method, until: 10));
    }

    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Tau)]
    public void ACountThatTouchesTheLimitAndFallsBackIsCaught(Method method)
    {
        // An event brings a busy path near the limit. It rises by about 5,000, and falls by far more before the output.
        Scenario scenario = Model(
            "X = 0",
            "arrival = '-> X @ if(t < 2, 5000, 0)'; exit = 'X -> @ if(t < 2, 0, 5000)'",
            "events = [{ at = 1, set = { X = 9007199254740000 } }]"
        );

        Assert.Contains("'X' has grown past 2^53", Failure(scenario, method, until: 5));
    }

    [Theory]
    [InlineData(Method.Vector)]
    [InlineData(Method.Tau)]
    public void ACountMayStartAtTheLimitIfItCannotRise(Method method)
    {
        Scenario scenario = Model("A = 9007199254740992; B = 0", "out = 'A -> B @ 10'");

        EnsembleResult result = Run(scenario, method, until: 5);

        Assert.Equal(9007199254740992, result.Last("A") + result.Last("B"));
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void ANegativeRateComesWithAWayOut(Method? method)
    {
        Scenario scenario = Model(
            "X = 50",
            "lay = '-> X @ X * (1 - X / K)'",
            "parameters.K = 100; events = [{ at = 1, set = { K = 10 } }]"
        );

        Assert.EndsWith("write its rate as max(0, ...).", Failure(scenario, method, until: 2));
    }

    private static string Failure(Scenario scenario, Method? method, double until) =>
        Assert.Throws<SimulationException>(() => Run(scenario, method, until)).Message;

    private static EnsembleResult Run(Scenario scenario, Method? method, double until) =>
        method is { } counts ? scenario.Run(counts, until, replicates: 1) : AgentRuns.Run(scenario, until, 1);
}
