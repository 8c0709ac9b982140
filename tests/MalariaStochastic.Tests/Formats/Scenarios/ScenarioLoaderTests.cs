using System.Globalization;
using System.Text;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public sealed class ScenarioLoaderTests : IDisposable
{
    private const string Clean =
        "title = \"Côte\" # été\n[parameters]\nb = -0.5\n[initial]\nS = 9\n[transitions]\ndeath = \"S -> @ -b * S\"\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(65001, true, "\r\n")]
    [InlineData(65001, false, "\r")]
    [InlineData(1200, true, "\r\n")]
    [InlineData(1200, false, "\n")]
    [InlineData(1201, true, "\n")]
    [InlineData(1201, false, "\n")]
    [InlineData(12000, true, "\n")]
    [InlineData(1252, false, "\r\n")]
    public void Encodings_and_line_ends_make_no_difference(int codePage, bool mark, string lineEnd)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] bytes = [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean.ReplaceLineEndings(lineEnd))];
        AssertSameAsClean(Scenario.Load(folder.Write("saved.toml", bytes)));
    }

    [Fact]
    public void A_comment_in_an_old_encoding_does_not_spoil_the_rest() =>
        AssertSameAsClean(
            Scenario.Load(
                folder.Write("mixed.toml", [.. Encoding.Latin1.GetBytes("# décès\n"), .. Encoding.UTF8.GetBytes(Clean)])
            )
        );

    [Fact]
    public void Signs_pasted_from_a_paper_make_no_difference() =>
        AssertSameAsClean(
            Scenario.Parse(
                "title\u00A0=\u00A0“Côte”\n[parameters]\n𝑏 = −0.5\n[initial]\n‘S’ = 9\n[transitions]\ndeath = "
                    + "\"S → ∅ @ −b\u2009×\u2009𝑆”\n"
            )
        );

    [Fact]
    public void The_locale_makes_no_difference()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (
            culture.NumberFormat.NumberDecimalSeparator,
            culture.NumberFormat.NumberGroupSeparator,
            culture.NumberFormat.NegativeSign
        ) = (",", ".", "−");
        string expected = ScenarioWriter.Write(Scenario.Parse(ScenarioWriterTests.Everything));
        CultureInfo before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = culture;
        try
        {
            Assert.Equal(expected, ScenarioWriter.Write(Scenario.Parse(ScenarioWriterTests.Everything)));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Names_that_other_tools_reserve_are_ordinary()
    {
        string[] names = ["S", "Sa", "lambda", "gamma", "E", "I", "e", "β", "pi", "exp", "φ", "ϕ", "R₀", "inf", "true"];
        string parameters = string.Join('\n', names.Select((name, i) => $"{name} = {1 << i}"));
        var scenario = Scenario.Parse(
            $"[parameters]\n{parameters}\n[initial]\nX = '{string.Join(" + ", names)} + exp(0)'"
        );
        Assert.Equal([1 << names.Length], scenario.Model.InitialCounts());
    }

    [Fact]
    public void Spellings_that_look_alike_are_one_name()
    {
        var scenario = Scenario.Parse(
            "[parameters]\n\u00B5 = 2\nde\u0301ce\u0300s = 3\n[initial]\nX = '\u03BC * décès'"
        );
        Assert.Equal([6], scenario.Model.InitialCounts());
        Assert.Equal([15], scenario.With("\u00B5", 5).Model.InitialCounts());
    }

    [Fact]
    public void Italic_letters_are_the_upright_ones() =>
        Assert.Equal("AZahzΑΣΩαβωϵϕϖ", Identifier.Normalize("𝐴𝑍𝑎ℎ𝑧𝛢𝛴𝛺𝛼𝛽𝜔𝜖𝜙𝜛"));

    [Fact]
    public void A_repeated_compartment_on_one_side_is_counted()
    {
        Transition pairing = Scenario
            .Parse("[initial]\nA = 1\nB = 1\n[transitions]\nx = 'A + 2B + A + 3 * B -> 0 @ 1'")
            .Model.Transitions[0];
        Assert.Equal([new Term(0, 2), new Term(1, 5)], pairing.Inputs.ToArray());
        Assert.Empty(pairing.Outputs);
    }

    [Fact]
    public void Extending_merges_tables_replaces_lists_and_finds_files_beside_the_file_that_names_them()
    {
        folder.Write("base/rain.csv", "time,value\n0,2\n9,2");
        folder.Write(
            "base/wet.toml",
            "extends = 'closed-hamlet'\n[tables.rain]\nfile = 'rain.csv'\n[derived]\na = "
                + "'rain(t)'\n[[events]]\nat = 1\nset = { r = 0 }"
        );
        var scenario = Scenario.Load(
            folder.Write(
                "top.toml",
                "extends = 'base\\wet.toml'\nevents = []\ninfected = ['I_h']\n[parameters]\nb = "
                    + "0.5\n[tables.rain]\nperiod = 9"
            )
        );
        Assert.Equal(("top", 365), (scenario.Name, scenario.Run.Horizon));
        Assert.Equal([1], scenario.Model.Infected.ToArray());
        Assert.Empty(scenario.Model.Events);
        Assert.Equal(2 * 0.5 * 10 * 3 / 4, new Dynamics(scenario.Model).Rates[0].Evaluate(100, [3, 1, 0, 10]));
    }

    [Fact]
    public void An_error_in_an_extended_file_points_into_that_file()
    {
        folder.Write("base.toml", "[initial]\nS = 'oops'");
        Refusal.Says(
            () => Scenario.Load(folder.Write("top.toml", "extends = 'base.toml'")),
            "base.toml:2:6: unknown name"
        );
    }

    [Fact]
    public void A_cycle_of_files_is_refused_by_name()
    {
        folder.Write("b.toml", "extends = './a.toml'");
        Refusal.Says(
            () => Scenario.Load(folder.Write("a.toml", "extends = 'b.toml'")),
            "cycle",
            "a.toml -> ",
            "b.toml -> "
        );
    }

    [Fact]
    public void Extending_stops_at_its_limit()
    {
        folder.Write("0.toml", Clean);
        for (int depth = 1; depth <= Limits.ExtendsDepth + 1; depth++)
        {
            folder.Write($"{depth}.toml", $"extends = '{depth - 1}.toml'");
        }

        AssertSameAsClean(Scenario.Load(folder.PathOf("16.toml")));
        Refusal.Says(() => Scenario.Load(folder.PathOf("17.toml")), "16 files deep");
    }

    [Fact]
    public void What_is_not_a_scenario_file_is_refused()
    {
        Refusal.Says(() => Scenario.Load("eguda-vilage"), "Did you mean 'eguda-village'?");
        Refusal.Says(() => Scenario.Load(""), "no file");
        Refusal.Says(() => Scenario.Load(folder.PathOf("")), "is a folder");
        Refusal.Says(() => Scenario.Load(folder.Write("book.xlsx", "PK\u0003\u0004")), "workbook");
        Refusal.Says(() => Scenario.Load(folder.Write("zeros", new byte[100])), "not a text file");
        Refusal.Says(
            () => Scenario.Load(folder.Write("large", new byte[(Limits.FileMegabytes << 20) + 1])),
            "larger than 16 MB"
        );
    }

    [Fact]
    public void The_infected_compartments_can_be_named_afterwards()
    {
        var hamlet = Scenario.Load("closed-hamlet");
        Assert.Equal([3], hamlet.WithInfected(["I_v"]).Model.Infected.ToArray());
        Refusal.Says(() => hamlet.WithInfected(["I_V"]), "Did you mean 'I_v'?");
    }

    private static void AssertSameAsClean(Scenario scenario) =>
        Assert.Equal(ScenarioWriter.Write(Scenario.Parse(Clean)), ScenarioWriter.Write(scenario));
}
