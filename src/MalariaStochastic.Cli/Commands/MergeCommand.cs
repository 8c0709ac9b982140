using System.CommandLine;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Cli.Slurm;

namespace MalariaStochastic.Cli.Commands;

/// <summary>Runs the shards' own command again, with their work taken as done.</summary>
internal static class MergeCommand
{
    public static Command Bind(Terminal terminal)
    {
        var folders = new Argument<string[]>("DIR")
        {
            Description = "The folders of all the shards, in any order.",
            Arity = ArgumentArity.OneOrMore,
        };
        var slurmShards = new Option<string>(SlurmOptions.ShardCountName) { Hidden = true };
        var options = new WorkOptions();
        var command = new Command(
            "merge",
            "Join the shards made with --shard into what the unsplit command would have written."
        )
        {
            folders,
            slurmShards,
        };
        foreach (Option option in options.ForMerging)
        {
            command.Add(option);
        }

        command.SetAction(typed =>
        {
            WorkSettings settings = options.Read(typed);
            string[] given = typed.GetRequiredValue(folders);
            var count = (int?)typed.Whole(slurmShards, 1, WorkOptions.MaxShards);
            ShardSet shards = Interruptible.Run("Reading the shards", terminal, () =>
                count is null ? ShardSet.Read(given) : ShardSet.ReadNumbered(given[0], count.Value)
            );
            ParseResult stored = Shell.Parse(shards.Recipe.Words, terminal);
            if (stored.Errors.Count > 0 || stored.Action is not ScenarioAction action)
            {
                throw new ScenarioException(
                    $"the shards were made by version {shards.Recipe.Version} with a command "
                        + $"that this version does not know: {shards.Recipe.CommandLine()}"
                );
            }

            return new ScenarioPipeline(action.Command, stored, settings, terminal).Merge(shards);
        });
        return command;
    }
}
