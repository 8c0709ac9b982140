namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Keeps other runs out of a folder. The operating system holds the lock, so it ends with the process, however that
/// ends.
/// </summary>
internal static class FolderLock
{
    public const string FileName = ".malaria-lock";

    private const int WindowsSharingViolation = unchecked((int)0x80070020);
    private const int LinuxWouldBlock = 11;
    private const int MacWouldBlock = 35;

    public static IDisposable Take(string folder)
    {
        FileStream? file = null;
        try
        {
            // With these three flags .NET checks, once it has the lock, that the last holder has not just deleted the
            // file.
            file = new(
                Path.Combine(folder, FileName),
                FileMode.OpenOrCreate,
                FileAccess.ReadWrite,
                FileShare.None,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );

            // Finds a full disk before the work starts.
            file.WriteByte((byte)'\n');
            return file;
        }
        catch (IOException fault)
        {
            file?.Dispose();
            if (IsHeldElsewhere(fault))
            {
                throw new ScenarioException(
                    $"another run is writing to '{folder}'. Wait for it to end, or choose another folder with --out.",
                    cause: fault
                );
            }

            throw;
        }
    }

    private static bool IsHeldElsewhere(IOException fault)
    {
        if (OperatingSystem.IsWindows())
        {
            return fault.HResult == WindowsSharingViolation;
        }

        return fault.HResult == (OperatingSystem.IsLinux() ? LinuxWouldBlock : MacWouldBlock);
    }
}
