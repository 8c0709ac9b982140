using System.Diagnostics;
using CsCheck;
using MalariaStochastic.Cli.Slurm;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli.Slurm;

/// <summary>What needs no cluster. tests/check-slurm.sh uses a real one.</summary>
public sealed class SlurmTests : IDisposable
{
    private const string Awkward = "it's $(touch oops) `x` %j #";

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Fact]
    public void The_scripts_give_the_plain_result_whatever_the_names_and_though_the_file_is_edited()
    {
        string[] words =
        [
            "run",
            space.Scratch.Write(Awkward + ".toml", "extends = 'closed-hamlet'"),
            "--until",
            "10",
            "--replicates",
            "20",
            "--no-report",
        ];
        space.Run("plain", words).Succeeded();
        string printed = space
            .Run(
                Awkward,
                [.. words, "--slurm", "1", "--dry-run", "--sbatch", "--time=5 --comment=\"a 'b'\"", "--sbatch=--hold"]
            )
            .Succeeded()
            .Out;
        Assert.Contains("--time=5 '--comment=a '\\''b'\\''' --hold --parsable", printed, StringComparison.Ordinal);
        Assert.DoesNotContain(printed.Split('\n'), line =>
            line.StartsWith('#') && line.Contains("oops", StringComparison.Ordinal)
        );
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        space.Scratch.Write(Awkward + ".toml", "edited while the jobs wait");
        string jobs = Assert.Single(Directory.GetDirectories(space.Scratch.PathOf(Awkward)));
        foreach (string script in (string[])[Path.Combine(jobs, "shard.sh"), Path.Combine(jobs, "merge.sh")])
        {
            using Process job = Process.Start(
                new ProcessStartInfo("/bin/sh", [script])
                {
                    RedirectStandardOutput = true,
                    Environment = { ["SLURM_ARRAY_TASK_ID"] = "1" },
                }
            );
            job.WaitForExit();
            Assert.Equal(0, job.ExitCode);
        }

        Directory.Delete(jobs, recursive: true);
        space.AssertSameResults("plain", Awkward);
    }

    [Theory]
    [InlineData("run closed-hamlet --dry-run", "--dry-run needs --slurm")]
    [InlineData("run closed-hamlet --sbatch --hold", "--sbatch needs --slurm")]
    [InlineData("run closed-hamlet --slurm 0 --dry-run", "whole number from 1")]
    [InlineData("run closed-hamlet --slurm 4%0 --dry-run", "whole number from 1")]
    [InlineData("run closed-hamlet --slurm 2 --dry-run --shard 1/2", "leave out --shard")]
    [InlineData("run closed-hamlet --slurm 2 --dry-run --json", "leave out --json")]
    [InlineData("run closed-hamlet --slurm 2 --dry-run --sbatch time=5", "with their dashes")]
    [InlineData("run closed-hamlet --slurm 2 --dry-run --sbatch --array=1-9", "cannot take --array")]
    [InlineData("run closed-hamlet --slurm 2 --dry-run --sbatch --comment='open", "never closed")]
    [InlineData("sweep closed-hamlet --slurm 2 --dry-run --vary sise=1,2", "sise")]
    [InlineData("analyze closed-hamlet --slurm 2 --dry-run", "nothing that shards could share")]
    public void A_mistake_is_found_before_anything_is_written_or_queued(string command, string cause)
    {
        Workspace.AssertRefused(space.Run("out", command.Split(' ')), cause);
        Assert.False(Path.Exists(space.Scratch.PathOf("out")));
    }

    [Fact]
    public void The_merge_names_the_tasks_when_none_has_left_any_work() =>
        Workspace.AssertRefused(
            space.Run("out", "merge", space.Scratch.PathOf("shards"), SlurmOptions.ShardCountName, "2"),
            "shard 1/2 is missing",
            "shard 2/2 is missing",
            "shard-NUMBER.log"
        );

    [Fact]
    public void Quoted_words_split_back_into_themselves() =>
        Gen.String[Gen.Char["ab -=$\\\"'%\t"], 0, 6]
            .Array[0, 4]
            .Check(100, words =>
                Assert.Equal(
                    words,
                    SlurmOptions.SplitWords(
                        string.Join(
                            "  ",
                            words.Select(word => $"'{word.Replace("'", "'\"'\"'", StringComparison.Ordinal)}'")
                        )
                    )
                )
            );
}
