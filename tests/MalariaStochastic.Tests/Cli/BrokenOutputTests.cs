using System.Diagnostics;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>The real program, with a standard stream or a file that it cannot write.</summary>
public sealed class BrokenOutputTests : IDisposable
{
    private const string Run = "\"$0\" run warns.toml --engine ode --no-report --out out";

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    // A file that is open only for reading refuses writes as a closed stream does.
    [UnixTheory]
    [InlineData($"{Run} 2<warns.toml", 0, "Results: out")]
    [InlineData($"{Run} 2>&1 1<warns.toml", 1, "cannot write to standard output: It is closed.")]
    [InlineData($"trap '' XFSZ; ulimit -f 1; {Run} 2>&1", 1, "larger than the file system, or the limit on file size")]
    public void The_results_are_kept_or_the_cause_is_named(string command, int code, string said)
    {
        string scenario = scratch.Write("warns.toml", "extends = 'uneven-biting'");
        string program = Path.Combine(AppContext.BaseDirectory, "malaria");
        var start = new ProcessStartInfo("/bin/sh", ["-c", command, program])
        {
            RedirectStandardOutput = true,
            WorkingDirectory = Path.GetDirectoryName(scenario),

            // Otherwise the runtime maps its code through a file, which the limit on file size would stop.
            Environment = { ["DOTNET_EnableWriteXorExecute"] = "0" },
        };

        using Process shell = Process.Start(start);
        string printed = shell.StandardOutput.ReadToEnd();
        shell.WaitForExit();

        Assert.Contains(said, printed, StringComparison.Ordinal);
        Assert.Equal(code, shell.ExitCode);
    }
}
