using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using MalariaStochastic.Formats.Scenarios;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Server;

/// <summary>Serves the page's files on the loopback address, and gives each open page a WebSocket.</summary>
internal sealed class ExploreServer : IDisposable
{
    private const int MaxConnections = 100;

    private static readonly TimeSpan ShutdownPatience = TimeSpan.FromSeconds(2);

    // A page that no longer answers, as behind a broken tunnel, gives up its place after twice this.
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(30);

    private readonly AccessGuard guard = new();
    private readonly ScenarioSource? first;
    private readonly ExploreLimits limits;
    private readonly WebApplication application;
    private int openPages;

    private ExploreServer(ScenarioSource? first, ExploreLimits limits, WebApplication application)
    {
        this.first = first;
        this.limits = limits;
        this.application = application;
    }

    /// <summary>The page's address, with its token.</summary>
    public Uri Address => new(new(application.Urls.Single()), guard.Root);

    /// <param name="first">The scenario that a page opens with, or null for the default.</param>
    /// <param name="port">0 for any that is free.</param>
    /// <param name="limits">What a page may ask for.</param>
    public static ExploreServer Start(ScenarioSource? first, int port, ExploreLimits limits)
    {
        // The empty builder reads no settings from files or the environment, so none can add an address.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(
            new() { ContentRootPath = AppContext.BaseDirectory }
        );
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, port);
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = 0;
                kestrel.Limits.MaxConcurrentConnections = MaxConnections;
            });
        WebApplication application = builder.Build();
        var server = new ExploreServer(first, limits, application);
        application.UseWebSockets(new() { KeepAliveInterval = KeepAlive, KeepAliveTimeout = KeepAlive });
        application.Run(server.Answer);
        try
        {
            application.Start();
            return server;
        }
        catch (Exception fault) when (fault is IOException or SocketException)
        {
            ((IDisposable)application).Dispose();
            string cause = fault.GetBaseException().Message.TrimEnd('.');
            throw new IOException(Invariant($"cannot listen on port {port}: {cause}. Try another --port."), fault);
        }
    }

    public void Dispose()
    {
        application.StopAsync(ShutdownPatience).GetAwaiter().GetResult();
        ((IDisposable)application).Dispose();
    }

    private static Task Refuse(HttpResponse response, int status, string reason)
    {
        response.StatusCode = status;
        response.ContentType = "text/plain; charset=utf-8";
        return response.WriteAsync(reason + "\n");
    }

    private static async Task SendPageFile(HttpContext context, string name)
    {
        await using Stream? file = typeof(ExploreServer).Assembly.GetManifestResourceStream($"page/{name}");
        if (file is null)
        {
            await Refuse(context.Response, StatusCodes.Status404NotFound, "The page has no such part.");
            return;
        }

        context.Response.ContentType = Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            _ => "text/javascript; charset=utf-8",
        };
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
            + $"connect-src ws://{context.Request.Host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
        await file.CopyToAsync(context.Response.Body, context.RequestAborted);
    }

    private Task Answer(HttpContext context)
    {
        HttpResponse response = context.Response;
        response.Headers.CacheControl = "no-store";
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers["Referrer-Policy"] = "no-referrer";
        if (guard.Refusal(context.Request) is { } refusal)
        {
            return Refuse(response, StatusCodes.Status403Forbidden, refusal);
        }

        if (!HttpMethods.IsGet(context.Request.Method))
        {
            return Refuse(response, StatusCodes.Status405MethodNotAllowed, "This server takes GET requests only.");
        }

        return context.Request.Path.Value![guard.Root.Length..] switch
        {
            "socket" when context.WebSockets.IsWebSocketRequest => Converse(context),
            "" => SendPageFile(context, "index.html"),
            var name => SendPageFile(context, name),
        };
    }

    private async Task Converse(HttpContext context)
    {
        int pages = Interlocked.Increment(ref openPages);
        try
        {
            using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
            CancellationToken stopping = application.Lifetime.ApplicationStopping;
            if (pages > limits.Pages)
            {
                string reason = Invariant($"At most {limits.Pages} pages may be open at once. Close one, and reload.");
                await socket.CloseOutputAsync(WebSocketCloseStatus.PolicyViolation, reason, stopping);
                return;
            }

            await new PageConnection(socket, limits).Run(first, stopping);
        }
        finally
        {
            Interlocked.Decrement(ref openPages);
        }
    }
}
