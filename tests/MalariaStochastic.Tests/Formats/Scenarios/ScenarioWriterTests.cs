using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class ScenarioWriterTests
{
    public const string Everything = """
        title = "A \"village\" 🦟 \\ <b>"
        description = '''
        Two
        lines'''
        source = "Ours"
        time_unit = "week"
        infected = ["I"]
        new_infections = ["first bite"]

        [populations]
        N = ["S", "I"]

        [parameters]
        late = "2 * β"
        β = 0.25
        tiny = 5e-324

        [derived]
        force = "season * β * I / N"
        season = "rain(t) * (1 + cos(2 * pi * t / 52))"

        [initial]
        S = "round(400 * β)"
        I = 3
        level = -1.5

        [transitions]
        "first bite" = "S + I -> 2 I @ force * S"
        arrival = "-> S @ late"
        death = "I -> @ I"

        [rate_rules]
        level = "-level"

        [tables.rain]
        times = [0, 26]
        values = [0.5, 1.5]
        interpolation = "step"
        period = 52

        [[events]]
        name = "treatment"
        at = "40 * β"
        every = 5
        move = { from = "I", to = "S", fraction = "late" }

        [[events]]
        when = "I > 50 and not t < 3"
        at_start = false
        set = { β = "β / 2", I = 0 }
        move = { from = "S", fraction = 0.1 }

        [agents]
        durations = { death = "lognormal(sd=2, mean=10 * β)", arrival = "fixed(3)" }
        exposure = { N = "gamma(shape=2, mean=1)" }
        weighted = ["first bite"]

        [run]
        until = "2 * 52"
        every = 0.5
        engine = "ode"
        replicates = 1e4
        seed = "18446744073709551615"
        observe = ["force", "N"]

        [meanings]
        β = "transmission"

        [units]
        β = "per week"
        """;

    public static TheoryData<string> BuiltIns => [.. BuiltInScenarios.Names];

    [Theory]
    [MemberData(nameof(BuiltIns))]
    public void A_built_in_reads_back_the_same(string name) => AssertReadsBack(Scenario.Load(name));

    [Fact]
    public void Tables_of_the_greatest_length_read_back()
    {
        ImmutableArray<double> times = [.. Enumerable.Range(0, Limits.TableRows).Select(i => i / 3.0)],
            values = [.. times.Select(time => 1e-9 * Math.Sin(time))];
        var scenario = Scenario.Parse("[initial]\nX = 1");
        scenario = scenario.With(
            scenario.Model with
            {
                Tables = [.. "abc".Select(name => new TimeTable($"{name}", times, values, Interpolation.Step, null))],
            }
        );
        TimeTable copy = ScenarioLoader.Load(new(new("copy", ScenarioWriter.Write(scenario))), "copy").Model.Tables[2];
        Assert.True(times.SequenceEqual(copy.Times) && values.SequenceEqual(copy.Values));
    }

    [Fact]
    public void Every_part_of_the_format_reads_back_the_same()
    {
        Scenario copy = AssertReadsBack(Scenario.Parse(Everything).With("β", 0.1 + 0.2));
        Model model = copy.Model;
        Assert.Equal(
            ("A \"village\" 🦟 \\ <b>", "Two\nlines", "Ours", "week"),
            (model.Title, model.Description, model.Source, model.TimeUnit)
        );
        Assert.Equal([2 * (0.1 + 0.2), 0.1 + 0.2, double.Epsilon], model.ParameterValues());
        Assert.Equal([0], model.ListedNewInfections!.Value.ToArray());
        Assert.Equal([new Term(1, 2)], model.Transitions[0].Outputs.ToArray());
        Assert.True(model.Transitions[3].IsRateRule);
        Assert.Equal((1.5, 0.5), (model.Tables[0].At(51), model.Tables[0].At(53)));
        Assert.Equal(
            [("treatment", true, (int?)0), ("event 2", false, null)],
            model.Events.Select(e => (e.Name, e.FiresAtStart, e.Move!.To))
        );
        Assert.Equal(
            ["lognormal(mean=10 * β, sd=2)", "fixed(3)"],
            model.Agents!.Durations.Select(d => ScenarioWriter.Law(d.Distribution))
        );
        Assert.Equal(
            (DistributionKind.Gamma, 1, 2),
            (
                model.Agents.Exposures[0].Distribution.Kind,
                model.Agents.Exposures[0].Distribution.Mean.Value,
                model.Agents.Exposures[0].Distribution.Spread.Value
            )
        );
        Assert.Equal(
            (104, 0.5, EngineKind.Ode, 10_000, ulong.MaxValue),
            (copy.Run.Until!.Value, copy.Run.Every!.Value, copy.Run.Engine!.Value, copy.Run.Replicates, copy.Run.Seed)
        );
        Assert.Equal(["force", "N"], copy.Run.Observe.ToArray());
        Assert.Equal(("transmission", "per week"), (model.Meanings["β"], model.Units["β"]));
    }

    [Fact]
    public void The_constant_pi_keeps_its_value_beside_a_parameter_of_that_name()
    {
        var scenario = Scenario.Parse("[parameters]\npi = 3\nx = 'pi + 3.141592653589793'\n[initial]\nX = 1");
        Assert.Equal([3, 3 + Math.PI], AssertReadsBack(scenario).Model.ParameterValues());
    }

    private static Scenario AssertReadsBack(Scenario scenario)
    {
        string text = ScenarioWriter.Write(scenario);
        var copy = Scenario.Parse(text);
        Assert.Equal(text, ScenarioWriter.Write(copy));
        (Dynamics before, Dynamics after) = (new(scenario.Model), new(copy.Model));
        Assert.Equal(before.Initial.ToArray(), after.Initial.ToArray());
        Assert.Equal(
            before.Changes.Select(change => change.ToArray()),
            after.Changes.Select(change => change.ToArray())
        );
        Assert.Equal(before.Rates.Select(rate => rate.GetHashCode()), after.Rates.Select(rate => rate.GetHashCode()));
        return copy;
    }
}
