using System.Text.Json;
using MalariaStochastic.Tests.Analysis;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

public sealed class AnalysisCommandTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    // R0 is from tools/reference/solve.py r0 eguda-village, and the disease-free S_c is Lambda_c / mu.
    [Fact]
    public void Analyze_lists_the_villages_three_equilibria()
    {
        JsonElement json = Run("analyze eguda-village").Json;
        Sketch.Prints("0.388980", json.GetProperty("r0").GetDouble());
        Close.To(Math.Pow(json.GetProperty("r0").GetDouble(), 2), json.GetProperty("r0_host").GetDouble(), 1e-13);
        Close.To(678.9, json.GetProperty("disease_free").GetProperty("S_c").GetDouble(), 1e-11);
        Close.To(1, json.GetProperty("sensitivity").GetProperty("b_v").GetDouble(), 1e-11);
        Assert.Equal(
            [(true, false), (false, true), (true, true)],
            json.GetProperty("equilibria")
                .EnumerateArray()
                .Select(e => (e.GetProperty("stable").GetBoolean(), e.GetProperty("endemic").GetBoolean()))
        );
        Assert.Equal(27, Invocation.Rows(scratch.PathOf("out/equilibria.csv")).Count);
        Assert.Contains("delta_v", Output("sensitivity.svg"), StringComparison.Ordinal);
    }

    // From tools/reference/papers.py.
    [Fact]
    public void Bifurcation_finds_and_draws_the_villages_fold_and_threshold()
    {
        JsonElement json = Run("bifurcation eguda-village --vary beta_c=0.05:1.5").Json;
        Assert.Equal("backward", json.GetProperty("direction").GetString());
        Sketch.Prints("1.123558", json.GetProperty("threshold").GetProperty("value").GetDouble());
        JsonElement fold = Assert.Single(json.GetProperty("folds").EnumerateArray());
        Sketch.Prints("0.151286", fold.GetProperty("value").GetDouble());
        Sketch.Prints("0.366945", fold.GetProperty("r0").GetDouble());
        Assert.Equal(
            4,
            Invocation
                .Rows(scratch.PathOf("out/branches.csv"))
                .DistinctBy(row => (row["endemic"], row["stable"]))
                .Count()
        );
        Assert.All(["bifurcation.svg", "bifurcation-r0.svg", "prevalence.svg", "derived-lambda_c.svg"], figure =>
            Assert.Contains("Bistable", Output(figure), StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("analyze mthi-2022", "r0", "vaccine_waning")]
    [InlineData("analyze mthi-2022", "disease_free", "vaccine_waning")]
    [InlineData("analyze as-shareef-2018-growing", "equilibria", "grows without limit")]
    [InlineData("bifurcation as-shareef-2018-growing --vary beta=0:0.003", "threshold", "grows without limit")]
    [InlineData("bifurcation as-shareef-2018 --vary beta=0:0.003", "direction", "R0 stays between")]
    [InlineData("run bednet-campaign --engine ode --set amplitude=0", "r0", "has events")]
    public void No_answer_is_null_with_its_reason_in_the_summary_and_the_report(
        string command,
        string field,
        string reason
    )
    {
        JsonElement json = Run(command).Json;
        Assert.Equal(JsonValueKind.Null, json.GetProperty(field).ValueKind);
        Assert.All([json.GetProperty(field + "_reason").GetString(), Output("report.html")], text =>
            Assert.Contains(reason, text, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("analyze bednet-campaign", "frozen at t = 0")]
    [InlineData("bifurcation bednet-campaign --vary a=0.1:1", "leave out the events")]
    [InlineData("analyze uneven-biting", "[agents]")]
    public void What_is_left_out_is_said_in_all_three_places(string command, string note)
    {
        Invocation result = Run(command);
        Assert.All([result.Json.GetProperty("notes").GetRawText(), result.Error, Output("report.html")], text =>
            Assert.Contains(note, text, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Run_shows_R0()
    {
        Close.To(4.5, Run("run ross-macdonald --engine ode").Json.GetProperty("r0_host").GetDouble(), 1e-13);
        Assert.Contains("R0 is 2.121 (4.5 from host to host)", Output("report.html"), StringComparison.Ordinal);
    }

    // The value is from tools/reference/solve.py periodic seasonal-village.
    [Theory]
    [InlineData("analyze seasonal-village")]
    [InlineData("run seasonal-village --engine ode --period 365")]
    public void A_seasonal_model_gives_its_periodic_R0(string command)
    {
        JsonElement json = Run(command).Json;
        Sketch.Prints("1.783125", json.GetProperty("r0_periodic").GetDouble());
        Assert.Equal(365, json.GetProperty("period").GetDouble());
        Assert.Contains("The periodic R0 is 1.783", Output("report.html"), StringComparison.Ordinal);
    }

    // With nets, R0 squared is a^2 b c m / (r mu) at half the biting rate.
    [Fact]
    public void Without_a_season_analyze_leads_with_R0_after_the_last_event()
    {
        JsonElement json = Run("analyze bednet-campaign --set amplitude=0").Json;
        Assert.Equal(JsonValueKind.Null, json.GetProperty("r0_periodic").ValueKind);
        Close.To(Math.Sqrt(0.84375), json.GetProperty("r0_final").GetProperty("value").GetDouble(), 1e-8);
        Assert.Contains("After the last change, at day 425", Output("report.html"), StringComparison.Ordinal);
    }

    // R0 is proportional to the biting rate.
    [Fact]
    public void Bifurcation_leads_with_the_periodic_threshold()
    {
        JsonElement json = Run("bifurcation seasonal-village --vary a=0.1:0.4").Json;
        Close.To(0.3 / 1.783125, json.GetProperty("threshold_periodic").GetProperty("value").GetDouble(), 1e-6);
        Assert.Contains("The periodic R0 is 1 at a = 0.168244", Output("report.html"), StringComparison.Ordinal);
    }

    [Fact]
    public void Sweep_solves_for_a_periodic_R0()
    {
        JsonElement json = Run(
            "sweep seasonal-village --vary r0_periodic=0.5,1 --via a --until 20 --replicates 2"
        ).Json;
        JsonElement point = json.GetProperty("points")[1];
        Close.To(1, point.GetProperty("r0_periodic").GetDouble(), 1e-7);
        Close.To(0.3 / 1.783125, point.GetProperty("values").GetProperty("a").GetDouble(), 1e-6);
    }

    [Theory]
    [InlineData("", "needs --vary NAME=FROM:TO")]
    [InlineData("--vary a", "NAME=FROM:TO, not 'a'")]
    [InlineData("--vary a=0:1:5", "NAME=FROM:TO, not 'a=0:1:5'")]
    [InlineData("--vary a=0,1:2", "Use a point")]
    [InlineData("--vary a=1:1", "not from 1 to 1")]
    [InlineData("--vary muu=0:1", "Did you mean 'mu'?")]
    public void A_bad_range_is_refused(string option, string message)
    {
        Invocation result = Run($"bifurcation ross-macdonald {option}");
        Assert.Equal(2, result.Code);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }

    private Invocation Run(string command) =>
        Invocation.Of([
            .. command.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            "--json",
            "--out",
            scratch.PathOf("out"),
        ]);

    private string Output(string name) => File.ReadAllText(scratch.PathOf("out/" + name));
}
