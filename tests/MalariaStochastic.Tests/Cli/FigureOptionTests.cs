using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli;

public sealed class FigureOptionTests : IDisposable
{
    private static readonly string[] Run = ["run", "closed-hamlet", "--until", "5", "--replicates", "4"];

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Fact]
    public void A_merge_writes_the_figures_that_the_whole_command_does()
    {
        space.Run("whole", [.. Run, "--figures", "PDF, svg,pdf", "--threads", "1"]).Succeeded();
        string[] shards = space.Split("shard", 2, Run);
        space.Run("merged", ["merge", .. shards, "--figures", "svg,pdf", "--threads", "3"]).Succeeded();
        Assert.Contains("paths.pdf", Files("whole", "*.pdf"));
        Assert.Equal(Files("whole", "*.svg").Length, Files("whole", "*.pdf").Length);
        Assert.All([.. Files("whole", "*.pdf"), .. Files("whole", "*.svg")], (string name) =>
            Assert.Equal(Read("whole", name), Read("merged", name))
        );
    }

    [Fact]
    public void Resuming_a_finished_command_adds_the_figures_that_it_lacks()
    {
        space.Run("out", Run).Succeeded();
        byte[] report = Read("out", "report.html");
        string[] again = [.. Run, "--resume", "--figures", "pdf"];
        space.Run("out", again).Succeeded();
        Assert.Contains("flow.pdf", Files("out", "*.pdf"));
        Assert.Contains("flow.svg", Files("out", "*.svg"));
        Assert.Equal(report, Read("out", "report.html"));
        Assert.Contains("already finished", space.Run("out", again).Out, StringComparison.Ordinal);
    }

    [Fact]
    public void A_missing_character_gets_one_warning()
    {
        string scenario = space.Scratch.Write(
            "m.toml",
            "initial = { '蚊' = 3 }\ntransitions = { death = '蚊 -> @ 蚊' }"
        );
        string error = space
            .Run("out", "run", scenario, "--until", "1", "--no-report", "--figures", "pdf")
            .Succeeded()
            .Error;
        Assert.Equal(1, error.AsSpan().Count("lacks 蚊"));
        Assert.Empty(Files("out", "*.html"));
    }

    [Fact]
    public void The_merge_job_of_a_cluster_is_asked_for_them()
    {
        string[] options = ["--slurm", "2", "--dry-run", "--figures", "pdf,png", "--figure-width", "90"];
        string printed = space.Run("out", [.. Run, .. options]).Succeeded().Out;
        Assert.Equal(1, printed.AsSpan().Count("--figures png,pdf --figure-width 90"));
    }

    [Theory]
    [InlineData("--figures png,tiff", "not 'tiff'")]
    [InlineData("--figures 1", "not '1'")]
    [InlineData("--figures png --figure-width 3.5", "from 70 to 300 millimetres")]
    [InlineData("--figure-width 90", "needs --figures")]
    public void A_bad_choice_is_refused(string options, string message) =>
        Workspace.AssertRefused(space.Run("out", [.. Run, .. options.Split(' ')]), message);

    private string[] Files(string folder, string pattern) =>
        [.. Directory.GetFiles(space.Scratch.PathOf(folder), pattern).Select(path => Path.GetFileName(path))];

    private byte[] Read(string folder, string name) =>
        File.ReadAllBytes(Path.Combine(space.Scratch.PathOf(folder), name));
}
