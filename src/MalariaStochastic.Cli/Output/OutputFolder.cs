using System.Text;

namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Where a command's files go, one command at a time. They are staged and moved in together, so a failure leaves the folder
/// as it was, and no file is replaced or removed unless the <see cref="Manifest"/> shows that the program wrote it.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly List<string> madeFolders = [];
    private readonly List<string> staged = [];
    private readonly Handover handover;
    private IDisposable? exclusion;

    private OutputFolder(string path) => (Location, handover) = (path, new(path));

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
            for (
                string? missing = Path.GetFullPath(path);
                missing is not null && !Path.Exists(missing);
                missing = Path.GetDirectoryName(missing)
            )
            {
                folder.madeFolders.Add(missing);
            }

            Directory.CreateDirectory(path);
            folder.exclusion = FolderLock.Take(path);
            folder.handover.Recover();
            Directory.CreateDirectory(folder.handover.Staging).Delete();
            var manifest = Manifest.Read(path);
            if (names.FirstOrDefault(manifest.IsForeign) is { } name)
            {
                string why = manifest.Lists(name)
                    ? "has been changed since this program wrote it"
                    : "was not written by this program";
                throw new ScenarioException(
                    $"'{Path.Combine(path, name)}' {why}, so it will not be replaced. Move it away, or choose another folder with --out."
                );
            }

            return folder;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            folder.Dispose();
            throw new ScenarioException($"cannot write to the output folder '{path}': {Cause(fault)}", cause: fault);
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
            string target = name;
            for (
                int copy = 2;
                manifest.IsForeign(target)
                    || (target != name && staged.Concat(targets).Contains(target, StringComparer.OrdinalIgnoreCase));
                copy++
            )
            {
                target = FormattableString.Invariant(
                    $"{Path.GetFileNameWithoutExtension(name)}-{copy}{Path.GetExtension(name)}"
                );
            }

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

    /// <summary>Gives up the lock, and removes the drafts, and the folder too if it was made for results that never came.</summary>
    public void Dispose()
    {
        try
        {
            using (exclusion)
            {
                if (exclusion is not null)
                {
                    handover.DiscardDrafts();
                }

                exclusion = null;
            }

            foreach (
                string made in madeFolders.Where(made =>
                    Directory.Exists(made) && !Directory.EnumerateFileSystemEntries(made).Any()
                )
            )
            {
                Directory.Delete(made);
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // A failure to tidy must not hide the result, or the fault that came first.
        }
    }

    // The system's message ends with the path of a hidden file, which would only puzzle.
    private static string Cause(Exception fault) =>
        fault is UnauthorizedAccessException ? "Permission denied." : fault.Message.Split(" : '")[0].TrimEnd('.') + ".";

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
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new IOException(
                $"cannot write {name} to '{Location}', which is left as it was: {Cause(fault)}",
                fault
            );
        }
    }
}
