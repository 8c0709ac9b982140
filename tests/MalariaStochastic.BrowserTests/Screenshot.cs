namespace MalariaStochastic.BrowserTests;

/// <summary>The README's picture: eguda-village, pinned and then taken down through its bistable range.</summary>
internal static class Screenshot
{
    public static async Task Save(Chromium chromium, string file)
    {
        await using Explorer explorer = await Explorer.Open(chromium, "eguda-village", width: 1280, height: 700);
        await explorer.Page.GetByLabel("Number of runs").FillAsync("100");
        await explorer.Page.Keyboard.PressAsync("Enter");
        await explorer.AwaitDiagram();
        foreach (string value in (string[])["0.06", "0.12", "0.15", "0.35", "0.7"])
        {
            await explorer.Type("beta_c", value);
        }

        await explorer.Type("beta_c", "0.22");
        await explorer.Button("Pin this result to compare").ClickAsync();
        await explorer.Type("beta_c", "0.165");
        await explorer.Page.Locator("#sliders").EvaluateAsync("sliders => sliders.scrollTo(0, 0)");
        await explorer.Page.ScreenshotAsync(new() { Path = file });
    }
}
