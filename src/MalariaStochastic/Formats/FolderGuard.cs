using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats;

/// <summary>Keeps text that is not trusted from reading files outside one folder, even by a symbolic link.</summary>
/// <param name="folder">The folder, or null to allow no file at all.</param>
/// <param name="reason">Ends the error "cannot read 'FILE': ".</param>
internal sealed class FolderGuard(string? folder, string reason) : IFileGuard
{
    // As many as Linux follows.
    private const int MaxLinks = 40;

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    public string? Refusal(string path) => Allows(path) ? null : $"cannot read '{path}': {reason}";

    private static bool IsInside(string? path, string? parent) =>
        path is not null
        && parent is not null
        && (path + Path.DirectorySeparatorChar).StartsWith(
            parent.TrimEnd(Separators) + Path.DirectorySeparatorChar,
            StringComparison.Ordinal
        );

    /// <summary>A full path with every symbolic link in it followed, or null if the links form a cycle.</summary>
    private static string? RealPath(string fullPath)
    {
        string real = Path.GetPathRoot(fullPath)!;
        Stack<string> remaining = new(Names(fullPath).Reverse());
        int links = 0;
        while (remaining.TryPop(out string? name))
        {
            string next = Path.GetFullPath(name, real);
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                real = next;
                continue;
            }

            links++;
            if (links > MaxLinks)
            {
                return null;
            }

            real = Path.IsPathRooted(target) ? Path.GetFullPath(Path.GetPathRoot(target)!, real) : real;
            foreach (string part in Names(target).Reverse())
            {
                remaining.Push(part);
            }
        }

        return real;
    }

    private static string[] Names(string path) =>
        path[Path.GetPathRoot(path.AsSpan()).Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    private bool Allows(string path)
    {
        if (folder is null)
        {
            return false;
        }

        try
        {
            // The names are compared first, as even looking for a link may reach another machine.
            string fullPath = Path.GetFullPath(path);
            string fullFolder = Path.GetFullPath(folder);
            return IsInside(fullPath, fullFolder) && IsInside(RealPath(fullPath), RealPath(fullFolder));
        }
        catch (Exception fault) when (fault is ArgumentException or IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
