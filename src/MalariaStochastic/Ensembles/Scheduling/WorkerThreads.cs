using System.Runtime.ExceptionServices;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Runs one action on several threads. The first failure stops the others and is thrown as it is.</summary>
internal static class WorkerThreads
{
    // Expressions are walked recursively, and some systems give a new thread only 1 MB.
    private const int StackBytes = 16 << 20;

    public static void Run(int threads, Action<CancellationToken> work, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        ExceptionDispatchInfo? failure = null;
        Thread[] others =
        [
            .. Enumerable.Range(1, threads - 1).Select(_ => new Thread(Work, StackBytes) { IsBackground = true }),
        ];
        Array.ForEach(others, thread => thread.Start());
        Work();
        Array.ForEach(others, thread => thread.Join());
        cancellation.ThrowIfCancellationRequested();
        failure?.Throw();

        void Work()
        {
            try
            {
                work(stop.Token);
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                stop.Cancel();
            }
        }
    }
}
