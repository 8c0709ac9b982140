namespace MalariaStochastic.Cli.Output;

/// <summary>Tells when the system has refused a write, and why.</summary>
internal static class WriteFault
{
    public static bool Is(Exception fault) => fault is IOException or UnauthorizedAccessException || IsTooLarge(fault);

    /// <summary>The cause as a sentence. The system's own message ends with a path, which is left out.</summary>
    public static string Cause(Exception fault)
    {
        if (IsTooLarge(fault))
        {
            return "The file is larger than the file system, or the limit on file size (ulimit -f), allows.";
        }

        if (fault is UnauthorizedAccessException)
        {
            return "Permission denied.";
        }

        return fault.Message.Split(" : '")[0].TrimEnd('.') + ".";
    }

    // The runtime reports this error of the system as a bad argument.
    private static bool IsTooLarge(Exception fault) =>
        fault is ArgumentOutOfRangeException && fault.Message.Contains("file length", StringComparison.Ordinal);
}
