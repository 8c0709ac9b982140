using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats;

/// <summary>Reads a scenario or a table from disk, and says in plain words why it cannot.</summary>
internal static class InputFile
{
    /// <param name="path">The file, as the user knows it.</param>
    /// <param name="namedAt">Where another file refers to it.</param>
    public static SourceText Read(string path, SourceSpan? namedAt = null) =>
        Decode(ReadBytes(path, namedAt), path, namedAt);

    /// <summary>The text of a file that has been read.</summary>
    public static SourceText Decode(byte[] bytes, string path, SourceSpan? namedAt)
    {
        if (bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x1F, 0x8B, ..])
        {
            throw new ScenarioException(
                $"'{path}' is a workbook, a document or an archive. Save or unpack it as plain text (CSV, "
                    + "for a table).",
                namedAt
            );
        }

        string text = TextDecoding.Decode(bytes);
        return text.Contains('\0', StringComparison.Ordinal)
            ? throw new ScenarioException($"'{path}' is not a text file.", namedAt)
            : new(path, text) { Guard = namedAt?.Source.Guard };
    }

    /// <summary>The path of a file that another file names. Either slash works on every system.</summary>
    public static string Beside(SourceText owner, string path) =>
        Path.Combine(Path.GetDirectoryName(owner.Name) ?? "", path.Replace('\\', '/'));

    /// <summary>Every file that a scenario names is opened here, so that its guard covers them all.</summary>
    public static byte[] ReadBytes(string path, SourceSpan? namedAt)
    {
        if (namedAt?.Source.Guard?.Refusal(path) is { } refusal)
        {
            throw new ScenarioException(refusal, namedAt);
        }

        if (Directory.Exists(path))
        {
            throw new ScenarioException($"'{path}' is a folder, not a file.", namedAt);
        }

        try
        {
            // A pipe has no length, so the limit is applied while reading.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var content = new MemoryStream();
            var block = new byte[1 << 16];
            for (int count = file.Read(block); count > 0; count = file.Read(block))
            {
                content.Write(block, 0, count);
                Limits.RequireFileSize(content.Length, path, namedAt);
            }

            return content.ToArray();
        }
        catch (Exception cause) when (cause is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ScenarioException($"there is no file '{path}'.", namedAt, cause);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ScenarioException($"cannot read '{path}': {cause.Message}", namedAt, cause);
        }
    }
}
