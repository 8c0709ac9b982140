using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace MalariaStochastic.Cli;

/// <summary>Turns Ctrl-C and SIGTERM into a cancellation, by way of the host's lifetime.</summary>
internal static class Signals
{
    // Schedulers send a signal more than once, so repeats are ignored for this long. After that another one ends the
    // process.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    /// <summary>Starts the host on a thread of its own, as that takes about as long as reading a scenario.</summary>
    public static Task<CancellationToken> Listen()
    {
        var listening = new TaskCompletionSource<CancellationToken>();
        new Thread(() =>
        {
            // The empty builder reads no settings files and sets up no logging.
            using IHost host = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory })
                .Build();
            host.Start();
            CancellationToken stopping = host
                .Services.GetRequiredService<IHostApplicationLifetime>()
                .ApplicationStopping;
            listening.SetResult(stopping);
            stopping.WaitHandle.WaitOne();
            Thread.Sleep(Grace);
        })
        {
            IsBackground = true,
        }.Start();
        return listening.Task;
    }
}
