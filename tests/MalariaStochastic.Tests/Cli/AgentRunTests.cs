using MalariaStochastic.Cli;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>The run command with the agent engine.</summary>
public sealed class AgentRunTests : IDisposable
{
    private static readonly string[] Village =
    [
        "uneven-biting",
        "--set",
        "size=0.1",
        "--set",
        "I_h=5",
        "--until",
        "150",
        "--replicates",
        "40",
    ];

    private readonly ScratchFolder scratch = new();
    private readonly StringWriter messages = new();

    public void Dispose()
    {
        scratch.Dispose();
        messages.Dispose();
    }

    [Fact]
    public void Neither_threads_nor_tracing_change_a_result()
    {
        Assert.Equal(0, Run("one", [.. Village, "--no-report", "--threads", "1", "--trace", "2"]));
        Assert.Equal(0, Run("seven", [.. Village, "--no-report", "--threads", "7", "--trace", "2"]));
        Assert.Equal(0, Run("untraced", [.. Village, "--no-report", "--threads", "2"]));
        Assert.All(["summary.json", "paths.csv", "line-list.csv", "infections.csv"], file =>
            Assert.Equal(Read($"one/{file}"), Read($"seven/{file}"))
        );
        Assert.Equal(Read("one/paths.csv"), Read("untraced/paths.csv"));
        Assert.False(File.Exists(scratch.PathOf("untraced/line-list.csv")));
    }

    [Fact]
    public void The_files_tell_each_step_and_each_infection_of_the_chosen_runs()
    {
        string relay = scratch.Write(
            "relay.toml",
            """
            infected = ["I"]
            initial = { I = 1 }
            transitions = { pass = "I -> 2 I @ if(t < 1 and I == 1, 1e9, 0)", recovery = "I -> @ I / 2" }
            agents = { durations = { recovery = "fixed(2)" } }
            events = [{ name = "visit", at = 5, set = { I = 1 } }]
            run = { until = 6, replicates = 4 }
            """
        );
        Assert.Equal(0, Run("out", [relay, "--no-report", "--trace", "4,2-3"]));
        string[] lines = Read("out/line-list.csv").TrimEnd().Split('\n');
        Assert.Equal("44444" + "22222" + "33333", string.Concat(lines.Skip(1).Select(line => line[0])));
        Assert.Matches(
            @"^replicate,time,individual,transition,event,from,to,weight\n4,0,1,,,,I,\n4,[^,]+,2,pass,,,I,\n"
                + @"4,2,1,recovery,,I,,\n4,2\.0+\d+,2,recovery,,I,,\n4,5,3,,visit,,I,\n",
            Read("out/line-list.csv")
        );
        Assert.Matches(
            @"generation_interval\n4,0,1,1,,,I,,,,0,\n4,[^,]+,2,2,pass,,I,1,I,1,1,\n4,5,3,3,,visit,I,,,,0,\n",
            Read("out/infections.csv")
        );
    }

    [Fact]
    public void The_report_shows_transmission_beside_the_homogeneous_baseline()
    {
        Assert.Equal(0, Run("out", Village));
        Assert.All(["Who infected whom in run", "homogeneous baseline", "could still infect others"], text =>
            Assert.Contains(text, Read("out/report.html"), StringComparison.Ordinal)
        );
        Assert.All(["transmission-tree", "offspring", "generation-interval"], figure =>
            Assert.Contains("<svg", Read($"out/{figure}.svg"), StringComparison.Ordinal)
        );
        Assert.DoesNotContain("warning", messages.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("I_h=0")]
    [InlineData("a=0")]
    public void A_run_with_no_transmission_has_a_report(string setting)
    {
        Assert.Equal(0, Run("out", ["closed-hamlet", "--engine", "agent", "--replicates", "3", "--set", setting]));
        Assert.Contains("0 new infections", Read("out/report.html"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--engine exact", 0, "[agents] are left out")]
    [InlineData("--engine exact --trace 1", 2, "only the agent engine")]
    [InlineData("--trace 0", 2, "numbered from 1 to 40")]
    [InlineData("--trace 39-41", 2, "numbered from 1 to 40")]
    [InlineData("--trace 3-1", 2, "needs run numbers")]
    [InlineData("--trace 1,,2", 2, "needs run numbers")]
    [InlineData("--set k=0", 2, "positive")]
    public void What_is_left_out_or_cannot_be_done_is_said(string options, int code, string message)
    {
        Assert.Equal(code, Run("out", [.. Village, "--no-report", .. options.Split(' ')]));
        Assert.Contains(message, messages.ToString(), StringComparison.Ordinal);
    }

    private int Run(string folder, string[] arguments) =>
        Shell.Run(["run", .. arguments, "--out", scratch.PathOf(folder)], new(messages, messages));

    private string Read(string file) => File.ReadAllText(scratch.PathOf(file));
}
