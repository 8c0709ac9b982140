using System.Net;
using System.Net.NetworkInformation;
using System.Net.WebSockets;
using System.Text;
using System.Xml.Linq;
using CsCheck;
using MalariaStochastic.Cli.Explore;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Server;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli.Explore;

/// <summary>What keeps the page private. Each test has its own server on loopback, and its own files.</summary>
public sealed class GuardTests : IDisposable
{
    private const string Secret = "77123";
    private const string Series = $"time,value\n0,{Secret}\n99,{Secret}\n";

    private readonly ScratchFolder folder = new();
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly string file;

    public GuardTests() => file = folder.Write("study/model.toml", Samples.Sis);

    public void Dispose()
    {
        client.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void It_listens_on_loopback_only()
    {
        using ExploreServer server = Serve();
        IPEndPoint[] listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.Equal(IPAddress.Loopback, Assert.Single(listeners, one => one.Port == server.Address.Port).Address);
    }

    [Fact]
    public async Task Every_path_needs_the_token_which_is_new_each_time()
    {
        using ExploreServer server = Serve();
        using ExploreServer other = Serve();
        string root = server.Address.AbsolutePath;
        Assert.Matches("^/[0-9a-f]{32}/$", root);
        Assert.Equal(HttpStatusCode.OK, await Get(server, root));
        Assert.Equal(HttpStatusCode.OK, await Get(server, $"{root}main.js"));
        Assert.Equal(HttpStatusCode.NotFound, await Get(server, $"{root}model.toml"));
        foreach (string path in (string[])["/", "/main.js", "/socket", root[..^2] + "/", other.Address.AbsolutePath])
        {
            Assert.Equal(HttpStatusCode.Forbidden, await Get(server, path));
        }
    }

    [Theory]
    [InlineData("Host", "localhost:PORT", HttpStatusCode.OK)]
    [InlineData("Host", "site.invalid:PORT", HttpStatusCode.Forbidden)]
    [InlineData("Host", "localhost.site.invalid:PORT", HttpStatusCode.Forbidden)]
    [InlineData("Host", "127.0.0.1", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "http://127.0.0.1:PORT", HttpStatusCode.OK)]
    [InlineData("Origin", "http://site.invalid:PORT", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "http://127.0.0.1", HttpStatusCode.Forbidden)]
    [InlineData("Origin", "null", HttpStatusCode.Forbidden)]
    public async Task Other_hosts_and_origins_are_refused(string header, string value, HttpStatusCode expected)
    {
        using ExploreServer server = Serve();
        using var request = new HttpRequestMessage(HttpMethod.Get, server.Address);
        request.Headers.Add(header, value.Replace("PORT", $"{server.Address.Port}", StringComparison.Ordinal));
        using HttpResponseMessage response = await client.SendAsync(request);
        Assert.Equal(expected, response.StatusCode);
    }

    [Fact]
    public async Task Another_origin_gets_no_socket()
    {
        using ExploreServer server = Serve();
        var refusal = await Assert.ThrowsAsync<WebSocketException>(() =>
            PageClient.Join(server, "http://site.invalid")
        );
        Assert.Contains("403", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Text_from_the_page_reads_no_file_outside_the_folder()
    {
        folder.Write("study-other/data.csv", Series);
        folder.Write("outside/data.csv", Series);
        folder.Write("study/data/inside.csv", "time,value\n0,1\n99,1\n");
        folder.Write("study/relay.toml", Samples.Sis + Table("../outside/data.csv"));
        File.CreateSymbolicLink(folder.PathOf("study/link.csv"), "../outside/data.csv");
        File.CreateSymbolicLink(folder.PathOf("study/chain.csv"), "link.csv");
        File.CreateSymbolicLink(folder.PathOf("study/cycle.csv"), "cycle.csv");
        File.CreateSymbolicLink(folder.PathOf("study/near.csv"), "data/inside.csv");
        File.CreateSymbolicLink(folder.PathOf("study/back.csv"), "linked/../outside/data.csv");
        Directory.CreateSymbolicLink(folder.PathOf("study/linked"), folder.PathOf("outside"));
        string[] paths =
        [
            "../outside/data.csv",
            "../outside/missing.csv",
            @"..\outside\data.csv",
            "data/../../outside/data.csv",
            "../study-other/data.csv",
            folder.PathOf("outside/data.csv"),
            "link.csv",
            "chain.csv",
            "cycle.csv",
            "back.csv",
            "linked/data.csv",
        ];
        string[] texts = [.. paths.SelectMany(TextsThatName), "format = 1\nextends = 'relay.toml'"];
        using PageClient page = await PageClient.Open(file);
        foreach (string text in texts)
        {
            await page.Ask(new EditRequest(text));
            Assert.Contains("only files in the scenario's own folder", page.Problem?.Message, StringComparison.Ordinal);
        }

        foreach (string path in (string[])["data/inside.csv", "near.csv", "../study/data/inside.csv"])
        {
            await page.Ask(new EditRequest(Samples.Sis + Table(path)));
            Assert.Null(page.Problem);
        }
    }

    [Fact]
    public async Task Without_an_opened_file_text_reads_no_file_at_all()
    {
        string text = Samples.Sis + Table(folder.Write("study/data.csv", Series));
        using PageClient page = await PageClient.Open(file);
        await page.Ask(new UploadRequest(file, text));
        Assert.Contains("not opened from a folder", page.Problem.Message, StringComparison.Ordinal);
        await page.Ask(new OpenRequest("closed-hamlet"), new EditRequest(text));
        Assert.Contains("not opened from a folder", page.Problem.Message, StringComparison.Ordinal);
        await page.Ask(new OpenRequest(file));
        Assert.Equal("there is no such built-in.", page.Problem.Message);
    }

    [Fact]
    public async Task The_users_own_file_may_name_any_other()
    {
        folder.Write("outside/data.csv", Series);
        using PageClient page = await PageClient.Open(
            folder.Write("study/own.toml", Samples.Sis + Table("../outside/data.csv"))
        );
        Assert.Null(page.Problem);
    }

    [Fact]
    public async Task Sbml_cannot_bring_in_a_file_as_an_entity()
    {
        var outside = new Uri(folder.Write("outside/data.txt", Secret));
        using PageClient page = await PageClient.Open(file);
        await page.Ask(
            new EditRequest($"<!DOCTYPE sbml [<!ENTITY e SYSTEM '{outside}'>]><sbml><model name='&e;'/></sbml>")
        );
        Assert.Contains("DOCTYPE", page.Problem.Message, StringComparison.Ordinal);
        Assert.DoesNotContain(Secret, page.Problem.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void No_spelling_of_a_path_leads_out_of_the_folder()
    {
        folder.Write("study/sub/data.csv", "inside");
        folder.Write("study/data.csv", "inside");
        folder.Write("outside/data.csv", Secret);
        folder.Write("data.csv", Secret);
        Directory.CreateSymbolicLink(folder.PathOf("study/out"), "../outside");
        Directory.CreateSymbolicLink(folder.PathOf("study/sub/up"), "..");
        Directory.CreateSymbolicLink(folder.PathOf("study/up"), "sub/up/..");
        var guard = new FolderGuard(folder.PathOf("study"), "");
        Gen.OneOfConst("..", ".", "sub", "out", "up", "study", "outside")
            .Array[0, 5]
            .Select(names => Path.Combine([folder.PathOf("study"), .. names, "data.csv"]))
            .Check(1000, path =>
                Assert.True(
                    guard.Refusal(path) is not null || !File.Exists(path) || File.ReadAllText(path) == "inside",
                    path
                )
            );
    }

    [Fact]
    public async Task It_writes_no_file()
    {
        using PageClient page = await PageClient.Open(file);
        await page.Ask(new EditRequest(Samples.SisWith("r = 0.2", "r = 0.1")), new SetRequest("beta", 0.5));
        await page.Ask(new DownloadRequest(Downloadable.Scenario));
        Assert.Equal("model-explored.toml", page.Last<Download>().Name);
        Assert.Equal(Samples.Sis, await File.ReadAllTextAsync(file));
        Assert.Equal([file], Directory.GetFiles(folder.PathOf(""), "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task Scenario_text_stays_text()
    {
        const string Markup = "</text><script>alert(1)</script>";
        using PageClient page = await PageClient.Open(file);
        await page.Ask(
            new EditRequest($"title = '{Markup}'\ntime_unit = '{Markup}'\n{Samples.Sis}[meanings]\nI = '{Markup}'")
        );
        await page.Ask(new DownloadRequest(Downloadable.Report));
        var figure = XElement.Parse(page.Picture.Paths.Svg);
        Assert.Contains("<script>", figure.Value, StringComparison.Ordinal);
        Assert.DoesNotContain(figure.Descendants(), element => element.Name.LocalName == "script");
        Assert.DoesNotContain(
            "<script",
            Encoding.UTF8.GetString(page.Last<Download>().Content),
            StringComparison.Ordinal
        );

        using ExploreServer server = Serve();
        using HttpResponseMessage response = await client.GetAsync(server.Address);
        Assert.StartsWith(
            "default-src 'none'; script-src 'self';",
            response.Headers.GetValues("Content-Security-Policy").Single(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_request_is_limited_in_size()
    {
        using PageClient page = await PageClient.Open(file, new() { RequestBytes = 2000 });
        await page.Ask(new EditRequest(Samples.Sis + new string('#', 1000)));
        await page.Send(new EditRequest(Samples.Sis + new string('#', 2000)));
        Assert.Equal(WebSocketCloseStatus.MessageTooBig, await page.AwaitClose());

        using ExploreServer server = Serve();
        using var body = new StringContent(Samples.Sis);
        using HttpResponseMessage response = await client.PutAsync(server.Address, body);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, response.StatusCode);
    }

    [Theory]
    [InlineData("not JSON")]
    [InlineData("null")]
    [InlineData("{}")]
    [InlineData("""{"kind":"save"}""")]
    [InlineData("""{"kind":"edit","text":null}""")]
    [InlineData("""{"kind":"download","what":7}""")]
    public async Task Nonsense_closes_the_page(string message)
    {
        using PageClient page = await PageClient.Open(file);
        await page.Send(Encoding.UTF8.GetBytes(message));
        Assert.Equal(WebSocketCloseStatus.InvalidPayloadData, await page.AwaitClose());
    }

    [Fact]
    public async Task Work_is_limited_in_runs_and_rows()
    {
        using PageClient page = await PageClient.Open(file, new() { Replicates = 30, Rows = 100 });
        Assert.EndsWith("--replicates 30", page.Picture.Command, StringComparison.Ordinal);
        await page.Ask(new OptionRequest(RunOption.Replicates, "31"));
        Assert.Contains("from 1 to 30 runs", page.Problem.Message, StringComparison.Ordinal);
        await page.Ask(new OptionRequest(RunOption.Until, "50"));
        Assert.Contains("100 rows", page.Problem.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Work_is_limited_in_time()
    {
        string endless = folder.Write("study/endless.toml", Samples.SisWith("I = 2", "I = 1e12"));
        using PageClient page = await PageClient.Open(endless, new() { Time = TimeSpan.FromSeconds(0.1), Threads = 1 });
        Assert.Contains("time limit", page.Problem.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Only_so_many_pages_may_be_open()
    {
        using ExploreServer server = Serve(new() { Pages = 1 });
        using PageClient first = await PageClient.Join(server);
        await first.Settle();
        using PageClient second = await PageClient.Join(server);
        Assert.Equal(WebSocketCloseStatus.PolicyViolation, await second.AwaitClose());
    }

    private static string Table(string path) => $"[tables.rain]\nfile = '{path}'\ntime = 'time'\nvalue = 'value'\n";

    private static string[] TextsThatName(string path) =>
        [
            $"format = 1\nextends = '{path}'",
            Samples.Sis + Table(path),
            Samples.Sis
                + Table(path).Replace("tables", "observations", StringComparison.Ordinal)
                + "distribution = 'poisson(mean=I)'",
            Samples.SisWith("r = 0.2", $"r = 0.2\n'w[k, k]' = {{ file = '{path}' }}") + "[dimensions]\nk = 2",
            Samples.Sis + $"[dimensions]\nk = 2\n[tables.'rain[p in k]']\nfile = '{path}'\ntime = 'time'\nvalue = 'p'",
        ];

    private ExploreServer Serve(ExploreLimits limits = null) =>
        ExploreServer.Start(ScenarioSource.Open(file), 0, limits ?? new());

    private async Task<HttpStatusCode> Get(ExploreServer server, string path)
    {
        using HttpResponseMessage response = await client.GetAsync(new Uri(server.Address, path));
        return response.StatusCode;
    }
}
