using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Server;

/// <summary>
/// Keeps the server to whoever has its printed address. The token shuts out the computer's other users. The Host header
/// shuts out a site that points its own name at this computer, and the Origin header any other site's scripts.
/// </summary>
internal sealed class AccessGuard
{
    private const int TokenDigits = 32;

    /// <summary>Every path starts with this, so that the page's relative links carry the token.</summary>
    public string Root { get; } = $"/{RandomNumberGenerator.GetHexString(TokenDigits, lowercase: true)}/";

    /// <summary>Why a request is refused, or null if it is not.</summary>
    public string? Refusal(HttpRequest request)
    {
        const int DefaultPort = 80;
        int port = request.HttpContext.Connection.LocalPort;
        if (request.Host.Host is not ("127.0.0.1" or "localhost") || (request.Host.Port ?? DefaultPort) != port)
        {
            return Invariant(
                $"This server answers only as 127.0.0.1:{port}. A tunnel must use that port at both ends."
            );
        }

        if (request.Headers.Origin is { Count: > 0 } origin && origin != $"http://{request.Host}")
        {
            return "This server answers only its own page.";
        }

        return HasToken(request.Path.Value ?? "") ? null : "Open the whole address that 'malaria explore' printed.";
    }

    private bool HasToken(string path) =>
        path.Length >= Root.Length
        && CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes(path[..Root.Length]),
            Encoding.UTF8.GetBytes(Root)
        );
}
