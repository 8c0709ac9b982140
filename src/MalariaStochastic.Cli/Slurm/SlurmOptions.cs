using System.CommandLine;
using System.Text;
using MalariaStochastic.Cli.Options;

namespace MalariaStochastic.Cli.Slurm;

/// <summary>What the user asks of Slurm.</summary>
internal sealed record SlurmRequest(int Shards, int? MaxAtOnce, IReadOnlyList<string> SbatchWords, bool IsDryRun);

/// <summary>The options that hand a command to Slurm. None of them changes a result.</summary>
internal sealed class SlurmOptions
{
    public const string PlanName = "--slurm-plan";

    /// <summary>For the merge's script alone: its one folder holds this many shards, in numbered folders.</summary>
    public const string ShardCountName = "--slurm-shards";

    private static readonly string[] Reserved = ["--array", "-a", "--wrap", "--test-only"];

    private readonly Option<string> slurm = OptionValues.Declare(
        "--slurm",
        "N",
        "Submit the work to Slurm as N shards and a merge. With N%M, at most M shards run at once."
    );
    private readonly Option<string[]> sbatch = new("--sbatch")
    {
        HelpName = "OPTIONS",
        Description = "With --slurm, your own options for sbatch, as in --sbatch \"--time=60 -c 8\". May be repeated.",
    };
    private readonly Option<bool> dryRun = OptionValues.DeclareFlag(
        "--dry-run",
        "With --slurm, write and print the scripts, and submit nothing."
    );

    /// <summary>
    /// For the scripts alone: read the scenarios from this file, which has them as they were at submission.
    /// </summary>
    public Option<string> Plan { get; } = new(PlanName) { Hidden = true };

    public IReadOnlyList<Option> All => [slurm, sbatch, dryRun, Plan];

    /// <summary>Splits text at spaces outside quotes. Nothing else has a special meaning.</summary>
    public static List<string> SplitWords(string text)
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        foreach (char next in text + " ")
        {
            if (quote is null && char.IsWhiteSpace(next))
            {
                if (word is not null)
                {
                    words.Add(word.ToString());
                }

                word = null;
                continue;
            }

            word ??= new();
            if (next == quote)
            {
                quote = null;
            }
            else if (quote is null && next is '\'' or '"')
            {
                quote = next;
            }
            else
            {
                word.Append(next);
            }
        }

        if (quote is not null)
        {
            throw new ScenarioException($"--sbatch has a {quote} that is never closed: {text}");
        }

        return words;
    }

    /// <summary>Null without --slurm.</summary>
    public SlurmRequest? Read(ParseResult parsed, WorkSettings settings)
    {
        string[] own = parsed.GetValue(sbatch) ?? [];
        if (parsed.GetValue(slurm)?.Split('%', 2) is not { } counts)
        {
            if (own.Length > 0 || parsed.GetValue(dryRun))
            {
                string given = own.Length > 0 ? sbatch.Name : dryRun.Name;
                throw new ScenarioException($"{given} needs --slurm N.");
            }

            return null;
        }

        int shards = Count(counts[0]);
        int? maxAtOnce = counts.Length > 1 ? Count(counts[1]) : null;
        if (settings.Shard is not null)
        {
            throw new ScenarioException("--slurm makes the shards itself, so leave out --shard.");
        }

        if (settings.Json)
        {
            throw new ScenarioException("--slurm returns before there is a summary to print, so leave out --json.");
        }

        string[] words = [.. own.SelectMany(SplitWords)];
        if (words is [var first, ..] && !first.StartsWith('-'))
        {
            throw new ScenarioException(
                $"--sbatch needs sbatch's options with their dashes, as in --sbatch \"--time=60\", not '{first}'."
            );
        }

        foreach (string reserved in Reserved)
        {
            if (words.Any(word => word.StartsWith(reserved, StringComparison.Ordinal)))
            {
                throw new ScenarioException(
                    $"--sbatch cannot take {reserved}, as --slurm decides the array and the script. "
                        + "To limit how many shards run at once, use --slurm N%M. "
                        + "To change more, edit the scripts that --dry-run writes."
                );
            }
        }

        return new(shards, maxAtOnce, words, parsed.GetValue(dryRun));
    }

    private int Count(string text) => (int)OptionValues.Whole(text, slurm.Name, 1, WorkOptions.MaxShards);
}
