using System.Diagnostics;
using MalariaStochastic.Cli.Slurm;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli.Slurm;

/// <summary>The submitting script against stand-ins for sbatch and scancel, which behave as some sites' do.</summary>
public sealed class SubmitScriptTests : IDisposable
{
    private const string RefusesMerge = "case \"$*\" in *merge.sh*) echo 'QOS limit' >&2; exit 1;; esac;";

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [UnixTheory]
    [InlineData("echo $id", "--dependency=afterany:101 ", "as job 101 and their merge as job 102.")]
    [InlineData("echo 'Down on 3 May'; echo $id; echo Bye", "--dependency=afterany:101 ", "as job 101 ")]
    [InlineData("echo \"Submitted batch job $id\"", "--dependency=afterany:101 ", "as job 101 ")]
    [InlineData("echo \"$id;far\"", "--clusters=far --dependency=afterany:101 ", "as job 102 on far.")]
    [InlineData("true", "--dependency=singleton ", "did not give their numbers")]
    [InlineData("echo 2026; echo $id", "--dependency=singleton ", "did not give their numbers")]
    public void The_merge_waits_for_the_shards_whatever_sbatch_prints(string site, string mergeOptions, string said)
    {
        Submission result = Submit(site);

        Assert.Equal(0, result.Code);
        Assert.Equal(2, result.Calls.Length);
        Assert.Contains(mergeOptions, result.Calls[1], StringComparison.Ordinal);
        Assert.Contains(said, result.Said, StringComparison.Ordinal);
    }

    [UnixTheory]
    [InlineData("echo $id", "scancel 101", "as job 101, are cancelled")]
    [InlineData("echo \"$id;far\"", "scancel --clusters=far 101", "as job 101 on far, are cancelled")]
    [InlineData("echo Welcome; echo $id", null, "Shards 1 to 3 are still queued, as job 101.")]
    [InlineData("true", null, "Shards 1 to 3 are still queued.")]
    public void Only_a_job_of_certain_number_and_cluster_is_cancelled(string site, string? cancel, string said)
    {
        Submission result = Submit(RefusesMerge + site);

        Assert.Equal(1, result.Code);
        Assert.Equal(
            cancel,
            result.Calls.SingleOrDefault(call => call.StartsWith("scancel", StringComparison.Ordinal))
        );
        Assert.Contains("did not take the merge: QOS limit", result.Said, StringComparison.Ordinal);
        Assert.Contains(said, result.Said, StringComparison.Ordinal);
    }

    [UnixTheory]
    [InlineData(null, "--parsable --array=1-500 /jobs/shard.sh 2000")]
    [InlineData(10, "--parsable --dependency=afterany:102:103 --array=1-500%10 /jobs/shard.sh 2000")]
    public void Shards_past_the_largest_array_go_in_further_arrays(int? maxAtOnce, string lastArray)
    {
        const string Site =
            "case \"$*\" in *1-2500*) echo 'Invalid job array specification' >&2; exit 1;; esac; echo $id";

        Submission result = Submit(Site, shards: 2500, maxAtOnce);

        Assert.Equal(0, result.Code);
        Assert.Equal(5, result.Calls.Length);
        Assert.EndsWith(lastArray, result.Calls[3], StringComparison.Ordinal);
        Assert.Contains("--dependency=afterany:102:103:104 ", result.Calls[4], StringComparison.Ordinal);
    }

    // The stand-in numbers its calls from 101, as $id.
    private Submission Submit(string site, int shards = 3, int? maxAtOnce = null)
    {
        string calls = scratch.Write("calls", "");
        Install("sbatch", $"echo \"sbatch $*\" >>\"$CALLS\"; id=$((100 + $(wc -l <\"$CALLS\"))); {site}");
        Install("scancel", "echo \"scancel $*\" >>\"$CALLS\"");
        string script = scratch.Write("submit.sh", SubmitScript.Text("/jobs", [], new(shards, maxAtOnce, [], false)));
        var start = new ProcessStartInfo("/bin/sh", ["-c", "sh \"$0\" 2>&1", script]) { RedirectStandardOutput = true };
        start.Environment["PATH"] = $"{Path.GetDirectoryName(script)}:{start.Environment["PATH"]}";
        start.Environment["CALLS"] = calls;
        using Process shell = Process.Start(start);
        string said = shell.StandardOutput.ReadToEnd();
        shell.WaitForExit();
        return new(shell.ExitCode, said, File.ReadAllLines(calls));
    }

    private void Install(string name, string body)
    {
        string path = scratch.Write(name, $"#!/bin/sh\n{body}\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }
    }

    private sealed record Submission(int Code, string Said, string[] Calls);
}
