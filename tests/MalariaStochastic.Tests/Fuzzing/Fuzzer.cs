using System.Globalization;
using CsCheck;
using MalariaStochastic.Cli;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>The files of one input, by name.</summary>
internal sealed class InputFiles : Dictionary<string, byte[]>
{
    public void Add(string name, string text) => Add(name, System.Text.Encoding.UTF8.GetBytes(text));
}

/// <summary>
/// Gives a reader many inputs, each of which it must read or refuse, in bounded time, memory and stack. The first input
/// to cause each fault is kept in a folder that the failure names. After a stack overflow, which ends the process, the
/// input is in the newest temporary folder.
/// </summary>
internal static class Fuzzer
{
    // Less than any thread of the program has, on any system.
    private const int StackBytes = 1 << 20;
    private const long MaxAllocatedBytes = 1L << 30;

    // Only a hang takes this long, however busy the machine.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>MALARIA_FUZZ multiplies the number of inputs. Each value also gives other inputs.</summary>
    private static readonly int Multiple = int.Parse(
        Environment.GetEnvironmentVariable("MALARIA_FUZZ") ?? "1",
        CultureInfo.InvariantCulture
    );

    public static void Run(Gen<InputFiles> inputs, int count, Action<ScratchFolder> read)
    {
        var random = new PCG(1, (ulong)Multiple);
        count *= Multiple;
        int refused = Refusals(
            Enumerable.Range(0, count).Select(i => inputs.Generate(random, null, out _)),
            read
        ).Count;

        // Inputs that all failed at the first check, or that all passed, would show little.
        Assert.InRange(refused, count / 50, count - count / 50);
    }

    /// <summary>The messages for the inputs that were refused. Any other fault fails the test.</summary>
    public static List<string> Refusals(IEnumerable<InputFiles> inputs, Action<ScratchFolder> read)
    {
        var folder = new ScratchFolder();
        List<string> refusals = [];
        Dictionary<string, string> faults = [];
        int done = 0;
        Exception? ownFault = null;
        var worker = new Thread(() => ownFault = Record.Exception(ReadAll), StackBytes) { IsBackground = true };
        worker.Start();
        for (int seen = 0; !worker.Join(Patience); seen = done)
        {
            Assert.True(Volatile.Read(ref done) > seen, $"The input in {folder.PathOf("")} hangs.");
        }

        folder.Dispose();
        Assert.Null(ownFault);
        Assert.True(faults.Count == 0, string.Join("\n\n", faults.Values));
        return refusals;

        void ReadAll()
        {
            foreach (InputFiles files in inputs)
            {
                Store(files, folder);
                Exception? fault = FaultOf(() => read(folder));
                if (fault is not null && Shell.Explain(fault).Code == ExitCode.BadInput)
                {
                    refusals.Add(fault.Message);
                }
                else if (fault is not null && !faults.ContainsKey(Kind(fault)))
                {
                    faults[Kind(fault)] = $"{Store(files, new())}: {fault}";
                }

                done++;
            }
        }
    }

    /// <summary>Runs a command, and lets its exception through.</summary>
    public static void Command(params string[] arguments)
    {
        var terminal = new Terminal(TextWriter.Null, TextWriter.Null);
        int code = Shell
            .Parse(arguments, terminal)
            .Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        Assert.Equal(ExitCode.Done, code);
    }

    private static Exception? FaultOf(Action read)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Exception? fault = Record.Exception(read);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        return allocated <= MaxAllocatedBytes
            ? fault
            : new InsufficientMemoryException(
                FormattableString.Invariant($"{allocated >> 20} MB were allocated."),
                fault
            );
    }

    private static string Kind(Exception fault)
    {
        string[] frames = fault.GetBaseException().StackTrace?.Split('\n') ?? [];
        string? ownFrame = frames.FirstOrDefault(frame =>
            frame.Contains(nameof(MalariaStochastic), StringComparison.Ordinal)
        );
        return $"{fault.GetType()} {ownFrame}";
    }

    private static string Store(InputFiles files, ScratchFolder folder)
    {
        foreach ((string name, byte[] content) in files)
        {
            folder.Write(name, content);
        }

        return folder.PathOf("");
    }
}
