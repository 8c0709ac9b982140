using CsCheck;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class ScenarioErrorTests
{
    private const string Compartments = "\n[initial]\nS_h = 9\nI_v = 1\n";

    [Fact]
    public void An_error_shows_the_place_the_line_and_a_suggestion()
    {
        var error = Assert.Throws<ScenarioException>(() =>
            Scenario.Parse("[transitions]\nbite = \"S_h -> @ 2 * I_vv * S_h\"" + Compartments, "village.toml")
        );
        Assert.Equal(
            """
            village.toml:2:22: unknown name 'I_vv'. Did you mean 'I_v'?
              2 | bite = "S_h -> @ 2 * I_vv * S_h"
                |                      ^^^^
            """,
            error.Message
        );
    }

    /// <summary>A dagger stands where the message must point.</summary>
    [Theory]
    [InlineData("†titel = 'x'", "Did you mean 'title'?")]
    [InlineData("[†paramters]", "Did you mean 'parameters'?")]
    [InlineData("[run]\n†replicats = 10", "Did you mean 'replicates'?")]
    [InlineData("[agents]\n†duration = {}", "Did you mean 'durations'?")]
    [InlineData("[[events]]\nat = 1\n†evry = 2", "Did you mean 'every'?")]
    [InlineData("[[events]]\nat = 1\nmove = { from = 'S_h', †fracton = 1 }", "Did you mean 'fraction'?")]
    [InlineData("[tables.rain]\n†peroid = 1", "Did you mean 'period'?")]
    [InlineData("[units]\n†S_H = 'people'", "Did you mean 'S_h'?")]
    [InlineData("†until = 5", "belongs under the heading [run]")]
    [InlineData("[run]\n†time_unit = 'week'", "belongs above the first heading")]
    [InlineData("[[events]]\nat = †[1, 2]\nset = { I_v = 0 }", "write an event for each")]
    [InlineData("[tables.r]\ntimes = '0, 1 †2'\nvalues = [1, 2, 3]", "expected ','")]
    [InlineData("format = †2\nnovelty = 1", "needs a newer version")]
    [InlineData("title = †3", "must be text")]
    [InlineData("title = †\"open", "never closed")]
    [InlineData("infected = [†'I_vv']", "Did you mean 'I_v'?")]
    [InlineData("infected = ['I_v', †'I_v']", "listed twice")]
    [InlineData("new_infections = [†'bite']", "not a transition")]
    [InlineData("extends = †'ross-mcdonald'", "Did you mean 'ross-macdonald'?")]
    [InlineData("[populations]\n†infected = ['I_v']", "belongs above the first heading")]
    [InlineData("[populations]\nN = †[]", "no members")]
    [InlineData("[parameters]\na = †1/17", "go in quotes")]
    [InlineData("[parameters]\na = †0,5", "not a number in TOML")]
    [InlineData("[parameters]\na = †.5", "not a number in TOML")]
    [InlineData("[parameters]\na = †[1,", "never closed")]
    [InlineData("[parameters]\na = †18446744073709551615", "stop at 2^63")]
    [InlineData("[parameters]\na = †0xFFFFFFFFFFFFFFFF", "stop at 2^63")]
    [InlineData("[parameters]\na = †nan", "finite")]
    [InlineData("[parameters]\na = †-inf", "finite")]
    [InlineData("[parameters]\na = †2024-01-01", "not a date")]
    [InlineData("[parameters]\nb = '2 * a'\n†a = 'log(0)'", "'a' must be a finite number")]
    [InlineData("[parameters]\na = '2 * †S_h'", "cannot depend on 'S_h'")]
    [InlineData("[parameters]\na = '†d'\n[derived]\nd = 't'", "cannot depend on 'd'")]
    [InlineData("[parameters]\n†t = 1", "stands for time")]
    [InlineData("[parameters]\n†a-b = 1", "cannot be a name")]
    [InlineData("[parameters]\na = 1\n†a = 2", "defined twice: here and at x:2:1")]
    [InlineData("[parameters]\nµ = 1\n†'μ' = 2", "defined twice: here and at x:2:1")]
    [InlineData("[parameters]\na = 1\n[derived]\n†a = 2", "defined twice: here and at x:2:1")]
    [InlineData("[run]\n[†run]", "defined twice: here and at x:1:2")]
    [InlineData("[parameters]\nz = 'a'\n†a = 'b'\nb = 'a'", "cycle a -> b -> a.")]
    [InlineData("[derived]\n†a = 'a + 1'", "cycle a -> a.")]
    [InlineData("[derived]\na = '†laterr'\nlater = 1", "Did you mean 'later'?")]
    [InlineData("[derived]\na = \"\\t\\u0031 +\\n†oops\"", "unknown name 'oops'")]
    [InlineData("[derived]\na = \"\"\"\n1 + \\\n   2 +\n †oops\"\"\"", "unknown name 'oops'")]
    [InlineData("title = '🦟'\n[derived]\na = '''1 +\n†oops'''", "unknown name 'oops'")]
    [InlineData("[transitions]\na = 'S_h -> †I_vv @ 1'", "Did you mean 'I_v'?")]
    [InlineData("[transitions]\na = 'S_h -> I_v†'", "expected '@'")]
    [InlineData("[transitions]\na = 'S_h †I_v @ 1'", "expected '->'")]
    [InlineData("[transitions]\na = 'S_h †<-> I_v @ 1'", "each direction")]
    [InlineData("[transitions]\na = '†0.5 S_h -> @ 1'", "whole individuals")]
    [InlineData("[transitions]\na = '-> †9999999999 S_h @ 1'", "1,000,000 individuals")]
    [InlineData("[run]\nuntil = †-1", "positive")]
    [InlineData("[run]\nuntil = 1e6\nevery = †1", "100,001 output times")]
    [InlineData("[run]\nengine = †'exakt'", "Did you mean 'exact'?")]
    [InlineData("[run]\nreplicates = †2.5", "whole number")]
    [InlineData("[run]\nseed = †-1", "whole number")]
    [InlineData("[run]\nobserve = [†'S_h']", "always output")]
    [InlineData("[†events]\nat = 1", "double brackets")]
    [InlineData("[[†events]]\nset = { S_h = 1 }", "needs a time")]
    [InlineData("[[†events]]\nat = 1", "does nothing")]
    [InlineData("[[events]]\nat = 1\n†when = 't > 1'", "not both")]
    [InlineData("[[events]]\nwhen = 't > 1'\n†every = 1", "needs 'at'")]
    [InlineData("[[events]]\nat = †-1\nset = {}", "0 or later")]
    [InlineData("[[events]]\nat = 1\nset = { †S_H = 1 }", "Did you mean 'S_h'?")]
    [InlineData("[[events]]\nat = 1\nmove = { from = 'S_h', fraction = †80 }", "between 0 and 1")]
    [InlineData("[transitions]\na = 'S_h -> @ S_h'\n[agents]\ndurations = { a = 'gamma(†3, 10)' }", "by name")]
    [InlineData(
        "[transitions]\na = 'S_h -> @ S_h'\n[agents]\ndurations = { a = 'gamma(shape=3, †scale=10)' }",
        "by name"
    )]
    [InlineData("[transitions]\na = 'S_h -> @ S_h'\n[agents]\ndurations = { a = '†lognormal(mean=3)' }", "by name")]
    [InlineData(
        "[transitions]\na = 'S_h -> @ S_h'\n[agents]\ndurations = { a = '†weibull(3)' }",
        "expected a distribution"
    )]
    [InlineData("[transitions]\na = 'S_h -> @ S_h'\n[agents]\ndurations = { a = †'fixed(0)' }", "positive")]
    [InlineData("[populations]\nN = ['S_h']\n[agents]\n†exposure = { N = 'fixed(1)' }", "no effect")]
    [InlineData("[tables.r]\ntimes = [0, 1]\n†values = [1]", "2 times but 1 values")]
    [InlineData("[tables.r]\ntimes = [0, 9]\nvalues = [1, 2]\nperiod = †5", "more than one period")]
    public void Bad_input_is_refused_at_its_place(string marked, string advice)
    {
        string[] before = marked[..marked.IndexOf('†', StringComparison.Ordinal)].Split('\n');
        Refusal.Says(
            () => Scenario.Parse(marked.Replace("†", "", StringComparison.Ordinal) + Compartments, "x"),
            $"x:{before.Length}:{before[^1].Length + 1}: ",
            advice
        );
    }

    [Theory]
    [InlineData("", "no compartments")]
    [InlineData("[initial]\nS = -1", "0 or more, not -1")]
    [InlineData("[initial]\nS = '1 / 0'", "finite")]
    [InlineData("[initial]\nI = 1\nS = '10 - I'", "cannot depend on 'I'")]
    public void Initial_values_are_checked(string toml, string advice) =>
        Refusal.Says(() => Scenario.Parse(toml), advice);

    [Theory]
    [InlineData("[parameters]\np0 = 1", "p{0} = 'p{1} + 1'", 20_000, "500 deep")]
    [InlineData("[parameters]\np20001 = 1", "p{0} = 'p{2}'", 20_000, "500 deep")]
    [InlineData("[derived]\np0 = 'S_h'", "p{0} = 'p{1}'", 1000, "500 deep")]
    [InlineData("[derived]\np0 = 'S_h'", "p{0} = 'p{1} + p{1}'", 100, "1,000,000 parts")]
    [InlineData("[transitions]", "p{0} = '-> S_h @ 1'", Limits.Transitions + 1, "limit is 50,000")]
    public void Limits_are_stated_when_passed(string heading, string line, int lines, string limit) =>
        Refusal.Says(() => Scenario.Parse($"{heading}\n{Lines(line, lines)}{Compartments}"), limit);

    [Theory]
    [InlineData("a = ", "[")]
    [InlineData("a = ", "{b=")]
    [InlineData("a = ", "{b=]")]
    [InlineData("a = ", "[}")]
    [InlineData("a = 1", "'[")]
    public void Endless_brackets_are_refused(string start, string repeated) =>
        Refusal.Says(() => Scenario.Parse(start + string.Concat(Enumerable.Repeat(repeated, 50_001))), "scenario:1:");

    [Fact]
    public void An_endless_list_is_refused() =>
        Refusal.Says(
            () => Scenario.Parse("a = [" + string.Concat(Enumerable.Repeat("1,", Limits.TomlTokens))),
            "1,000,000 keys"
        );

    [Fact]
    public void An_endless_dotted_key_is_refused() =>
        Refusal.Says(() => Scenario.Parse(string.Concat(Enumerable.Repeat("a.", 50_000)) + "a = 1"), "16 deep");

    [Fact]
    public void A_damaged_scenario_either_loads_and_reads_back_or_is_refused()
    {
        string whole = ScenarioWriterTests.Everything;
        var edits = Gen.Select(
            Gen.Int[0, whole.Length - 20],
            Gen.Int[0, 4],
            Gen.Char["\"'\\[]{}=,.#\n -+*^()@>01ex_tβ“”−\0\uD835\uFFFE"].Array[0, 2]
        ).Array[1, 2];
        int loaded = 0;
        edits.Check(3000, drawn =>
        {
            string damaged = drawn.Aggregate(whole, (text, edit) =>
                text.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, new(edit.Item3))
            );
            string? written = null;
            Exception? fault = Record.Exception(() => written = ScenarioWriter.Write(Scenario.Parse(damaged)));
            Assert.True(fault is null or ScenarioException, $"{fault}\n{damaged}");
            if (written is null)
            {
                return;
            }

            Assert.Equal(written, ScenarioWriter.Write(Scenario.Parse(written)));
            loaded++;
        });

        Assert.InRange(loaded, 100, 2900);
    }

    private static string Lines(string format, int count) =>
        string.Join(
            '\n',
            Enumerable
                .Range(1, count)
                .Select(i => string.Format(System.Globalization.CultureInfo.InvariantCulture, format, i, i - 1, i + 1))
        );
}
