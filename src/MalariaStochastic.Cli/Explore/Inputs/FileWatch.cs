using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Cli.Explore.Inputs;

/// <summary>
/// Notes each file that a scenario reads, and tells when one has changed. It looks at their times and sizes when asked,
/// because the system's own notices miss network drives and editors that replace a file.
/// </summary>
/// <param name="guard">Decides which files may be read, or null to allow all.</param>
internal sealed class FileWatch(IFileGuard? guard) : IFileGuard
{
    private readonly Dictionary<string, Stamp?> stamps = [];

    public bool HasChanged => stamps.Any(file => StampOf(file.Key) != file.Value);

    public void Add(string path) => stamps.TryAdd(path, StampOf(path));

    public string? Refusal(string path)
    {
        string? refusal = guard?.Refusal(path);
        if (refusal is null)
        {
            Add(path);
        }

        return refusal;
    }

    private static Stamp? StampOf(string path)
    {
        try
        {
            FileInfo file =
                File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true) as FileInfo ?? new(path);
            return file.Exists ? new(file.LastWriteTimeUtc, file.Length) : null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }

    private sealed record Stamp(DateTime Written, long Bytes);
}
