using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using static MalariaStochastic.Tests.Formats.Sbml.SbmlText;

namespace MalariaStochastic.Tests.Formats.Sbml;

public class SbmlEventTests
{
    private const string InTurn = "useValuesFromTriggerTime='false'";

    private static readonly string[] Pair = [Cell, Amount("X", "1"), Amount("Y", "10")];

    [Theory]
    [InlineData("(geq time 0)", "initialValue='false'", 2)]
    [InlineData("(geq time 0)", "initialValue='true'", 1)]
    [InlineData("(geq time 0)", "", 1)]
    [InlineData("(gt time 0)", "", 2)]
    [InlineData("(geq time -1)", "initialValue='false'", 2)]
    [InlineData("(gt Y 5)", "initialValue='false'", 2)]
    [InlineData("(gt Y 5)", "initialValue='true'", 1)]
    [InlineData("(eq time 0.3)", "", 2)]
    [InlineData("(leq 0.3 time)", "", 2)]
    [InlineData("(leq time 0.3)", "", 1)]
    [InlineData("(gt (sin (times 20 time)) 0.5)", "", 5)]
    public void An_event_fires_each_time_that_its_trigger_turns_true(
        string trigger,
        string attributes,
        double expected
    ) =>
        Assert.Equal(
            expected,
            Load([.. Pair, Event("add", trigger, "X=(plus X 1)", triggerAttributes: attributes)]).At(1)["X"]
        );

    [Fact]
    public void A_trigger_on_time_alone_becomes_a_timed_event_that_follows_its_parameter()
    {
        Scenario scenario = Load([.. Pair, Parameter("start", "5"), Event("swap", "(geq time start)", "X=Y;Y=X")]);
        Assert.Equal("start", scenario.Model.Events[0].At?.Name);
        Assert.Equal([1, 10], scenario.At(4).Values);
        Assert.Equal([10, 1], scenario.With("start", 3).At(4).Values);
    }

    [Fact]
    public void Setting_a_parameter_moves_rules_that_use_it_but_not_initial_assignments()
    {
        Scenario scenario = Load(
            Cell,
            Amount("X", "0"),
            Amount("Y", "0"),
            Parameter("k", "1"),
            "<parameter id='once'/>",
            "<parameter id='always'/>",
            Initially("once", "always"),
            Rule("assignment", "always", "(times 2 k)"),
            Reaction("x", "", "X", "once"),
            Reaction("y", "", "Y", "always"),
            Event("raise", "(geq time 1)", "k=10")
        );
        Assert.Equal([4, 22], scenario.At(2).Values.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void An_event_sets_a_concentration_and_a_new_size_keeps_amounts() =>
        Assert.Equal(
            [15, 5],
            Load(
                    "<compartment id='cell' size='5'/>",
                    Concentration("X", "1"),
                    Concentration("Y", "1"),
                    Event("dose", "(geq time 1)", "X=3"),
                    Event("grow", "(geq time 2)", "cell=50")
                )
                .At(3)
                .Values
        );

    [Theory]
    [InlineData("", 1)]
    [InlineData(InTurn, 7)]
    public void An_event_reads_the_values_from_its_trigger_time_if_it_asks_to(string attributes, double expected) =>
        Assert.Equal(
            [7, expected],
            Load([.. Pair, Event("write", "(geq time 1)", "X=7"), Event("read", "(geq time 1)", "Y=X", attributes)])
                .At(2)
                .Values
        );

    [Fact]
    public void Events_that_cannot_coincide_may_depend_on_each_other()
    {
        Assert.Equal(
            4,
            Load([
                    .. Pair,
                    Event("add", "(geq time 1)", "X=(plus X 1)"),
                    Event("double", "(geq time 2)", "X=(times X 2)"),
                ])
                .At(3)["X"]
        );
        Assert.Equal(
            4,
            Load([
                    .. Pair,
                    Event("double", "(gt time 1)", "X=(times X 2)"),
                    Event("add", "(geq time 1)", "X=(plus X 1)"),
                ])
                .At(3)["X"]
        );
        Scenario thermostat = Load([
            .. Pair,
            Rule("rate", "X", "1"),
            Event("high", "(gt X 3)", "X=(minus X 2.5)"),
            Event("low", "(lt X 1)", "X=(plus X 1)"),
        ]);
        Close.To(2.5, thermostat.At(3)["X"], 1e-7);
    }

    // This and the next tests follow section 4.12.7 of the specification of Level 3 Version 2.
    [Theory]
    [InlineData("", 10, 1)]
    [InlineData(InTurn, 10, 10)]
    public void Simultaneous_events_may_swap_values(string attributes, double x, double y) =>
        AssertEveryCopyEndsAt(
            [x, y],
            Load([
                .. Pair,
                Event("a", "(geq time 1)", "X=Y", attributes),
                Event("b", "(geq time 1)", "Y=X", attributes),
            ])
        );

    [Theory]
    [InlineData("persistent='false'", 1)]
    [InlineData("persistent='true'", 7)]
    public void An_event_is_cancelled_unless_it_is_persistent(string attributes, double x) =>
        AssertEveryCopyEndsAt(
            [x, 0],
            Load([
                .. Pair,
                Event("a", "(geq time 1)", "Y=0"),
                Event("b", "(and (geq time 1) (gt Y 5))", "X=7", InTurn, attributes, Priority("-1")),
                Event("c", "(geq time 1)", "Y=0", more: Priority("0")),
            ])
        );

    [Fact]
    public void Triggers_are_tested_again_after_each_event()
    {
        Scenario scenario = Load([
            .. Pair,
            Amount("Z", "0"),
            Event("up", "(and (geq time 1) (gt X 0))", "Y=(plus Y 10)", InTurn),
            Event("down", "(and (geq time 1) (gt X 0))", "Y=(minus Y 10)", InTurn),
            Event("alarm", "(neq Y 10)", "Z=1", InTurn),
        ]);
        AssertEveryCopyEndsAt([1, 10, 1], scenario);
        foreach (EngineKind engine in new[] { EngineKind.Exact, EngineKind.Tau, EngineKind.Agent })
        {
            Scenario run = scenario.With(scenario.Run with { Until = 2, Engine = engine, Replicates = 2 });
            Assert.Equal(1, Ensemble.Run(run).Mean("Z")[^1]);
        }
    }

    // In a scenario 'b' fires before 'c', and a change that is undone within a round is never seen.
    [Theory]
    [InlineData("Y = 1", "Z = '2 * Z'", 1, 3)]
    [InlineData("Y = 1", "Y = 0", 0, 1)]
    public void An_export_fires_its_events_as_the_scenario_does(string first, string second, double y, double z) =>
        AssertEveryCopyEndsAt(
            [y, z],
            Scenario.Parse(
                $$"""
                initial = { Y = 0, Z = 1 }
                events = [
                  { name = 'c', when = 'Y > 0', set.Z = 'Z + 1' },
                  { name = 'a', when = 't > 1', set = { {{first}} } },
                  { name = 'b', when = 't > 1', set = { {{second}} } },
                ]
                """
            )
        );

    [Theory]
    [InlineData("geq")]
    [InlineData("gt")]
    [InlineData("eq")]
    public void Setting_the_time_of_a_trigger_is_the_same_as_editing_it(string comparison)
    {
        foreach (string attributes in new[] { "initialValue='true'", "initialValue='false'" })
        {
            foreach (int start in new[] { -1, 0, 1 })
            {
                // With a second clause the trigger stays a condition, which is an independent way to the same answer.
                string trigger = $"({comparison} time start)";
                Assert.Equal(
                    Adding($"(and {trigger} (gt Y 0))", attributes, start).At(2),
                    Adding(trigger, attributes, 5).With("start", start).At(2)
                );
            }
        }

        static Scenario Adding(string trigger, string attributes, int start) =>
            Load([
                .. Pair,
                Parameter("start", FormattableString.Invariant($"{start}")),
                Event("add", trigger, "X=(plus X 1)", triggerAttributes: attributes),
            ]);
    }

    [Fact]
    public void Initial_assignments_follow_a_species_or_a_changing_parameter_that_is_set()
    {
        Scenario scenario = Load([
            .. Pair,
            Parameter("k", "1"),
            "<parameter id='total'/>",
            Initially("total", "(plus X k)"),
            Initially("Y", "(times 2 total)"),
            Event("raise", "(geq time 1)", "k=100"),
        ]);
        Assert.Equal([5, 16], scenario.With("X", 5).With("k", 3).At(2).Values);
        Assert.Equal([5, 9], scenario.With("Y", 9).With("X", 5).At(2).Values);
    }

    private static string Priority(string value) => $"<priority>{MathMl(value)}</priority>";

    private static void AssertEveryCopyEndsAt(double[] expected, Scenario scenario)
    {
        Scenario exported = Scenario.Parse(SbmlWriter.Write(scenario));
        Scenario[] copies = [scenario, exported, Scenario.Parse(ScenarioWriter.Write(exported))];
        Assert.All(copies, copy => Assert.Equal(expected, copy.At(2).Values));
    }
}
