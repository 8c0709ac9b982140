using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli;

/// <summary>The commands that vary parameters: run with --vary, sweep with --of, and sensitivity.</summary>
public sealed class VaryCommandTests : IDisposable
{
    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Fact]
    public void Each_overlaid_run_is_the_run_with_that_value_set()
    {
        const string Run = "run closed-hamlet --until 20 --every 10 --replicates 30 --no-report";
        space.Run("all", $"{Run} --vary a=0.2,0.3".Split(' ')).Succeeded();
        space.Run("one", $"{Run} --set a=0.3".Split(' ')).Succeeded();
        string[] all = File.ReadAllLines(space.Scratch.PathOf("all/paths.csv"));
        string[] one = File.ReadAllLines(space.Scratch.PathOf("one/paths.csv"));

        Assert.Equal(one[0] + ",a", all[0]);
        Assert.Equal(one[1..].Select(row => row + ",0.3"), all[one.Length..]);
    }

    // The values that As-Shareef et al. print for day 2000.
    [Fact]
    public void One_command_gives_the_curves_of_a_papers_figure()
    {
        string[] words = "run as-shareef-2018 --engine ode --vary beta=0:0.003:4 --json".Split(' ');
        JsonElement runs = space.Run("out", words).Json.GetProperty("runs");

        Assert.Equal(0.002, runs[2].GetProperty("values").GetProperty("beta").GetDouble());
        Assert.Equal(393.4, runs[0].GetProperty("ode_final").GetProperty("I_h").GetDouble(), 0.1);
        Assert.Equal(549.2, runs[3].GetProperty("ode_final").GetProperty("I_h").GetDouble(), 0.1);
        Assert.True(File.Exists(space.Scratch.PathOf("out/prevalence.svg")));
    }

    [Fact]
    public void A_sweep_by_the_ODE_says_what_it_measures_and_draws_contours()
    {
        string[] words = "sweep closed-hamlet --vary a=0.1:0.4:4 --vary r=0.03,0.06 --engine ode --json".Split(' ');
        JsonElement summary = space.Run("out", words).Json;

        Assert.Equal("the ODE's prevalence at day 365", summary.GetProperty("quantity").GetString());
        Assert.Contains(" = 1<", File.ReadAllText(space.Scratch.PathOf("out/contours.svg")), StringComparison.Ordinal);
    }

    // The host-to-host number is a^2 times a constant, so its ranks and those of a agree perfectly.
    [Fact]
    public void Sensitivity_without_priors_states_its_range_and_draws_its_indices()
    {
        const string Line = "sensitivity closed-hamlet --of r0_host --parameters a --range 10% --samples 100";
        JsonElement summary = space.Run("out", [.. Line.Split(' '), "--json"]).Json;
        JsonElement indices = summary.GetProperty("indices");

        Assert.Equal(
            "uniform(low=0.225, high=0.275)",
            summary.GetProperty("distributions").GetProperty("a").GetString()
        );
        Assert.Equal(1, indices.GetProperty("a").GetProperty("prcc").GetProperty("low").GetDouble(), 1e-6);
        Assert.True(File.Exists(space.Scratch.PathOf("out/prcc.svg")));
    }

    [Fact]
    public void Naming_extinction_changes_nothing_in_a_sweep()
    {
        string[] words = "sweep closed-hamlet --vary a=0.2,0.3 --until 20 --replicates 20 --no-report".Split(' ');
        space.Run("plain", words).Succeeded();
        space.Run("named", [.. words, "--of", "extinction"]).Succeeded();
        space.AssertSameResults("plain", "named");
    }

    [Theory]
    [InlineData("run closed-hamlet --vary a=0.2,0.3 --until 20 --replicates 20")]
    [InlineData("sweep closed-hamlet --vary a=0.2,0.3,0.4 --of cases --until 20 --replicates 20")]
    [InlineData("sweep closed-hamlet --vary r0=0.9,1.2 --via a --engine ode --until 20")]
    [InlineData("sweep closed-hamlet --vary a=0.2,0.3,0.4 --of r0")]
    [InlineData("sensitivity uncertain-village --samples 100")]
    [InlineData("sensitivity closed-hamlet --of I_h --parameters a,r --samples 100 --until 20 --replicates 30")]
    public void Shards_threads_and_resuming_change_no_byte(string command)
    {
        string[] words = [.. command.Split(' '), "--no-report"];
        space.Run("plain", [.. words, "--threads", "1"]).Succeeded();
        space.Run("merged", ["merge", "--no-report", .. space.Split("shard", 2, words)]).Succeeded();
        space.AssertSameResults("plain", "merged");
        space.Interrupt("resumed", seconds: 3600, words);
        space.Run("resumed", [.. words, "--resume", "--threads", "3"]).Succeeded();
        space.AssertSameResults("plain", "resumed");
    }

    [Theory]
    [InlineData("run closed-hamlet --vary a=0.1:0.3:13", "at most 12")]
    [InlineData("run closed-hamlet --vary a=1,2 --vary b=1,2", "--vary once")]
    [InlineData("run closed-hamlet --vary I_h=1,1.5", "at I_h = 1.5")]
    [InlineData("run uneven-biting --vary a=1,2 --trace 1", "cannot go with --trace")]
    [InlineData("sweep closed-hamlet --vary a=1,2 --of prevalance", "Did you mean 'prevalence'")]
    [InlineData("sweep closed-hamlet --vary a=1,2 --of extinction --engine ode", "no chance events")]
    [InlineData("sweep closed-hamlet --vary a=1,2 --of cases --replicates 1e9", "2,000,000,000 runs")]
    [InlineData("sensitivity closed-hamlet --of a", "not a result")]
    [InlineData("sensitivity closed-hamlet --parameters a,I_h", "is a compartment")]
    [InlineData("sensitivity closed-hamlet --set b=0 --parameters b", "no range")]
    [InlineData("sensitivity closed-hamlet --range 20", "at most 1")]
    [InlineData("sensitivity closed-hamlet --of cases --replicates 1", "at least 2")]
    [InlineData("sensitivity eguda-2020 --samples 100000", "'samples' must be")]
    [InlineData("sensitivity mthi-2022 --samples 100 --parameters beta_h", "'vaccine_waning'")]
    public void What_cannot_be_done_is_refused_with_the_cause(string line, string cause) =>
        Workspace.AssertRefused(space.Run("out", line.Split(' ')), cause);
}
