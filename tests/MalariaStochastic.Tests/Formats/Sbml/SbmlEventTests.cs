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

    [Fact]
    public void Simultaneous_events_that_each_need_what_the_other_sets_are_refused()
    {
        Refusal.Says(
            () => Load([.. Pair, Event("a", "(geq time 1)", "X=Y"), Event("b", "(geq time 1)", "Y=X")]),
            "'a' and 'b' may fire at the same instant",
            "'Y'"
        );
        const string Cancellable = "persistent='false'";
        Refusal.Says(
            () =>
                Load([
                    .. Pair,
                    Event("a", "(gt X 5)", "Y=0", InTurn, Cancellable),
                    Event("b", "(gt Y 50)", "X=0", InTurn, Cancellable),
                ]),
            "may fire at the same instant"
        );
        Assert.Equal(
            [10, 10],
            Load([.. Pair, Event("a", "(geq time 1)", "X=Y", InTurn), Event("b", "(geq time 1)", "Y=X", InTurn)])
                .At(2)
                .Values
        );
    }
}
