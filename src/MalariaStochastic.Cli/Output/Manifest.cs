using System.Numerics;

namespace MalariaStochastic.Cli.Output;

/// <summary>
/// The list, kept in an output folder, of the files that the program wrote there. Each has a fingerprint, so a file
/// that the user has since edited or replaced counts as theirs.
/// </summary>
internal sealed class Manifest
{
    public const string FileName = ".malaria-files";

    private const string Heading = "# Files written by malaria, which may replace them. Format 1.";

    private readonly string folder;
    private readonly HashSet<string> entries;

    private Manifest(string folder, IEnumerable<string> entries)
    {
        this.folder = folder;
        this.entries = [.. entries];
    }

    /// <summary>The listed files that are still as they were written.</summary>
    public IEnumerable<string> OwnFiles => entries.Select(NameIn).Distinct().Where(Owns);

    public bool IsIntact => entries.Select(NameIn).All(Owns);

    public static Manifest Read(string folder)
    {
        string path = Path.Combine(folder, FileName);
        if (!Path.Exists(path))
        {
            return new(folder, []);
        }

        string[] lines = File.ReadAllLines(path);
        if (lines.FirstOrDefault() != Heading)
        {
            throw new ScenarioException(
                $"'{path}' is not this program's list of its files. Move it away, or choose another folder with --out."
            );
        }

        return new(folder, lines.Skip(1).Where(NamesFileInFolder));
    }

    /// <summary>The line that stands for a file's present content.</summary>
    public static string EntryFor(string path, string name)
    {
        using FileStream file = File.OpenRead(path);
        var buffer = new byte[1 << 16];
        uint checksum = 0;
        for (int count = file.Read(buffer); count > 0; count = file.Read(buffer))
        {
            for (int i = 0; i < count; i++)
            {
                checksum = BitOperations.Crc32C(checksum, buffer[i]);
            }
        }

        return FormattableString.Invariant($"{file.Length}:{checksum:x8} {name}");
    }

    public static string Text(IEnumerable<string> entries) =>
        string.Join('\n', entries.Distinct().Order(StringComparer.Ordinal).Prepend(Heading)) + "\n";

    public bool Lists(string name) => entries.Any(entry => NameIn(entry) == name);

    /// <summary>Whether something of the user's has this name.</summary>
    public bool IsForeign(string name)
    {
        string path = Path.Combine(folder, name);
        return (Path.Exists(path) || new FileInfo(path).LinkTarget is not null) && !Owns(name);
    }

    private static string NameIn(string entry) => entry[(entry.IndexOf(' ', StringComparison.Ordinal) + 1)..];

    // An edited list must not make the program replace a file in another folder.
    private static bool NamesFileInFolder(string entry)
    {
        string name = NameIn(entry);
        return name.Length > 0 && name == Path.GetFileName(name);
    }

    private bool Owns(string name)
    {
        var file = new FileInfo(Path.Combine(folder, name));
        return Lists(name)
            && file is { Exists: true, LinkTarget: null }
            && entries.Contains(EntryFor(file.FullName, name));
    }
}
