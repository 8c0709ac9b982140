namespace MalariaStochastic.Cli.Explore.Work;

/// <summary>Runs work on a new thread. The pool's threads have too small a stack for deep expressions.</summary>
internal static class OwnThread
{
    private const int StackBytes = 16 << 20;

    public static Task Start(Action work) =>
        Start(() =>
        {
            work();
            return true;
        });

    public static Task<T> Start<T>(Func<T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        new Thread(Run, StackBytes) { IsBackground = true }.Start();
        return result.Task;

        void Run()
        {
            try
            {
                result.SetResult(work());
            }
            catch (Exception fault)
            {
                result.SetException(fault);
            }
        }
    }

    /// <summary>Waits for work to end, however it does.</summary>
    public static void AwaitEnd(IEnumerable<Task> work) =>
        Task.WhenAll(work).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
}
