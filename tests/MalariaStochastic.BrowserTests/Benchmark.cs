using Microsoft.Playwright;
using static System.FormattableString;

namespace MalariaStochastic.BrowserTests;

/// <summary>Times the page from a slider's move to the redrawn picture, and follows its memory.</summary>
internal static class Benchmark
{
    // Moves the slider, and gives the milliseconds until a picture with enough runs has been painted. A message that is
    // posted while a frame is prepared arrives after that frame's painting.
    private const string TimedMove = """
        ([steps, runs]) => new Promise((done) => {
          const slider = document.querySelector("[type=range][aria-label=a]");
          const results = document.querySelector("#results");
          const start = performance.now();
          const painted = new MessageChannel();
          painted.port1.onmessage = () => {
            done(performance.now() - start);
            painted.port1.close();
          };
          new MutationObserver((_, observer) => {
            if (Number(results.dataset.runs) >= runs) {
              observer.disconnect();
              requestAnimationFrame(() => painted.port2.postMessage(0));
            }
          }).observe(results, { attributeFilter: ["data-runs"] });
          slider.stepUp(steps);
          slider.dispatchEvent(new Event("input"));
        })
        """;

    public static async Task Latency(Chromium chromium)
    {
        const int Moves = 60;
        const int RestMilliseconds = 100;
        foreach ((string scenario, int runs) in new[] { ("closed-hamlet", 1000), ("ross-macdonald", 1) })
        {
            await using Explorer explorer = await Explorer.Open(chromium, scenario);
            await explorer.AwaitDiagram();
            TimeSpan before = explorer.Server.TotalProcessorTime;
            List<double> times = [];
            for (int move = 0; move < Moves; move++)
            {
                times.Add(await Move(explorer.Page, move, runs));
                await Task.Delay(RestMilliseconds);
            }

            times.Sort();
            explorer.Server.Refresh();
            double processor = (explorer.Server.TotalProcessorTime - before).TotalMilliseconds / Moves;
            Console.WriteLine(
                Invariant($"{scenario}, to a picture of {(runs == 1 ? "its first" : runs)} runs: ")
                    + Invariant($"median {times[Moves / 2]:F0} ms, 90th percentile {times[Moves * 9 / 10]:F0} ms; ")
                    + Invariant($"the program used {processor:F0} ms of processor time a move")
            );
        }
    }

    public static async Task Memory(Chromium chromium, int moves)
    {
        const int MovesBetweenLooks = 100;
        await using Explorer explorer = await Explorer.Open(chromium, "closed-hamlet");
        await explorer.AwaitDiagram();
        ICDPSession devTools = await explorer.Page.Context.NewCDPSessionAsync(explorer.Page);
        for (int move = 1; move <= moves; move++)
        {
            await Move(explorer.Page, move, 1000);
            if (move % MovesBetweenLooks == 0)
            {
                await explorer.Page.RequestGCAsync();
                double heap = (await devTools.SendAsync("Runtime.getHeapUsage"))!
                    .Value.GetProperty("usedSize")
                    .GetDouble();
                int nodes = (await devTools.SendAsync("Memory.getDOMCounters"))!.Value.GetProperty("nodes").GetInt32();
                explorer.Server.Refresh();
                Console.WriteLine(
                    Invariant($"{move, 5} moves: the program has {explorer.Server.WorkingSet64 / 1e6:F0} MB, ")
                        + Invariant($"and the page {heap / 1e6:F1} MB and {nodes} nodes")
                );
            }
        }
    }

    /// <summary>The biting rate goes to and fro between 0.8 and 1.26 times its own value.</summary>
    private static Task<double> Move(IPage page, int move, int runs)
    {
        const int Reach = 10;
        int steps = (move + Reach) / (2 * Reach) % 2 == 0 ? 1 : -1;
        return page.EvaluateAsync<double>(TimedMove, new[] { steps, runs });
    }
}
