using MalariaStochastic.Ensembles.Scheduling;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Durability;

/// <summary>All the shards of one command, checked and joined.</summary>
internal sealed record ShardSet(Recipe Recipe, Ledger Ledger)
{
    private const int MaxProblemsShown = 20;

    /// <summary>Reads the shards of a Slurm array, from the folders 1, 2 and so on within a folder.</summary>
    public static ShardSet ReadNumbered(string parent, int count)
    {
        IEnumerable<string> folders = Enumerable.Range(1, count).Select(k => Path.Combine(parent, Invariant($"{k}")));
        try
        {
            return Read(folders.Where(folder => File.Exists(Path.Combine(folder, Checkpoint.FileName))), count);
        }
        catch (ScenarioException refusal)
        {
            throw new ScenarioException(
                $"{refusal.Message}\nEach shard's log is beside this one, as shard-NUMBER.log.",
                cause: refusal
            );
        }
    }

    /// <summary>
    /// Reads one shard at a time, so that memory does not grow with their number, and names every one that is wrong.
    /// </summary>
    public static ShardSet Read(IEnumerable<string> folders, int? expectedCount = null)
    {
        var ledger = new Ledger();
        List<string> problems = [];
        Dictionary<int, string> folderOfShard = [];
        ShardSource? first = null;
        Recipe? recipeOfShardOne = null;
        foreach (string folder in folders)
        {
            try
            {
                (CheckpointHeader header, Ledger part) = Open(folder);
                if (header.Shard is not { } shard)
                {
                    throw new ScenarioException($"'{folder}' holds an unfinished run that was not split, not a shard.");
                }

                var source = new ShardSource(folder, header.Recipe, shard);
                first ??= source;
                RequireSameRun(source, first);
                if (folderOfShard.TryGetValue(shard.Number, out string? earlier))
                {
                    throw new ScenarioException($"shard {shard} is repeated: '{earlier}' and '{folder}'.");
                }

                folderOfShard[shard.Number] = folder;
                if (!header.Finished)
                {
                    throw new ScenarioException(
                        $"shard {shard} in '{folder}' is unfinished. Run it again with --resume."
                    );
                }

                // Shards may spell their command differently, and the order of the folders must not show in the report.
                if (shard.Number == 1)
                {
                    recipeOfShardOne = header.Recipe;
                }

                ledger.Add(part);
            }
            catch (ScenarioException problem)
            {
                problems.Add(problem.Message);
            }
        }

        int count = first?.Shard.Count ?? expectedCount ?? 0;
        foreach (int number in Enumerable.Range(1, count).Except(folderOfShard.Keys))
        {
            problems.Add($"shard {new Shard(number, count)} is missing.");
        }

        if (problems.Count > 0 || recipeOfShardOne is null)
        {
            throw Refusal(problems);
        }

        return new(recipeOfShardOne, ledger);
    }

    private static void RequireSameRun(ShardSource source, ShardSource first)
    {
        string? difference = source.Recipe.Difference($"in '{source.Folder}'", first.Recipe, $"in '{first.Folder}'");
        if (difference is not null)
        {
            throw new ScenarioException($"shard {source.Shard} is from another run: {difference}.");
        }

        if (source.Recipe.Simulation != first.Recipe.Simulation)
        {
            throw new ScenarioException(
                $"'{source.Folder}' is from version {source.Recipe.Version} and '{first.Folder}' from version "
                    + $"{first.Recipe.Version}, which may have planned the work differently. Run both with one version."
            );
        }

        if (source.Shard.Count != first.Shard.Count)
        {
            throw new ScenarioException(
                $"'{source.Folder}' is shard {source.Shard}, "
                    + Invariant($"but '{first.Folder}' is one of {first.Shard.Count}.")
            );
        }
    }

    private static ScenarioException Refusal(List<string> problems)
    {
        List<string> lines = [.. problems.Take(MaxProblemsShown)];
        if (problems.Count > MaxProblemsShown)
        {
            lines.Add(Invariant($"and {problems.Count - MaxProblemsShown} more."));
        }

        return new($"cannot merge:\n  {string.Join("\n  ", lines)}");
    }

    private static Checkpoint Open(string folder)
    {
        string path = Path.Combine(folder, Checkpoint.FileName);
        if (!Directory.Exists(folder))
        {
            throw new ScenarioException($"there is no folder '{folder}'.");
        }

        if (!File.Exists(path))
        {
            throw new ScenarioException($"'{folder}' holds no shard: it has no {Checkpoint.FileName}.");
        }

        return Checkpoint.Read(path, "Delete it and run that shard again.");
    }

    private sealed record ShardSource(string Folder, Recipe Recipe, Shard Shard);
}
