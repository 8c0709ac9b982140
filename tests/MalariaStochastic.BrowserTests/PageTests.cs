using System.Globalization;
using System.Text.Json;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace MalariaStochastic.BrowserTests;

/// <summary>The page of 'malaria explore', used as a person would use it.</summary>
public sealed class PageTests(Chromium chromium) : IClassFixture<Chromium>
{
    // R0 is the square root of a * a * b * c * 2 / (r * mu), with 2 mosquitoes to a person.
    private const string Hamlet = """
        format = 1
        extends = "closed-hamlet"
        [parameters]
        a = 0.2
        [run]
        until = 100
        """;

    private const double R0PerBite = 4.47213595499958;

    [Fact]
    public async Task A_dragged_slider_gives_the_numbers_and_the_report_of_the_command_shown()
    {
        await using Explorer explorer = await Explorer.Open(chromium, "closed-hamlet");
        IPage page = explorer.Page;
        await Expect(page.GetByRole(AriaRole.Slider).First).ToHaveAccessibleNameAsync("size");
        await explorer.Button("Pin this result to compare").ClickAsync();
        LocatorBoundingBoxResult track = (await explorer.Slider("a").BoundingBoxAsync())!;
        await page.Mouse.MoveAsync(track.X + 0.5f * track.Width, track.Y + track.Height / 2);
        await page.Mouse.DownAsync();
        await page.Mouse.MoveAsync(track.X + 0.54f * track.Width, track.Y + track.Height / 2, new() { Steps = 6 });
        await page.Mouse.UpAsync();
        await explorer.Settle();

        double a = double.Parse(await page.GetByLabel("Value of a").InputValueAsync(), CultureInfo.InvariantCulture);
        Assert.InRange(a, 0.28, 0.32);
        Assert.Equal(a * R0PerBite, (await explorer.Readings())[0], 1e-9);
        await Expect(page.Locator("#readings")).ToContainTextAsync("pinned: 1.118");
        await explorer.AwaitDiagram();
        string report = await explorer.Download("Download the report");
        await AssertSameAsCommand(explorer);
        Assert.Equal(
            await File.ReadAllTextAsync(explorer.PathOf("out/report.html")),
            await File.ReadAllTextAsync(report)
        );

        await page.GetByLabel("Figures as").SelectOptionAsync("pdf");
        Assert.StartsWith(
            "%PDF",
            await File.ReadAllTextAsync(await explorer.Download("Download the bifurcation diagram")),
            StringComparison.Ordinal
        );
        Assert.Empty(explorer.Faults);
    }

    [Fact]
    public async Task Edited_text_runs_and_an_error_shows_its_line_while_the_picture_stays()
    {
        await using Explorer explorer = await Explorer.Open(chromium, "hamlet.toml", Hamlet);
        IPage page = explorer.Page;
        ILocator text = page.GetByRole(AriaRole.Textbox, new() { Name = "Scenario text" });
        await explorer.Button("Scenario text").ClickAsync();
        await text.FillAsync(HamletWith("a = \"bites\""));
        await Expect(page.Locator("#problem")).ToContainTextAsync("hamlet.toml:4:6");
        await Expect(page.Locator("#error-line")).ToHaveCSSAsync("top", "60px");
        await Expect(page.Locator("#paths svg")).ToBeVisibleAsync();
        Assert.Equal(0.2 * R0PerBite, (await explorer.Readings())[0], 1e-9);
        await explorer.Button("Go to the line").ClickAsync();
        await Expect(text).ToHaveJSPropertyAsync("selectionStart", Hamlet.IndexOf("0.2", StringComparison.Ordinal) + 1);

        await text.FillAsync(HamletWith("a = 0.3"));
        await explorer.Settle();
        await Expect(page.Locator("#problem")).ToBeHiddenAsync();
        Assert.Equal(0.3 * R0PerBite, (await explorer.Readings())[0], 1e-9);
        await explorer.Download("Download the scenario");
        await AssertSameAsCommand(explorer);
        Assert.Equal(Hamlet, await File.ReadAllTextAsync(explorer.PathOf("hamlet.toml")));

        await File.WriteAllTextAsync(explorer.PathOf("hamlet.toml"), HamletWith("a = 0.15"));
        await explorer.Button("Load it, and lose the edits made here").ClickAsync();
        await Expect(text).ToHaveValueAsync(HamletWith("a = 0.15"));
        Assert.Empty(explorer.Faults);
    }

    [Fact]
    public async Task It_works_by_keyboard_on_a_phone_and_shows_markup_as_text()
    {
        const string Markup = "<img src=x onerror=alert(1)>";
        string text =
            $"title = '{Markup}'\ndescription = '{Markup}'\n{Hamlet}\n[meanings]\na = '{Markup}'\nI_h = '{Markup}'";
        await using Explorer explorer = await Explorer.Open(chromium, "hamlet.toml", text, width: 360, height: 740);
        IPage page = explorer.Page;
        await Expect(page.Locator("h1")).ToHaveTextAsync(Markup);
        await Expect(page.Locator("img")).ToHaveCountAsync(0);
        Assert.Equal(360, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));

        const int MaxTabs = 20;
        for (
            int tabs = 0;
            tabs < MaxTabs && await page.EvaluateAsync<bool>("document.activeElement.ariaLabel != 'a'");
            tabs++
        )
        {
            await page.Keyboard.PressAsync("Tab");
        }

        await page.Keyboard.PressAsync("ArrowRight");
        await explorer.Settle();
        Assert.Equal(0.205 * R0PerBite, (await explorer.Readings())[0], 1e-9);

        await page.GetByLabel("Scenario", new() { Exact = true }).SelectOptionAsync("eguda-village");
        await Expect(explorer.Slider("beta_c")).ToBeAttachedAsync();
        await page.Locator("#upload").SetInputFilesAsync(explorer.PathOf("hamlet.toml"));
        await Expect(page.Locator("#command")).ToContainTextAsync("hamlet-explored.toml");
        Assert.Empty(explorer.Faults);
    }

    private static string HamletWith(string line) => Hamlet.Replace("a = 0.2", line, StringComparison.Ordinal);

    private static async Task AssertSameAsCommand(Explorer explorer)
    {
        await explorer.RunCommand();
        var summary = JsonElement.Parse(await File.ReadAllTextAsync(explorer.PathOf("out/summary.json")));
        string[] end = File.ReadLines(explorer.PathOf("out/paths.csv"))
            .Select(line => line.Split(','))
            .Last(cells => cells[1] == "I_h");
        double[] expected =
        [
            summary.GetProperty("r0").GetDouble(),
            summary.GetProperty("extinction").GetProperty("probability").GetDouble(),
            double.Parse(end[3], CultureInfo.InvariantCulture),
        ];
        Assert.Equal(expected, await explorer.Readings());
    }
}
