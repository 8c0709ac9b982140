using System.Text.RegularExpressions;
using System.Xml.Linq;
using MalariaStochastic.Cli;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Formats.Scenarios;

namespace MalariaStochastic.Tests.Formats.Sbml;

public partial class SbmlWriterTests
{
    // Relative to a path's peak. Tables and parameters take another form, so the solver's steps differ.
    private const double Tolerance = 1e-7;

    public static TheoryData<string> BuiltIns => BuiltInScenariosTests.WithoutArrays;

    [Theory]
    [MemberData(nameof(BuiltIns))]
    public void Export_then_import_gives_the_same_ODE_for_a_built_in(string name)
    {
        var scenario = Scenario.Load(name);
        (Model before, Model after) = (scenario.Model, AssertSameOde(scenario).Model);
        Assert.Equal(
            (before.Title, before.Description, before.Source, before.TimeUnit),
            (after.Title, after.Description, after.Source, after.TimeUnit)
        );
        Assert.Equal(before.Infected.ToArray(), after.Infected.ToArray());
        Assert.Equal(before.NewInfections().ToArray(), after.NewInfections().ToArray());
        Assert.Equal(
            before.Populations.Select(p => (p.Name, string.Join(' ', p.Members))),
            after.Populations.Select(p => (p.Name, string.Join(' ', p.Members)))
        );
        Assert.Equal(before.Meanings.RemoveRange(before.Tables.Select(table => table.Name)), after.Meanings);
        Assert.Equal(before.Units.RemoveRange(before.Tables.Select(table => table.Name)), after.Units);
    }

    // SBML has no arrays, so the elements come back under names such as I_Pemba.
    [Theory]
    [InlineData("zanzibar")]
    [InlineData("vivax-village")]
    public void A_built_in_with_arrays_comes_back_written_out(string name)
    {
        var scenario = Scenario.Load(name);
        var copy = Scenario.Parse(SbmlWriter.Write(scenario));
        Assert.Equal(
            scenario.Paths().Values.Select(path => path[^1]),
            copy.Paths().Values.Select(path => path[^1]),
            (expected, actual) => Math.Abs(expected - actual) <= Tolerance * expected
        );
        Assert.Equal<int>(scenario.Model.Hosts().Compartments, copy.Model.Hosts().Compartments);
        Assert.Equal(
            Incidence.WithoutArrays(scenario.Model).SelectMany(incidence => incidence.Transitions),
            copy.Model.Incidence.SelectMany(incidence => incidence.Transitions)
        );
    }

    [Fact]
    public void Every_part_that_SBML_can_carry_comes_back()
    {
        var scenario = Scenario.Parse(ScenarioWriterTests.Everything);
        Scenario copy = AssertSameOde(scenario);
        Assert.Equal(scenario.Run with { Observe = [] }, copy.Run with { Observe = [] });
        Assert.Equal(
            ["first bite", "arrival", "death", "dlevel/dt"],
            copy.Model.Transitions.Select(transition => transition.Name)
        );
        Assert.Equal(
            [("event 2", false, 0, null, 2), ("treatment", true, 1, (int?)0, 0)],
            copy.Model.Events.Select(e => (e.Name, e.FiresAtStart, e.Move!.From, e.Move.To, e.Assignments.Length))
        );
        Assert.Equal(5, copy.Model.Events[1].Every!.Value);
        Assert.Equal(("transmission", "per week"), (copy.Model.Meanings["β"], copy.Model.Units["β"]));
        Assert.Collection(
            SbmlWriter.Losses(scenario.Model),
            loss => Assert.Contains("[agents]", loss, StringComparison.Ordinal),
            loss => Assert.Contains("'treatment'", loss, StringComparison.Ordinal)
        );
    }

    // Other programs see the file without the annotation, so its counter and mean move must hold by themselves.
    [Fact]
    public void A_repeating_move_has_the_same_ODE_without_the_annotation()
    {
        var scenario = Scenario.Parse(
            """
            initial = { A = 100, B = 0 }
            events = [{ at = 0, every = 2.1, set = { A = "A + 10", B = "B / 2" },
              move = { from = "A", to = "B", fraction = 0.25 } }]
            run = { until = 10, every = 1 }
            """
        );
        var file = XDocument.Parse(SbmlWriter.Write(scenario));
        file.Descendants().Where(element => element.Name.LocalName == "annotation").Remove();
        Scenario plain = Scenario.Parse(file.ToString()).With(scenario.Run);
        Assert.Null(plain.Model.Events[0].Every);
        AssertSamePaths(scenario, plain);
        AssertSameOde(scenario);
    }

    [Theory]
    [InlineData("round(x) + round(-x / 3) + mod(x - 7, -2) + min(x, 2) * max(x, X)")]
    [InlineData("x * X / (X + x) - X / 2")]
    [InlineData("(x > 1) + (not x and X <= 2 or x != 3)")]
    [InlineData(
        "log(x) + log10(x) + sqrt(x) + abs(-x)^-2 + floor(x) - ceil(x) + tanh(sin(cos(exp(pi * t)))) * 1.5e-30"
    )]
    public void An_expression_comes_back_as_it_was_written(string rate)
    {
        var scenario = Scenario.Parse(
            $"parameters = {{ x = 1.5 }}\ninitial = {{ X = 1 }}\ntransitions = {{ r = '-> X @ {rate}' }}"
        );
        Expr back = Scenario.Parse(SbmlWriter.Write(scenario)).Model.Transitions[0].Rate;
        Assert.Equal(rate.Replace("not x", "not x != 0", StringComparison.Ordinal), ExpressionPrinter.Print(back));
    }

    [Fact]
    public void Zero_over_zero_is_guarded_for_programs_that_would_give_NaN()
    {
        Assert.Contains("divide_or_zero", Written("X / (X + k)"), StringComparison.Ordinal);
        Assert.DoesNotContain("divide_or_zero", Written("X / k"), StringComparison.Ordinal);

        static string Written(string rate) =>
            SbmlWriter.Write(
                Scenario.Parse(
                    $"parameters = {{ k = 2 }}\ninitial = {{ X = 1 }}\ntransitions = {{ r = 'X -> @ {rate}' }}"
                )
            );
    }

    [Theory]
    [InlineData("linear", "")]
    [InlineData("step", "")]
    [InlineData("linear", "period = 9")]
    [InlineData("step", "period = 7")]
    public void A_table_keeps_its_value_at_every_time(string interpolation, string period)
    {
        var scenario = Scenario.Parse(
            $"initial = {{ X = 0 }}\ntransitions = {{ r = '-> X @ rain(t)' }}\n[tables.rain]\n"
                + $"times = [1, 2, 4.5, 5, 7]\nvalues = [3, 0, 8, 8, 1]\ninterpolation = '{interpolation}'\n{period}"
        );
        Expr back = Scenario.Parse(SbmlWriter.Write(scenario)).Model.Transitions[0].Rate;
        for (double time = 0; time < 20; time += 0.25)
        {
            Assert.Equal(scenario.Model.Tables[0].At(time), back.Evaluate(time), 1e-12);
        }
    }

    [Fact]
    public void Names_that_are_no_ids_or_that_clash_get_distinct_ids_and_come_back()
    {
        var scenario = Scenario.Parse(
            """
            title = "bell \u0007"
            parameters = { "β" = 1, beta = 2, "Λ₁" = 3, "蚊" = 4, x = 5, place = 6, divide_or_zero = 7 }
            initial = { "é" = 1, e = 2 }
            transitions = { beta = "é -> e @ β * beta * é / e",
              "2 bites" = "-> é @ Λ₁ + 蚊 + x + place + divide_or_zero" }
            events = [{ name = "beta", at = 0.5, set = { "β" = 9 } }]
            run = { until = 1 }
            """
        );
        string[] ids =
        [
            .. XDocument
                .Parse(SbmlWriter.Write(scenario))
                .Descendants()
                .Where(element => element.Name.LocalName != "name")
                .Attributes("id")
                .Select(id => id.Value),
        ];
        Assert.Distinct(ids);
        Assert.All(ids, id => Assert.Matches(SbmlId(), id));
        Assert.Equal(scenario.Model.Names(), AssertSameOde(scenario).Model.Names());
    }

    [Fact]
    public void A_rate_rule_beside_transitions_keeps_the_ODE_and_is_reported()
    {
        var scenario = Scenario.Parse(
            "initial = { X = 5 }\ntransitions = { r = '-> X @ 1' }\nrate_rules = { X = '-X' }\nrun = { until = 2 }"
        );
        AssertSameOde(scenario);
        Assert.Contains("'dX/dt'", Assert.Single(SbmlWriter.Losses(scenario.Model)), StringComparison.Ordinal);
    }

    [Fact]
    public void The_command_applies_options_and_never_overwrites()
    {
        using var folder = new ScratchFolder();
        using var messages = new StringWriter();
        string path = folder.PathOf("village.xml");
        Assert.Equal(0, Shell.Run(["export", "ross-macdonald", path, "--set", "a=0.4"], new(messages, messages)));
        Assert.Equal(2, Shell.Run(["export", "ross-macdonald", path], new(messages, messages)));
        Assert.Contains("already exists", messages.ToString(), StringComparison.Ordinal);
        Assert.Equal(0, Shell.Run(["new", path, folder.PathOf("village.toml")], new(messages, messages)));
        AssertSamePaths(Scenario.Load("ross-macdonald").With("a", 0.4), Scenario.Load(folder.PathOf("village.toml")));
    }

    private static Scenario AssertSameOde(Scenario scenario)
    {
        var copy = Scenario.Parse(SbmlWriter.Write(scenario));
        AssertSamePaths(scenario, copy);
        return copy;
    }

    private static void AssertSamePaths(Scenario original, Scenario copy)
    {
        (Dictionary<string, double[]> expected, Dictionary<string, double[]> actual) = (original.Paths(), copy.Paths());
        Assert.Equal(expected.Keys, actual.Keys);
        foreach ((string name, double[] path) in expected)
        {
            double allowed = Tolerance * path.Max(Math.Abs);
            Assert.Equal(path, actual[name], (a, b) => Math.Abs(a - b) <= allowed);
        }
    }

    [GeneratedRegex("^[A-Za-z_][A-Za-z0-9_]*$")]
    private static partial Regex SbmlId();
}
