using System.CommandLine;
using MalariaStochastic.Cli;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Cli;

namespace MalariaStochastic.Tests.Manual;

/// <summary>What the README and the manual show must work.</summary>
public class ManualTests
{
    public static TheoryData<string> Pages => ManualPage.Names;

    [Theory]
    [MemberData(nameof(Pages))]
    public void Every_command_is_accepted(string page)
    {
        using var reader = new Reader();
        Assert.All(new ManualPage(page).Code.SelectMany(reader.Follow), Accept);
    }

    [Theory]
    [InlineData("malaria rnu closed-hamlet")]
    [InlineData("malaria run closed-hamlets")]
    [InlineData("malaria check missing.toml")]
    [InlineData("malaria run closed-hamlet --sede 2")]
    [InlineData("cd here && malaria run closed-hamlet \\\n  --set 'alpha=2'")]
    [InlineData("malaria list\nmalaria sweep closed-hamlet --vary r0=1,2 --via alpha # a comment")]
    [InlineData("malaria bifurcation closed-hamlet --vary alpha=0.1:0.3")]
    [InlineData("malaria bifurcation --nosie")]
    [InlineData("malaria run closed-hamlet --shard 3/2")]
    public void A_wrong_command_is_not(string script)
    {
        using var reader = new Reader();
        string[] last = reader.Follow(new("sh", script)).Last();
        Assert.Throws<ScenarioException>(() => Accept(last));
    }

    [Fact]
    public void The_tutorial_prints_what_it_shows()
    {
        using var reader = new Reader();
        (string printed, int compared) = ("", 0);
        foreach (CodeBlock block in new ManualPage("docs/tutorial.md").Blocks)
        {
            foreach (string[] words in reader.Follow(block))
            {
                Invocation done = Invocation
                    .Of(
                        words[0] == "check" || words.Contains("--out")
                            ? words
                            : [.. words, "--no-report", "--out", reader.PathOf(words[0])]
                    )
                    .Succeeded();
                Assert.DoesNotContain("warning", done.Error, StringComparison.Ordinal);
                printed = done.Out;
            }

            if (block.Language == "text")
            {
                Assert.Contains(Unwrapped(block.Text), Unwrapped(printed), StringComparison.Ordinal);
                compared++;
            }
        }

        Assert.True(compared >= 4);

        static string Unwrapped(string text) =>
            string.Join(' ', text.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries));
    }

    // Takes a command as far as its heavy work, by when it has read its scenarios and all its options.
    private static void Accept(string[] words)
    {
        // A sentence may name a command and its options without a scenario, or with a placeholder such as NAME.
        bool isMention =
            words.Skip(1).All(IsOption)
            || words.Any(word => word == "..." || (word.Length > 2 && word.All(char.IsAsciiLetterUpper)));

        // A page's fit is not run to its end here, so the prior stands in for its folder.
        int draws = Array.IndexOf(words, "--draws") + 1;
        if (draws > 0 && Path.IsPathRooted(words.ElementAtOrDefault(draws)))
        {
            words[draws] = "prior";
        }

        ParseResult parsed = Shell.Parse(words, new(TextWriter.Null, TextWriter.Null));
        if (
            isMention
            && parsed.CommandResult.Command is not RootCommand and var named
            && words.Where(IsOption).All(word => named.Options.Any(option => option.Name == word))
        )
        {
            return;
        }

        UsageErrors.Refuse(parsed);
        if (parsed.Action is ScenarioAction { Command: var command })
        {
            command.SlurmOptions.Read(parsed, command.WorkOptions.Read(parsed));
            var inputs = ScenarioInputs.Read(parsed);

            // Continuation reports no progress to halt at.
            var work = new Workload
            {
                Threads = 1,
                Progress = new Halt(),
                Cancellation = new(canceled: command.Name == "bifurcation"),
            };
            Begin(command, new(command.Load(parsed, inputs), parsed, inputs, work, _ => { }, _ => { }));
        }
        else if (words[0] != "merge")
        {
            // 'explore' would serve its page until it is interrupted.
            Invocation done = Invocation.Of(words, new(canceled: words[0] == "explore"));
            if (done.Code != 0)
            {
                throw new ScenarioException(done.Error);
            }
        }
    }

    private static bool IsOption(string word) => word.StartsWith("--", StringComparison.Ordinal);

    private static void Begin(ScenarioCommand command, Request request)
    {
        try
        {
            command.Execute(request);
        }
        catch (OperationCanceledException) { }
    }

    private sealed class Halt : IProgress<StageProgress>
    {
        public void Report(StageProgress value) => throw new OperationCanceledException();
    }
}
