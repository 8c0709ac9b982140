using MalariaStochastic.Engines;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Engines.Agents;

namespace MalariaStochastic.Tests.Engines;

/// <summary>
/// One compiled model, with other values in alternate paths. Expected values are closed forms: the models are linear,
/// so their counts are Poisson or binomial. Each check is at 4 standard errors, a false alarm in 16,000.
/// </summary>
public sealed class ParameterInputTests
{
    private const int PathsPerValue = 400;

    public static TheoryData<Method> Methods => [.. Enum.GetValues<Method>()];

    [Theory]
    [MemberData(nameof(Methods))]
    public void RatesDerivedParametersAndInitialCountsFollowTheInputs(Method method)
    {
        Scenario scenario = Scenario.Parse(
            """
            parameters = { size = 1, days = 4, rate = "1 / days" }
            initial = { A = "round(1000 * size)", B = 0 }
            transitions.move = "A -> B @ rate * 1000 * size * A / (A + B)"
            """
        );
        double[][] values =
        [
            [0.05, 2],
            [20, 8],
        ];

        PathLog log = Run(scenario.For(method, until: 1), ["size", "days"], values);

        foreach ((int k, double[] given) in values.Index())
        {
            double count = 1000 * given[0];
            double moved = 1 - Math.Exp(-1 / given[1]);
            AssertMean(count * moved, count * moved * (1 - moved), Finals(log, k, values.Length, entry: 1));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EventTimesPeriodsAndSetParametersFollowTheInputs(Method method)
    {
        Scenario scenario = Scenario.Parse(
            """
            parameters = { first = 1, gap = 1, dose = 1, start = 5 }
            initial = { X = 0, Y = 0 }
            events = [
                { at = "first", every = "gap", set = { X = "X + dose", dose = "2 * dose" } },
                { when = "t > start", set = { Y = "round(100 * t)" } },
            ]
            """
        );
        double[][] values =
        [
            [0.5, 3, 1, 2.25],
            [7, 2.5, 10, 20],
        ];

        PathLog log = Run(scenario.For(method, until: 10, every: 1), ["first", "gap", "dose", "start"], values, 2);

        Assert.Equal([1 + 2 + 4 + 8, 225], log.Ends[2].State[..2]);
        Assert.Equal([10 + 20, 0], log.Ends[3].State[..2]);
        Assert.Equal(0, log.States[(1, 6)][0]);
        Assert.Equal(10, log.States[(1, 7)][0]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void BoundsOnASeasonalRateFollowTheInputs(Method method)
    {
        Scenario scenario = Simulated.Model(
            "X = 0",
            "birth = \"-> X @ scale * (1 + depth * cos(t - peak))\"",
            "[parameters]\nscale = 1\ndepth = 0\npeak = 0"
        );
        double[][] values =
        [
            [3000, 1, 1],
            [20, 0.5, 4],
        ];

        PathLog log = Run(scenario.For(method, until: 2), ["scale", "depth", "peak"], values);

        foreach ((int k, double[] given) in values.Index())
        {
            double mean = given[0] * (2 + (given[1] * (Math.Sin(2 - given[2]) + Math.Sin(given[2]))));
            AssertMean(mean, mean, Finals(log, k, values.Length));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ATablesLagFollowsTheInputs(Method method)
    {
        Scenario scenario = Scenario
            .Parse(
                """
                parameters.lag = 0
                tables.rain = { times = [-10, 0, 0.5, 1, 10], values = [0, 0, 400, 0, 0] }
                initial.X = 0
                transitions.birth = "-> X @ rain(t - lag)"
                """
            )
            .For(method, until: 5);

        PathLog log = Run(
            scenario,
            ["lag"],
            [
                [2.3],
                [4.5],
            ],
            pathsPerValue: 100
        );

        // The whole triangle has area 200, and its first half 100.
        AssertMean(200, 200, Finals(log, 0, 2));
        AssertMean(100, 100, Finals(log, 1, 2));
        Assert.Contains(
            "reads it at",
            Assert
                .Throws<ScenarioException>(() =>
                    Run(
                        scenario,
                        ["lag"],
                        [
                            [11],
                        ]
                    )
                )
                .Message
        );
    }

    [Fact]
    public void ADivisorOfZeroLeavesAnEmptyPopulationAtRest()
    {
        Scenario hamlet = Scenario.Load("closed-hamlet").For(Method.Vector, until: 10);

        PathLog log = Run(
            hamlet,
            ["size", "a"],
            [
                [0, 0.25],
            ],
            pathsPerValue: 1
        );

        Assert.Equal([0, 0, 0, 0], log.Ends[0].State[..4]);
    }

    [Fact]
    public void ACompartmentCanBeAnInput()
    {
        Scenario hamlet = Scenario.Load("closed-hamlet").For(Method.Vector, until: 10);

        PathLog log = Run(
            hamlet,
            ["I_h"],
            [
                [17],
            ],
            pathsPerValue: 1
        );

        Assert.Equal([45, 17, 100, 0], log.States[(0, 0)][..4]);
    }

    [Theory]
    [InlineData(-1, 1, 0.5, "'n' must be a finite number from 0")]
    [InlineData(2.5, 1, 0.5, "needs whole individuals")]
    [InlineData(5, 1, 1.5, "negative rate")]
    [InlineData(5, 0, 0.5, "infinite rate")]
    public void BadValuesAreRefused(double n, double days, double share, string message)
    {
        Scenario scenario = Simulated.Model(
            "X = \"n\"",
            "death = \"X -> @ (1 - share) * X / days\"",
            "[parameters]\nn = 1\ndays = 1\nshare = 0"
        );

        Exception error = Assert.ThrowsAny<Exception>(() =>
            Run(
                scenario.For(Method.Vector, until: 1),
                ["n", "days", "share"],
                [
                    [n, days, share],
                ]
            )
        );

        Assert.Contains(message, error.Message);
    }

    [Theory]
    [InlineData("seasonal-village", Method.Vector)]
    [InlineData("ross-macdonald", Method.Tau)]
    public void APathDependsOnItsOwnValuesAlone(string name, Method method)
    {
        Scenario scenario = Scenario.Load(name).For(method, until: 30, every: 10);
        string[] inputs = name == "seasonal-village" ? ["size", "a", "peak"] : ["size", "a", "mu"];
        double[] first = [4, 0.3, 0.1];

        PathLog alone = Run(scenario, inputs, [first], pathsPerValue: 8, width: 1);
        PathLog mixed = Run(scenario, inputs, [first, [1, 0.2, 0.3]], pathsPerValue: 4);

        Assert.All([0, 2, 4, 6], path => Assert.Equal(alone.Ends[path].State, mixed.Ends[path].State));
    }

    [Fact]
    public void TheModelsOwnValuesKeepTheBreaksThatInputsMove()
    {
        var scenario = Scenario.Parse(
            """
            parameters = { lag = 2, end = 4.25 }
            tables.rain = { times = [-10, 0, 0.5, 1, 10], values = [0, 0, 400, 0, 0] }
            initial.X = 0
            transitions.birth = "-> X @ if(t < end, rain(t - lag), 0)"
            """
        );
        var dynamics = new Dynamics(scenario.Model, inputs: [new("lag"), new("end")]);

        Assert.Equal([0, 2, 2.5, 3, 4.25, 5], new Timeline(dynamics, [5]).Stops.Select(stop => stop.Time));
    }

    private static PathLog Run(
        Scenario scenario,
        string[] inputs,
        double[][] values,
        int pathsPerValue = PathsPerValue,
        int? width = null
    )
    {
        var dynamics = new Dynamics(scenario.Model, inputs: inputs.Select(name => new ParameterInput(name)));
        var plan = new PathPlan(dynamics, new(dynamics, scenario.Run.OutputTimes()), Seed: 1);
        IEnumerable<PathStart> starts = Enumerable
            .Range(0, pathsPerValue * values.Length)
            .Select(i => new PathStart(i) { Inputs = values[i % values.Length] });
        return PathLog.Of(PathEngines.Create(scenario.Run.Engine!.Value, plan, width), starts);
    }

    private static double[] Finals(PathLog log, int value, int valueCount, int entry = 0) =>
        [.. log.Ends.Where(end => end.Key % valueCount == value).Select(end => end.Value.State[entry])];

    private static void AssertMean(double mean, double variance, double[] sample) =>
        AgentRuns.AssertWithin(mean, sample.Average(), Math.Sqrt(variance / sample.Length));
}
