using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static MalariaStochastic.Tests.Formats.Arrays.ArraySamples;

namespace MalariaStochastic.Tests.Formats.Arrays;

// The expected values follow from the scenarios' text by hand.
public class ArraySyntaxTests
{
    [Fact]
    public void Every_section_takes_indices()
    {
        Scenario scenario = Scenario.Parse(Islands);
        Model model = scenario.Model;
        Assert.Equal(6 + 6 + 3 + 6 + 3, model.Compartments.Length);
        Assert.Equal(6 + 6 + 12 + 3 + 6 + 3 + 12, model.Transitions.Length);
        Assert.Equal(6 + 6 + 3, model.Infected.Length);
        Assert.Equal(9, model.NewInfections().Length);
        Assert.Equal([0, 1, 2], model.ListedHosts.Value.ToArray());
        Assert.Equal(10, scenario.Initial("I[Pemba,0-4]"));
        Assert.Equal(0, scenario.Initial("I[Pemba,5+]"));
        Assert.Equal(1800, scenario.Initial("U[North Unguja]"));
        Assert.Equal(0.003, scenario.Parameter("m[Pemba,Côte d'Ivoire]"));
        Assert.Equal(3.5, model.Tables.Single(table => table.Name == "rain[North Unguja]").At(50));
        Assert.Equal(
            ["death[Pemba,U]", "death[Pemba,E_1]", "death[Pemba,E_2]", "death[Pemba,V]"],
            model.Transitions.Select(t => t.Name).Where(name => name.StartsWith("death[P", StringComparison.Ordinal))
        );
        Assert.Equal("cases[North Unguja]", model.Incidence[1].Name);
        Assert.Equal([2, 3], model.Incidence[1].Transitions.ToArray());
        Assert.Equal("treatment[North Unguja,0-4]", model.Events[1].Name);
        Assert.Equal(120, model.Events[1].At.Value);
        Assert.Equal("event 2", model.Events[3].Name);
        Assert.Equal([0.5, 0.3, 0.1, 0, 0, 0], model.Events[3].Assignments.Select(a => a.Value.Value));
        Assert.Equal("fixed(1 / r[5+])", ScenarioWriter.Law(model.Agents.Durations[1].Distribution));
        Assert.Equal((3, 6), (model.Agents.Exposures.Length, model.Agents.Weighted.Length));
        Assert.Equal("infected people", model.Meanings["I[Pemba,5+]"]);
        Assert.Equal("infectious mosquitoes in Pemba", model.Meanings["V[Pemba]"]);
        Assert.Equal("per day", model.Units["r[0-4]"]);
        Assert.Equal(4, scenario.Run.Observe.Length);
    }

    [Fact]
    public void The_model_knows_the_array_and_labels_of_each_element()
    {
        ModelStructure structure = Scenario.Parse(Islands).Model.Structure;
        var element = structure.ElementOf("I[North Unguja,5+]");
        Assert.Equal("I[place, age]", element.Array.Heading);
        Assert.Equal([2, 2], element.Positions.ToArray());
        Assert.Equal("5+", element.LabelIn(structure.Dimensions[1]));
        Assert.Equal(["Pemba", "U"], structure.TransitionElementOf("death[Pemba,U]").Labels);
        Assert.Equal(["I[Pemba,0-4]", "I[Pemba,5+]"], structure.Select("I[ 1, age ]").ToArray());
        Assert.Equal(["V", "U[Pemba]"], structure.Abbreviate([.. structure.Select("V"), "U[Pemba]"]).ToArray());
        Assert.Equal(["I[2,child]", "V"], ModelStructure.SplitNames("I[2,child], V,"));
        Assert.True(structure.IsFixed("stages"));
        Assert.False(structure.IsFixed("a"));
    }

    [Theory]
    [InlineData("I[Unguja]", "I[Unguja]")]
    [InlineData("I[2] + I['Pemba']", "I[Unguja] + I[Pemba]")]
    [InlineData("I[a - 1]", "I[Pemba]")]
    [InlineData("sum(q in place, q * I[q])", "I[Pemba] + 2 * I[Unguja]")]
    [InlineData("sum(q in place if q != Pemba, I[q])", "I[Unguja]")]
    [InlineData("sum(q in place, I[q] if b[q] < 4)", "I[Pemba]")]
    [InlineData("sum(q in place, if(q > 1, I[q - 1], 0))", "I[Pemba]")]
    [InlineData("sum(q in place, (q < 2) * I[q + 1])", "I[Unguja]")]
    [InlineData("sum(q in place, k in age, q * k)", "9")]
    [InlineData("sum(q in place if q > 5, I[q])", "0")]
    [InlineData("sum(X in N, X^2)", "I[Pemba]^2 + I[Unguja]^2")]
    public void Indices_and_sums_resolve_to_plain_expressions(string written, string expanded) =>
        Assert.Equal(expanded, Small($"[populations]\nN = [\"I\"]\n[derived]\nx = \"{written}\"").Definition("x"));

    [Theory]
    [InlineData("I", "'I' is an array, I[place], so it needs an index")]
    [InlineData("I[p + 1]", "index 3 is out of range", "'x[Unguja]' where p = Unguja")]
    [InlineData("I[p / 2]", "0.5 is not a whole number")]
    [InlineData("I[Pemda]", "Did you mean 'Pemba'?")]
    [InlineData("I[place]", "'place' is a dimension")]
    [InlineData("I[p, p]", "'I' takes 1 index")]
    [InlineData("a[p]", "'a' is not an array")]
    [InlineData("I[I[p]]", "cannot depend on 'I[Pemba]'")]
    [InlineData("sum(k in age, I[k])", "runs over 'age', but the array has 'place'")]
    [InlineData("sum(p in place, I[p])", "'p' is already in use")]
    [InlineData("sum(a in place, a * I[a])", "'a' is both an index and a name")]
    [InlineData("sum(q in plaec, I[q])", "Did you mean 'place'?")]
    [InlineData("sum(q in place if t > 1, I[q])", "cannot depend on 't'")]
    [InlineData("sum(I[q] for q in place)", "sum(q in place, I[q])")]
    [InlineData("if(p == Zanzibar, 1, 0)", "Its labels are Pemba, Unguja")]
    [InlineData("x[p]", "defined from itself")]
    public void A_wrong_index_is_refused_at_its_line(string written, params string[] parts) =>
        Refusal.Says(() => Small($"[derived]\n\"x[p in place]\" = \"{written}\""), ["scenario:12:", .. parts]);

    [Theory]
    [InlineData("\"c[place]\" = [1, 2, 3]", "length of 3", "'place' has a size of 2")]
    [InlineData("\"c[place]\" = { Pemba = 1 }", "'Unguja'", "'c[Unguja]' needs one")]
    [InlineData("\"c[place]\" = { Pemba = 1, Unguja = 2, Mafia = 3 }", "'Mafia' is not a label")]
    [InlineData("\"b[p in place]\" = 1", "'b[Pemba]' is defined twice")]
    [InlineData("\"b[place, age]\" = 1", "another number of indices")]
    [InlineData("b = 1", "'b' is defined twice")]
    [InlineData("\"c[palce]\" = 1", "Did you mean 'place'?")]
    [InlineData("c[place] = 1", "a key with indices goes in quotes")]
    [InlineData("\"c[p in place] if c[p] > 0\" = 1", "defined from itself")]
    [InlineData("\"c[p in place] if p > 1\" = 1\nd = \"c[1]\"", "there is no 'c[Pemba]'")]
    public void A_wrong_declaration_is_refused(string line, params string[] parts) =>
        Refusal.Says(() => Small(parameters: line), parts);

    [Theory]
    [InlineData("[populations]\n\"N[p in place]\" = [\"I\"]", "'I' needs its indices")]
    [InlineData("[[events]]\nat = 1\nmove = { from = \"I\", fraction = 1 }", "must be one compartment")]
    [InlineData("[[events]]\nname = \"e[p in place]\"\nat = \"1 - p\"\nset = { a = 1 }", "This is in 'e[Unguja]'")]
    [InlineData("[derived]\nx = \"I[a]\"\n[[events]]\nat = 1\nset = { a = 1 }", "an event cannot set 'a'")]
    public void A_wrong_use_is_refused(string sections, string message) => Refusal.Says(() => Small(sections), message);

    [Theory]
    [InlineData("[\"a\", \"a\"]", "listed twice")]
    [InlineData("[\"a,b\"]", "commas")]
    [InlineData("[0, 5, 15]", "mistaken for a position")]
    [InlineData("[]", "no labels")]
    [InlineData("2.5", "whole number")]
    [InlineData("\"X[1]\"", "defined from itself")]
    public void A_wrong_dimension_is_refused(string value, string message) =>
        Refusal.Says(() => Scenario.Parse($"[dimensions]\nd = {value}\n[initial]\n\"X[d]\" = 1"), message);

    [Theory]
    [InlineData("[initial]\n\"X[d, d]\" = 1", "10,000,000,000 compartments or more")]
    [InlineData("[initial]\nX = 1\n[parameters]\n\"w[p in d, q in d] if p == q\" = 1", "combinations")]
    [InlineData("[initial]\nX = 1\n[derived]\nx = \"sum(p in d, q in d, X)\"", "combinations")]
    [InlineData("[initial]\nX = 1\n[[events]]\nname = \"e[d]\"\nat = 1\nset = { X = 1 }", "events or more")]
    public void Too_large_an_array_is_refused_before_it_is_expanded(string sections, string message) =>
        Refusal.Says(() => Scenario.Parse($"[dimensions]\nd = 100000\n{sections}"), message, "limit");

    [Fact]
    public void The_more_specific_line_wins_in_any_order()
    {
        Scenario scenario = Small(
            parameters: """
            "c[Unguja, 2]" = 4
            "c[Unguja, age]" = 3
            "c[place, age]" = 1
            "c[place, k in age] if k == 2" = 2
            """
        );
        Assert.Equal([1, 2, 3, 4], scenario.Model.Structure.Select("c").Select(scenario.Parameter));
    }

    [Fact]
    public void An_element_may_be_defined_from_another_of_its_array() =>
        Assert.Equal(
            "x[2] * I[Pemba]",
            Small("[derived]\n\"x[k in age]\" = \"if(k == 2, a, x[k + 1] * I[1])\"").Definition("x[1]")
        );

    [Fact]
    public void One_dimension_may_be_part_of_another_and_labels_may_be_codes()
    {
        Scenario scenario = Scenario.Parse(
            """
            dimensions = { district = [101, 205, 310], coast = [310, 101] }
            parameters = { "n[district]" = [1, 2, 4], "same[d in district]" = "sum(c in coast, c == d)" }
            initial = { X = "sum(c in coast, n[c]) + 10 * n[205]" }
            """
        );
        Assert.Equal(25, scenario.Initial("X"));
        Assert.Equal([1, 0, 1], scenario.Model.Structure.Select("same").Select(scenario.Parameter));
    }

    [Fact]
    public void A_models_own_names_win_over_the_new_words()
    {
        Scenario scenario = Small(
            parameters: "sum = 3\nin = 4\nif = 5\nc = \"sum * in + if + sum(q in place, in * b[q])\""
        );
        Assert.Equal(3 * 4 + 5 + 4 * 8, scenario.Parameter("c"));
    }

    [Fact]
    public void Without_dimensions_brackets_in_a_transitions_name_are_plain_text()
    {
        const string Start = "[initial]\nX = 1\nY = 1\n[populations]\nN = [\"X\", \"Y\"]\n[transitions]\n";
        Assert.Equal(["death [adults in town]"], Names("\"death [adults in town]\" = \"X -> @ X\""));
        Assert.Equal(["death[X]", "death[Y]"], Names("\"death[C in N]\" = \"C -> @ C\""));

        static IEnumerable<string> Names(string line) =>
            Scenario.Parse(Start + line).Model.Transitions.Select(t => t.Name);
    }

    [Fact]
    public void Rate_rules_take_indices()
    {
        Model model = Small("[rate_rules]\n\"I[p in place]\" = \"-b[p] * I[p]\"").Model;
        Assert.Equal([-30, -100], new Dynamics(model).Rates.Select(rate => rate.Evaluate(0, [10, 20])));
    }

    [Fact]
    public void A_long_sum_is_shallow_and_is_built_once()
    {
        Model model = Scenario
            .Parse(
                """
                dimensions = { d = 2000 }
                initial = { "X[d]" = 1 }
                transitions = { "loss[p in d]" = "X[p] -> @ X[p] * sum(q in d, X[q])" }
                """
            )
            .Model;
        Expr sum = model.Transitions[0].Rate.Args[1];
        Assert.Equal(12, sum.Depth);
        Assert.Same(sum, model.Transitions[^1].Rate.Args[1]);
    }
}
