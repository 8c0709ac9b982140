namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Swaps a folder's results for the staged ones. No system renames several files at once, so the old ones all go before
/// the new ones come, and the summary is the first out and the last in: where there is a summary, the files beside it
/// are its own. Nothing is deleted before the end, and the next command in the folder finishes a swap that was cut
/// short.
/// </summary>
internal sealed class Handover(string folder)
{
    public const string SummaryFile = "summary.json";

    public string Staging { get; } = Path.Combine(folder, ".malaria-staging");

    /// <summary>Holds the old results. It exists only once the new ones are all staged.</summary>
    private string Earlier => Path.Combine(Staging, "earlier");

    /// <summary>The swap, one file at a time. It can be dropped after any step and begun again.</summary>
    public IEnumerable<string> Steps()
    {
        yield return Directory.CreateDirectory(Earlier).Name;
        if (File.Exists(Path.Combine(Staging, Manifest.FileName)))
        {
            foreach (string name in Manifest.Read(folder).OwnFiles.OrderBy(name => name != SummaryFile))
            {
                yield return Move(name, folder, Earlier);
            }

            yield return Move(Manifest.FileName, Staging, folder);
        }

        IEnumerable<string> stagedNames = Directory.GetFiles(Staging).Select(path => Path.GetFileName(path));
        foreach (string name in stagedNames.OrderBy(name => name == SummaryFile))
        {
            // A file that still has this name is the user's, since the program's own have been moved out.
            if (!Path.Exists(Path.Combine(folder, name)))
            {
                yield return Move(name, Staging, folder);
            }
        }

        Directory.Delete(Staging, recursive: true);
    }

    public void Complete()
    {
        foreach (string _ in Steps()) { }
    }

    /// <summary>Finishes or discards the swap of a command that was killed.</summary>
    public void Recover()
    {
        if (Directory.Exists(Earlier))
        {
            Complete();
        }

        DiscardDrafts();
    }

    public void DiscardDrafts()
    {
        if (Directory.Exists(Staging) && !Directory.Exists(Earlier))
        {
            Directory.Delete(Staging, recursive: true);
        }
    }

    private static string Move(string name, string from, string to)
    {
        File.Move(Path.Combine(from, name), Path.Combine(to, name), overwrite: true);
        return name;
    }
}
