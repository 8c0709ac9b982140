using MalariaStochastic.Ensembles.Scheduling;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Durability;

/// <summary>All the shards of one command, checked and joined.</summary>
internal sealed record ShardSet(Recipe Recipe, Ledger Ledger)
{
    private const int MaxProblemsShown = 20;

    /// <summary>Reads one shard at a time, so that memory does not grow with their number, and names every one that is wrong.</summary>
    public static ShardSet Read(IEnumerable<string> folders)
    {
        var ledger = new Ledger();
        List<string> problems = [];
        Dictionary<int, (string Folder, Recipe Recipe)> found = [];
        (string Folder, Recipe Recipe, int Count)? first = null;
        foreach (string folder in folders)
        {
            try
            {
                (CheckpointHeader header, Ledger part) = Open(folder);
                Shard shard = header.Shard
                    ?? throw new ScenarioException(
                        $"'{folder}' holds an unfinished run that was not split, not a shard."
                    );
                (string reference, Recipe recipe, int count) = first ??= (folder, header.Recipe, shard.Count);
                if (header.Recipe.Difference($"in '{folder}'", recipe, $"in '{reference}'") is { } difference)
                {
                    throw new ScenarioException($"shard {shard} is from another run: {difference}.");
                }

                if (header.Recipe.Simulation != recipe.Simulation)
                {
                    throw new ScenarioException(
                        $"'{folder}' is from version {header.Recipe.Version} and '{reference}' from version {recipe.Version}, which may have planned the work differently. Run both with one version."
                    );
                }

                if (shard.Count != count)
                {
                    throw new ScenarioException(
                        Invariant($"'{folder}' is shard {shard}, but '{reference}' is one of {count}.")
                    );
                }

                if (!found.TryAdd(shard.Number, (folder, shard.Number == 1 ? header.Recipe : recipe)))
                {
                    throw new ScenarioException(
                        $"shard {shard} is repeated: '{found[shard.Number].Folder}' and '{folder}'."
                    );
                }

                if (!header.Finished)
                {
                    throw new ScenarioException(
                        $"shard {shard} in '{folder}' is unfinished. Run it again with --resume."
                    );
                }

                ledger.Add(part);
            }
            catch (ScenarioException problem)
            {
                problems.Add(problem.Message);
            }
        }

        if (first is { Count: var total })
        {
            problems.AddRange(
                Enumerable
                    .Range(1, total)
                    .Where(number => !found.ContainsKey(number))
                    .Select(number => $"shard {new Shard(number, total)} is missing.")
            );
        }

        if (problems.Count > 0)
        {
            string more =
                problems.Count > MaxProblemsShown
                    ? Invariant($"\n  and {problems.Count - MaxProblemsShown} more.")
                    : "";
            throw new ScenarioException(
                $"cannot merge:\n  {string.Join("\n  ", problems.Take(MaxProblemsShown))}{more}"
            );
        }

        // Shards may spell their command differently, and the order of the folders must not show in the report.
        return new(found[1].Recipe, ledger);
    }

    private static Checkpoint Open(string folder)
    {
        string path = Path.Combine(folder, Checkpoint.FileName);
        if (!Directory.Exists(folder))
        {
            throw new ScenarioException($"there is no folder '{folder}'.");
        }

        return File.Exists(path)
            ? Checkpoint.Read(path, "Delete it and run that shard again.")
            : throw new ScenarioException($"'{folder}' holds no shard: it has no {Checkpoint.FileName}.");
    }
}
