using System.Diagnostics;
using System.Globalization;
using Microsoft.Playwright;

namespace MalariaStochastic.BrowserTests;

/// <summary>
/// 'malaria explore' as a process in a folder of its own, with its page open. MALARIA names another build of it.
/// </summary>
internal sealed class Explorer : IAsyncDisposable
{
    // Only a fault makes anything wait this long.
    private const float PatienceMilliseconds = 120_000;

    private static readonly string Program = Environment.GetEnvironmentVariable("MALARIA")
        ?? Path.Combine(AppContext.BaseDirectory, "malaria");

    private readonly DirectoryInfo folder;

    private Explorer(DirectoryInfo folder, Process server, IPage page)
    {
        this.folder = folder;
        Server = server;
        Page = page;
    }

    public Process Server { get; }

    public IPage Page { get; }

    /// <summary>The page's errors, and its requests to anywhere but the program.</summary>
    public List<string> Faults { get; } = [];

    /// <param name="chromium">The browser.</param>
    /// <param name="scenario">A built-in name, or the name of a file to make.</param>
    /// <param name="text">That file's text.</param>
    /// <param name="width">Of the window.</param>
    /// <param name="height">Of the window.</param>
    public static async Task<Explorer> Open(
        Chromium chromium,
        string scenario,
        string? text = null,
        int width = 1280,
        int height = 800
    )
    {
        Assertions.SetDefaultExpectTimeout(PatienceMilliseconds);
        IPage page = await chromium.Browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = height },
                Permissions = ["clipboard-read", "clipboard-write"],
            }
        );
        page.SetDefaultTimeout(PatienceMilliseconds);
        DirectoryInfo folder = Directory.CreateTempSubdirectory("malaria-explore-");
        if (text is not null)
        {
            await File.WriteAllTextAsync(Path.Combine(folder.FullName, scenario), text);
        }

        var explorer = new Explorer(folder, Start(folder, Program, "explore", scenario, "--no-open"), page);
        try
        {
            await explorer.Visit();
            return explorer;
        }
        catch
        {
            await explorer.DisposeAsync();
            throw;
        }
    }

    public string PathOf(string name) => Path.Combine(folder.FullName, name);

    public ILocator Slider(string name) => Page.GetByRole(AriaRole.Slider, new() { Name = name, Exact = true });

    public ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public async Task Type(string name, string value)
    {
        ILocator box = Page.GetByLabel($"Value of {name}", new() { Exact = true });
        await box.FillAsync(value);
        await box.PressAsync("Enter");
        await Settle();
    }

    /// <summary>Waits until the runs have ended, and the page shows them.</summary>
    public Task Settle() => Page.Locator("body[data-state=settled]").WaitForAsync();

    public Task AwaitDiagram() => Page.Locator("#bifurcation .figure:not(.stale) svg").WaitForAsync();

    /// <summary>R0, the chance of extinction, and the mean at the end, in full.</summary>
    public async Task<double[]> Readings()
    {
        string[] values = await Page.Locator("#readings data")
            .EvaluateAllAsync<string[]>("all => all.map(d => d.value)");
        return [.. values.Select(value => double.Parse(value, CultureInfo.InvariantCulture))];
    }

    /// <summary>Presses a button, and saves what it downloads in the folder.</summary>
    public async Task<string> Download(string button)
    {
        IDownload download = await Page.RunAndWaitForDownloadAsync(() => Button(button).ClickAsync());
        await download.SaveAsAsync(PathOf(download.SuggestedFilename));
        return PathOf(download.SuggestedFilename);
    }

    /// <summary>Copies the page's command, and runs it in a shell. Its results go to the folder "out".</summary>
    public async Task RunCommand()
    {
        await Button("Copy").ClickAsync();
        await Button("Copied").WaitForAsync();
        string command = await Page.EvaluateAsync<string>("navigator.clipboard.readText()");
        using Process shell = Start(
            folder,
            "sh",
            "-c",
            $"malaria() {{ \"$0\" \"$@\"; }}; {command} --out out",
            Program
        );
        string errors = await shell.StandardError.ReadToEndAsync();
        await shell.WaitForExitAsync();
        Assert.True(shell.ExitCode == 0, errors);
    }

    public async ValueTask DisposeAsync()
    {
        Server.Kill();
        await Server.WaitForExitAsync();
        Server.Dispose();
        await Page.CloseAsync();
        folder.Delete(recursive: true);
    }

    private static Process Start(DirectoryInfo folder, string program, params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder.FullName,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;

    private async Task Visit()
    {
        string address = await Server.StandardOutput.ReadLineAsync()
            ?? throw new InvalidOperationException(await Server.StandardError.ReadToEndAsync());
        Page.PageError += (_, error) => Faults.Add(error);
        Page.Console += (_, message) => Faults.AddRange(message.Type == "error" ? [message.Text] : []);
        Page.Request += (_, request) =>
            Faults.AddRange(request.Url.StartsWith(address, StringComparison.Ordinal) ? [] : [request.Url]);
        await Page.GotoAsync(address);
        await Settle();
    }
}
