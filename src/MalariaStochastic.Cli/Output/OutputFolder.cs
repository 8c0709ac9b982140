using System.Text;

namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Where a command's files go, one command at a time. They are staged and moved in together, so a failure leaves the
/// folder as it was, and no file is replaced or removed unless the <see cref="Manifest"/> shows that the program wrote
/// it.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly List<string> madeFolders = [];
    private readonly List<string> staged = [];
    private readonly Handover handover;
    private IDisposable? folderLock;

    private OutputFolder(string path)
    {
        Location = path;
        handover = new(path);
    }

    public string Location { get; }

    /// <summary>Whether staging waits until a file is on the disk.</summary>
    public bool FlushesToDisk { get; set; }

    /// <summary>Makes sure, before any work is done, that files of these names can be written.</summary>
    public static OutputFolder Open(string path, IEnumerable<string> names)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw new ScenarioException("--out needs the name of a folder.");
        }

        if (File.Exists(path))
        {
            throw new ScenarioException($"the output folder '{path}' is a file. Choose another with --out.");
        }

        var folder = new OutputFolder(path);
        try
        {
            folder.Create();
            folder.RequireReplaceable(names);
            return folder;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            folder.Dispose();
            throw new ScenarioException(
                $"cannot write to the output folder '{path}': {WriteFault.Cause(fault)}",
                cause: fault
            );
        }
        catch (ScenarioException)
        {
            folder.Dispose();
            throw;
        }
    }

    public void Stage(string name, byte[] content) => Stage(name, stream => stream.Write(content));

    public void Stage(string name, Action<Stream> write)
    {
        Draft(name, write, FlushesToDisk);
        staged.Add(name);
    }

    /// <summary>Puts one file that is no result in place at once, whole and on the disk.</summary>
    public void Replace(string name, Action<Stream> write) =>
        File.Move(Draft(name, write, flush: true), Path.Combine(Location, name), overwrite: true);

    /// <summary>Moves the staged files in, and removes what is left of the program's earlier results.</summary>
    public void Commit(Action<string> warn)
    {
        var manifest = Manifest.Read(Location);
        List<string> targets = [];
        foreach (string name in staged)
        {
            // Figures' names are not known in advance, and finished work is not thrown away for a clash.
            string target = manifest.IsForeign(name) ? NumberedName(name, manifest, targets) : name;
            if (target != name)
            {
                warn(
                    $"'{Path.Combine(Location, name)}' is not this program's to replace, so the new file is {target}."
                );
                File.Move(Path.Combine(handover.Staging, name), Path.Combine(handover.Staging, target));
            }

            targets.Add(target);
        }

        string list = Manifest.Text(
            targets.Select(target => Manifest.EntryFor(Path.Combine(handover.Staging, target), target))
        );
        Draft(Manifest.FileName, stream => stream.Write(Encoding.UTF8.GetBytes(list)), FlushesToDisk);
        handover.Complete();
        staged.Clear();
    }

    /// <summary>
    /// Gives up the lock, and removes the drafts, and the folder too if it was made for results that never came.
    /// </summary>
    public void Dispose()
    {
        try
        {
            using (folderLock)
            {
                if (folderLock is not null)
                {
                    handover.DiscardDrafts();
                }

                folderLock = null;
            }

            foreach (string made in madeFolders.Where(IsEmptyFolder))
            {
                Directory.Delete(made);
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // A failure to tidy must not hide the result, or the fault that came first.
        }
    }

    private static bool IsEmptyFolder(string path) =>
        Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any();

    /// <summary>Makes and locks the folder, and checks that it can be written to.</summary>
    private void Create()
    {
        string? ancestor = Path.GetFullPath(Location);
        while (ancestor is not null && !Path.Exists(ancestor))
        {
            madeFolders.Add(ancestor);
            ancestor = Path.GetDirectoryName(ancestor);
        }

        Directory.CreateDirectory(Location);
        folderLock = FolderLock.Take(Location);
        handover.Recover();
        Directory.CreateDirectory(handover.Staging).Delete();
    }

    private void RequireReplaceable(IEnumerable<string> names)
    {
        var manifest = Manifest.Read(Location);
        if (names.FirstOrDefault(manifest.IsForeign) is not { } name)
        {
            return;
        }

        string reason = manifest.Lists(name)
            ? "has been changed since this program wrote it"
            : "was not written by this program";
        throw new ScenarioException(
            $"'{Path.Combine(Location, name)}' {reason}, so it will not be replaced. "
                + "Move it away, or choose another folder with --out."
        );
    }

    /// <summary>The first of name-2, name-3 and so on that neither the user nor this command has taken.</summary>
    private string NumberedName(string name, Manifest manifest, IEnumerable<string> chosen)
    {
        string stem = Path.GetFileNameWithoutExtension(name);
        for (int number = 2; ; number++)
        {
            string candidate = FormattableString.Invariant($"{stem}-{number}{Path.GetExtension(name)}");
            bool isTaken = staged.Concat(chosen).Contains(candidate, StringComparer.OrdinalIgnoreCase);
            if (!isTaken && !manifest.IsForeign(candidate))
            {
                return candidate;
            }
        }
    }

    private string Draft(string name, Action<Stream> write, bool flush)
    {
        try
        {
            Directory.CreateDirectory(handover.Staging);
            using var file = new FileStream(Path.Combine(handover.Staging, name), FileMode.CreateNew);
            write(file);
            file.Flush(flush);
            return file.Name;
        }
        catch (Exception fault) when (WriteFault.Is(fault))
        {
            throw new IOException(
                $"cannot write {name} to '{Location}', which is left as it was: {WriteFault.Cause(fault)}",
                fault
            );
        }
    }
}
