using System.Text.Json;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>Each statistical check allows 4 standard errors, a false alarm in 16,000.</summary>
public sealed class CompareCommandTests : IDisposable
{
    // Each of 20 hosts is infected at rate k for good, so cases are binomial. Infected vectors are no cases.
    private const string Exposed = """
        infected = ["I", "V"]
        [populations]
        hosts = ["S", "I"]
        vectors = ["U", "V"]
        [parameters]
        k = 0.1
        cases = 1
        [initial]
        S = 20
        I = 0
        U = 5
        V = 0
        [transitions]
        infection = "S -> I @ k * cases * S"
        vector_infection = "U -> V @ I * U"
        [run]
        until = 1
        every = 0.5
        replicates = 5000

        """;

    private const string Halted = Exposed + "[[events]]\nat = 0.25\nset = { k = 0 }";

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("exact")]
    [InlineData("tau")]
    [InlineData("agent")]
    public void Cases_averted_and_the_gain_in_elimination_match_their_closed_forms(string engine)
    {
        JsonElement summary = Compare(scratch.Write("halted.toml", Halted), "--engine", engine).Json;
        (double with, double without) = (1 - Math.Exp(-0.025), 1 - Math.Exp(-0.1));
        double error = Math.Sqrt(20 * (with * (1 - with) + without * (1 - without)) / 5000);
        Assert.Equal(20 * (without - with), Field(summary, "cases_averted", "value"), 4 * error);
        Close.To(
            2 * 1.96 * error,
            Field(summary, "cases_averted", "high") - Field(summary, "cases_averted", "low"),
            0.05
        );
        Assert.Equal(
            Math.Exp(-0.5) - Math.Exp(-2),
            Field(summary, "extinction_difference", "value"),
            4 * Math.Sqrt((0.239 + 0.117) / 5000)
        );
        Assert.Equal(20 * without, Field(summary, "baseline", "ode_cases"), 1e-6);
        Assert.Equal(
            summary.GetProperty("cases_averted").GetProperty("value").GetRawText(),
            Invocation.Rows(scratch.PathOf("out/comparison.csv"))[^1]["value"]
        );
    }

    [Fact]
    public void The_arms_share_the_settings_but_not_their_random_numbers()
    {
        string baseline = scratch.Write(
            "baseline.toml",
            Exposed.Replace("until = 1", "until = 9", StringComparison.Ordinal)
        );
        string scenario = scratch.Write(
            "same.toml",
            Exposed.Replace("k = 0.1", "k = 0.1\nown = 0", StringComparison.Ordinal)
        );
        JsonElement summary = Compare(scenario, baseline, "--set", "k=0.5", "--set", "own=1").Json;
        Assert.Equal(20 * (1 - Math.Exp(-0.5)), Field(summary, "baseline", "ode_cases"), 1e-6);
        Assert.InRange(Math.Abs(Field(summary, "cases_averted", "value")), 1e-9, 4 * Math.Sqrt(2 * 20 * 0.239 / 5000));
    }

    [Fact]
    public void No_share_is_given_of_no_cases()
    {
        JsonElement summary = Compare(scratch.Write("halted.toml", Halted), "--set", "k=0").Json;
        Assert.Equal(JsonValueKind.Null, summary.GetProperty("share_averted").ValueKind);
        Assert.NotEmpty(summary.GetProperty("share_averted_reason").GetString());
    }

    [Theory]
    [InlineData("closed-hamlet", "name a baseline")]
    [InlineData("bednet-campaign --engine ode", "stochastic engine")]
    [InlineData("bednet-campaign --replicates 1", "at least 2 replicates")]
    [InlineData("nirwani-2015-scaled nirwani-2015-scaled --engine exact", "whole individuals")]
    public void What_cannot_be_compared_is_refused(string line, string cause)
    {
        var result = Compare(line.Split(' '));
        Assert.Equal(2, result.Code);
        Assert.Contains(cause, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_baseline_that_is_not_what_it_seems_gets_a_warning()
    {
        string plain = scratch.Write("plain.toml", Exposed),
            seeded = scratch.Write("seeded.toml", Halted + "\n[[events]]\nname = 'visitor'\nat = 0\nset = { I = 1 }");
        Assert.Contains(
            "its baseline are the same",
            Compare(plain, plain, "--set", "k=0.2", "--no-report").Error,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "lacks the infection brought by 'visitor'",
            Compare(seeded, "--no-report").Error,
            StringComparison.Ordinal
        );
    }

    private static double Field(JsonElement summary, string group, string name) =>
        summary.GetProperty(group).GetProperty(name).GetDouble();

    private Invocation Compare(params string[] arguments) =>
        Invocation.Of(["compare", .. arguments, "--json", "--out", scratch.PathOf("out")]);
}
