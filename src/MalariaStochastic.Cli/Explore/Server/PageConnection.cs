using System.Buffers;
using System.Net.WebSockets;
using System.Text.Json;
using System.Threading.Channels;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Work;
using MalariaStochastic.Formats.Scenarios;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Server;

/// <summary>Carries one page's requests to its <see cref="Session"/>, and the replies back.</summary>
internal sealed class PageConnection(WebSocket socket, ExploreLimits limits)
{
    private const int MaxWaitingRequests = 64;
    private const int ReadBytes = 4096;

    private readonly Channel<PageRequest> requests = Channel.CreateBounded<PageRequest>(MaxWaitingRequests);

    /// <summary>Ends when the page closes or breaks a rule, or the server stops. Its work ends too.</summary>
    public async Task Run(ScenarioSource? first, CancellationToken stopping)
    {
        using var closing = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        Task session = OwnThread.Start(() =>
        {
            using var state = new Session(first, limits, reply => Send(reply, closing.Token), closing.Token);
            state.Run(requests.Reader);
        });
        Task<Farewell> receiving = Receive(closing.Token);
        await Task.WhenAny(session, receiving);
        Farewell? farewell = receiving.IsCompletedSuccessfully ? await receiving : null;
        if (session.Exception?.InnerException is { } fault and not (WebSocketException or OperationCanceledException))
        {
            farewell = new(
                WebSocketCloseStatus.InternalServerError,
                $"It met a fault of its own: {fault.GetType().Name}."
            );
        }

        if (farewell is not null)
        {
            Task closed = socket.CloseOutputAsync(farewell.Status, farewell.Reason, stopping);
            await closed.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await closing.CancelAsync();
        await Task.WhenAll(session, receiving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<Farewell> Receive(CancellationToken closing)
    {
        var message = new ArrayBufferWriter<byte>();
        while (true)
        {
            ValueWebSocketReceiveResult part = await socket.ReceiveAsync(message.GetMemory(ReadBytes), closing);
            message.Advance(part.Count);
            if (part.MessageType == WebSocketMessageType.Close)
            {
                return new(WebSocketCloseStatus.NormalClosure, "");
            }

            if (message.WrittenCount > limits.RequestBytes)
            {
                return new(
                    WebSocketCloseStatus.MessageTooBig,
                    Invariant($"A request may have {limits.RequestBytes:N0} bytes.")
                );
            }

            if (!part.EndOfMessage)
            {
                continue;
            }

            if (MessageJson.ReadRequest(message.WrittenSpan) is not { } request)
            {
                return new(WebSocketCloseStatus.InvalidPayloadData, "A request could not be understood.");
            }

            message.ResetWrittenCount();
            await requests.Writer.WriteAsync(request, closing);
        }
    }

    // The session waits for each reply to leave, so that a slow page cannot make them pile up.
    private void Send(Reply reply, CancellationToken closing) =>
        socket
            .SendAsync(
                new ArraySegment<byte>(JsonSerializer.SerializeToUtf8Bytes(reply, MessageJson.Options)),
                WebSocketMessageType.Text,
                endOfMessage: true,
                closing
            )
            .GetAwaiter()
            .GetResult();

    private sealed record Farewell(WebSocketCloseStatus Status, string Reason);
}
