using System.Diagnostics;
using System.Text;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;

namespace MalariaStochastic.Cli.Slurm;

/// <summary>
/// Writes a command's Slurm scripts and runs the one that submits the others, so a dry run shows just what a real one
/// does.
/// </summary>
internal static class SlurmSubmission
{
    private static string[] Program =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, Path.Combine(AppContext.BaseDirectory, "malaria.dll")]
            : [Environment.ProcessPath!];

    public static void Submit(
        Recipe recipe,
        SlurmRequest request,
        WorkSettings settings,
        string results,
        Terminal terminal
    )
    {
        if (!request.IsDryRun && !IsOnPath("sbatch"))
        {
            throw new ScenarioException(
                "--slurm needs Slurm's sbatch, which is not on the PATH. "
                    + "Run this on a cluster's login node, or add --dry-run to see the scripts."
            );
        }

        // The same command finds its shards again, and another one cannot disturb them.
        string folder = Path.Combine(
            results,
            FormattableString.Invariant($"slurm-{recipe.Fingerprint()[..8]}-{request.Shards}")
        );
        var scripts = new SlurmScripts(
            Program,
            recipe,
            request,
            settings,
            Path.GetFullPath(folder),
            Path.GetFullPath(results)
        );

        // In a log's path Slurm drops a backslash, and then no longer fills in the task's number.
        if (!OperatingSystem.IsWindows() && scripts.Folder.Contains('\\', StringComparison.Ordinal))
        {
            throw new ScenarioException(
                $"Slurm cannot write logs under '{scripts.Results}', as the path has a backslash. "
                    + "Choose another folder with --out."
            );
        }

        Write(scripts, folder, terminal);
        string submit = Path.Combine(scripts.Folder, SlurmScripts.SubmitFile);
        if (request.IsDryRun)
        {
            foreach ((string name, string text) in scripts.Files)
            {
                terminal.Say($"==> {Path.Combine(folder, name)} <==\n{text}");
            }

            terminal.Tell($"Nothing was submitted. To submit: sh {CommandText.Quote(submit)}");
            return;
        }

        terminal.Say(RunScript(submit, terminal));
        terminal.Say($"Logs: {folder}\nResults, once the merge has run: {results}");
    }

    private static void Write(SlurmScripts scripts, string path, Terminal terminal)
    {
        using var folder = OutputFolder.Open(path, scripts.Files.Select(file => file.Name));
        folder.Replace(SlurmScripts.PlanFile, new Checkpoint(new(scripts.Recipe, null, false, 0), new()).Write);
        foreach ((string name, string text) in scripts.Files)
        {
            folder.Stage(name, Encoding.UTF8.GetBytes(text));
        }

        folder.Commit(terminal.Warn);
    }

    private static string RunScript(string path, Terminal terminal)
    {
        using Process shell = Process.Start(
            new ProcessStartInfo("/bin/sh", [path])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        shell.StandardInput.Close();
        Task<string> errors = shell.StandardError.ReadToEndAsync();
        string printed = shell.StandardOutput.ReadToEnd().Trim();
        string complaint = errors.Result.Trim();
        shell.WaitForExit();
        if (shell.ExitCode != 0)
        {
            throw new ScenarioException(complaint);
        }

        if (complaint.Length > 0)
        {
            terminal.Tell(complaint);
        }

        return printed;
    }

    private static bool IsOnPath(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, program)));
}
