using System.Net.WebSockets;
using System.Text.Json;
using MalariaStochastic.Cli.Explore;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Server;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Tests.Cli.Explore;

/// <summary>Stands in for the page, on a server of the test's own.</summary>
internal sealed class PageClient : IDisposable
{
    // Only a fault makes a test wait this long.
    private readonly CancellationTokenSource patience = new(TimeSpan.FromMinutes(5));
    private ExploreServer ownServer;
    private int lastId;

    private PageClient() { }

    public ClientWebSocket Socket { get; } = new() { Options = { Proxy = null } };

    public List<Reply> Replies { get; } = [];

    public Picture Picture => Last<Picture>();

    public Problem Problem => Last<Status>().Problem;

    /// <summary>Starts a server, and waits for its first result.</summary>
    public static async Task<PageClient> Open(string scenario, ExploreLimits limits = null)
    {
        var server = ExploreServer.Start(ScenarioSource.Open(scenario), 0, limits ?? new() { Threads = 1 });
        PageClient page = await Join(server);
        page.ownServer = server;
        await page.Settle();
        return page;
    }

    public static async Task<PageClient> Join(ExploreServer server, string origin = null)
    {
        var page = new PageClient();
        page.Socket.Options.SetRequestHeader("Origin", origin ?? server.Address.GetLeftPart(UriPartial.Authority));
        Uri address = new UriBuilder(new Uri(server.Address, "socket")) { Scheme = "ws" }.Uri;
        await page.Socket.ConnectAsync(address, page.patience.Token);
        return page;
    }

    public T Last<T>() => Replies.OfType<T>().Last();

    public Task Send(byte[] message) => Socket.SendAsync(message, WebSocketMessageType.Text, true, patience.Token);

    public Task Send(PageRequest request) =>
        Send(JsonSerializer.SerializeToUtf8Bytes(request with { Id = ++lastId }, MessageJson.Options));

    /// <summary>Sends requests, and waits until the runs that follow from them have ended.</summary>
    public async Task Ask(params PageRequest[] requests)
    {
        foreach (PageRequest request in requests)
        {
            await Send(request);
        }

        await Settle();
    }

    public Task Settle() => Await<Status>(status => status.IsSettled && status.Id == lastId);

    public async Task<T> Await<T>(Func<T, bool> isWanted)
    {
        while (await Receive() is { } reply)
        {
            if (reply is T candidate && isWanted(candidate))
            {
                return candidate;
            }
        }

        throw new InvalidOperationException($"The server closed the page: {Socket.CloseStatusDescription}");
    }

    public async Task<WebSocketCloseStatus?> AwaitClose()
    {
        while (await Receive() is not null) { }
        return Socket.CloseStatus;
    }

    public void Dispose()
    {
        Socket.Dispose();
        ownServer?.Dispose();
        patience.Dispose();
    }

    private async Task<Reply> Receive()
    {
        using var message = new MemoryStream();
        var block = new byte[1 << 14];
        WebSocketReceiveResult part;
        do
        {
            part = await Socket.ReceiveAsync(block, patience.Token);
            message.Write(block, 0, part.Count);
        } while (!part.EndOfMessage);

        if (part.MessageType == WebSocketMessageType.Close)
        {
            return null;
        }

        Replies.Add(JsonSerializer.Deserialize<Reply>(message.ToArray(), MessageJson.Options));
        return Replies[^1];
    }
}
