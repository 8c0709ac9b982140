using System.Runtime.ExceptionServices;
using MalariaStochastic.Cli.Output;

namespace MalariaStochastic.Cli;

/// <summary>
/// Makes a computation obey Ctrl-C even where it cannot look for a cancellation, as in a parser or the compiler. It
/// runs on a thread of its own, which is left behind when the program ends. So it must write no files.
/// </summary>
internal static class Interruptible
{
    // Expressions are walked recursively, and some systems give a new thread only 1 MB.
    private const int StackBytes = 16 << 20;

    private static readonly TimeSpan BetweenChecks = TimeSpan.FromSeconds(0.5);

    /// <summary>Also shows the activity, if it takes long.</summary>
    public static T Run<T>(string activity, Terminal terminal, Func<T> compute)
    {
        using var progress = new ProgressDisplay(terminal);
        progress.Begin(activity);
        return Run(compute, () => terminal.Cancellation.IsCancellationRequested);
    }

    /// <exception cref="OperationCanceledException">The computation was left behind.</exception>
    public static T Run<T>(Func<T> compute, Func<bool> shouldLeave)
    {
        T result = default!;
        ExceptionDispatchInfo? failure = null;
        var thread = new Thread(Work, StackBytes) { IsBackground = true };
        thread.Start();
        while (!thread.Join(BetweenChecks))
        {
            if (shouldLeave())
            {
                throw new OperationCanceledException();
            }
        }

        failure?.Throw();
        return result;

        void Work()
        {
            try
            {
                result = compute();
            }
            catch (Exception fault)
            {
                failure = ExceptionDispatchInfo.Capture(fault);
            }
        }
    }
}
