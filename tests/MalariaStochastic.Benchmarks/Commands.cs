using System.Diagnostics;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// Runs the program as whole processes. MALARIA names another build of it, such as the installed one.
/// </summary>
internal static class Commands
{
    private static readonly string Program = Environment.GetEnvironmentVariable("MALARIA")
        ?? Path.Combine(AppContext.BaseDirectory, "malaria");

    /// <summary>
    /// Runs the command lines at the same time, and gives the time until all have ended and the highest peak of memory.
    /// </summary>
    public static (double Seconds, double Megabytes) Run(params string[] lines)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("malaria-benchmark-");
        try
        {
            long start = Stopwatch.GetTimestamp();
            long[] peaks = Task.WhenAll(
                    lines.Select((line, i) => Task.Run(() => PeakBytes(line, Path.Combine(folder.FullName, $"out{i}"))))
                )
                .GetAwaiter()
                .GetResult();
            return (Stopwatch.GetElapsedTime(start).TotalSeconds, peaks.Max() / 1e6);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static long PeakBytes(string line, string folder)
    {
        const int MillisecondsBetweenLooks = 100;
        using Process process = Process.Start(
            new ProcessStartInfo(Program, [.. line.Split(' '), "--out", folder])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        (Task<string> errors, _) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEndAsync());
        long peak = 0;
        while (!process.WaitForExit(MillisecondsBetweenLooks))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                // It has just ended.
            }
        }

        return process.ExitCode == 0 ? peak : throw new InvalidOperationException(errors.GetAwaiter().GetResult());
    }
}
