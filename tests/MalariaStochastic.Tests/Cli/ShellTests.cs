using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using CsCheck;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

public sealed class ShellTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    private string Out => scratch.PathOf("deep/out");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("runn closed-hamlet", "unknown command 'runn'. Did you mean 'run'?")]
    [InlineData("run", "SCENARIO is missing")]
    [InlineData("run closed-hamlt", "Did you mean 'closed-hamlet'?")]
    [InlineData("run closed-hamlet --replicats 10", "unknown option '--replicats'. Did you mean '--replicates'?")]
    [InlineData("run --rep=10 closed-hamlet", "unknown option '--rep'. Did you mean '--replicates'?")]
    [InlineData("compare bednet-campaign --jsno", "unknown option '--jsno'. Did you mean '--json'?")]
    [InlineData("run closed-hamlet extra", "unexpected argument 'extra'")]
    [InlineData("run closed-hamlet --engine exatc", "Did you mean 'exact'?")]
    [InlineData("run closed-hamlet --engine 1", "--engine must be one of exact, tau, agent, ode")]
    [InlineData("run closed-hamlet --replicates 0", "--replicates must be a whole number from 1")]
    [InlineData("run closed-hamlet --replicates 2.5", "--replicates must be a whole number")]
    [InlineData("run closed-hamlet --replicates 1e30", "--replicates must be a whole number")]
    [InlineData("run closed-hamlet --seed -1", "--seed must be a whole number")]
    [InlineData("run closed-hamlet --threads 0", "--threads must be a whole number from 1")]
    [InlineData("run closed-hamlet --until -5", "--until must be above 0")]
    [InlineData("run closed-hamlet --until NaN", "--until needs a number")]
    [InlineData("run closed-hamlet --until 1 --until 2", "--until")]
    [InlineData("run closed-hamlet --until", "--until needs a value")]
    [InlineData("run closed-hamlet --every 1e-9", "output times")]
    [InlineData("run closed-hamlet --set a", "--set needs NAME=VALUE")]
    [InlineData("run closed-hamlet --set a=0,25", "Use a point for decimals")]
    [InlineData("run closed-hamlet --set muu=1", "Did you mean 'mu'?")]
    [InlineData("run closed-hamlet --set I_h=0.5", "round(")]
    [InlineData("run closed-hamlet --infected I_hh", "Did you mean 'I_h'?")]
    public void Bad_input_gives_code_2_with_its_cause_and_leaves_no_folder(string line, string cause)
    {
        string[] words = line.Split(' ');
        var result = Invocation.Of([words[0], "--out", Out, .. words[1..]]);
        Assert.Equal((2, ""), (result.Code, result.Out));
        Assert.Contains(cause, result.Error, StringComparison.Ordinal);
        Assert.False(Directory.Exists(scratch.PathOf("deep")));
    }

    [Theory]
    [InlineData("", "compare")]
    [InlineData("run --help", "--replicates")]
    [InlineData("--version", ".")]
    public void Help_is_no_error(string line, string expected) =>
        Assert.Contains(
            expected,
            Invocation.Of(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Succeeded().Out,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_failed_computation_gives_code_1_and_keeps_the_earlier_result()
    {
        string file = scratch.Write(
            "m.toml",
            "[parameters]\nk = 1\n[initial]\nX = 5\n[transitions]\ndeath = 'X -> @ k * X'\n[run]\nuntil = 1"
        );
        string before = Invocation.Of("run", file, "--out", Out, "--json", "--no-report").Succeeded().Out;
        var failed = Invocation.Of("run", file, "--out", Out, "--set", "k=-1");
        Assert.Equal(1, failed.Code);
        Assert.Contains("'death'", failed.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("   at ", failed.Error, StringComparison.Ordinal);
        Assert.Equal(before, File.ReadAllText(Path.Combine(Out, "summary.json")));
    }

    [Fact]
    public void Provenance_repeats_the_run_both_by_its_command_and_by_its_scenario()
    {
        Invocation
            .Of(
                "run",
                "closed-hamlet",
                "--threads",
                "1",
                "--set",
                "a=3/10",
                "--replicates=5e1",
                "--no-report",
                "--set",
                "I_h = 2",
                "--until",
                "20",
                "--out",
                Out
            )
            .Succeeded();
        var provenance = JsonElement.Parse(File.ReadAllText(Path.Combine(Out, "provenance.json")));
        Assert.Equal(
            "malaria run closed-hamlet --set a=3/10 --set 'I_h = 2' --replicates 5e1 --until 20",
            provenance.GetProperty("repeat").GetString()
        );

        Invocation
            .Of(
                "run",
                scratch.Write("again.toml", provenance.GetProperty("scenario").GetString()),
                "--no-report",
                "--out",
                scratch.PathOf("again")
            )
            .Succeeded();
        Assert.Equal(
            File.ReadAllBytes(Path.Combine(Out, "paths.csv")),
            File.ReadAllBytes(scratch.PathOf("again/paths.csv"))
        );
    }

    [Fact]
    public void A_shell_reads_quoted_words_back_unchanged()
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        Gen.String[Gen.Char["ab'\" $`\\*?~#;&|<>(){}!=\nβ"], 0, 8]
            .Array[200]
            .Check(1, words =>
            {
                using var shell = Process.Start(
                    new ProcessStartInfo("sh", ["-c", "printf '%s\\0' " + CommandText.Join(words)])
                    {
                        RedirectStandardOutput = true,
                        WorkingDirectory = scratch.PathOf(""),
                    }
                );
                Assert.Equal(words, shell.StandardOutput.ReadToEnd().Split('\0')[..^1]);
            });
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public async Task A_run_of_hours_says_so_at_once_and_a_signal_ends_it_with_code_130(string signal)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        // A job in the background inherits an ignored SIGINT, which the program would rightly respect.
        string[] launch = OperatingSystem.IsLinux() ? ["--default-signal=INT"] : [];
        string[] arguments =
        [
            .. launch,
            "dotnet",
            Path.Combine(AppContext.BaseDirectory, "malaria.dll"),
            "run",
            "ross-macdonald",
            "--set",
            "size=1e7",
            "--threads",
            "1",
            "--out",
            Out,
        ];
        using var program = Process.Start(new ProcessStartInfo("env", arguments) { RedirectStandardError = true });
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        try
        {
            // A busy machine shows progress first.
            string line;
            do
            {
                line = await program.StandardError.ReadLineAsync(patience.Token);
            } while (line.EndsWith(" so far", StringComparison.Ordinal));

            Assert.Contains("--engine tau", line, StringComparison.Ordinal);
            using var kill = Process.Start(
                "sh",
                ["-c", $"kill -s {signal} {program.Id.ToString(CultureInfo.InvariantCulture)}"]
            );
            await program.WaitForExitAsync(patience.Token);
        }
        finally
        {
            program.Kill();
        }

        Assert.Equal(130, program.ExitCode);
        Assert.False(File.Exists(Path.Combine(Out, "summary.json")));
    }
}
