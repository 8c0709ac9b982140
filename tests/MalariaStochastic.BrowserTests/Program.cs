using System.Globalization;
using MalariaStochastic.BrowserTests;

// `dotnet test` runs the tests. As a program, this measures the page or takes the README's picture of it.
var chromium = new Chromium();
await chromium.InitializeAsync();
try
{
    await (
        args switch
        {
            ["latency"] => Benchmark.Latency(chromium),
            ["memory"] => Benchmark.Memory(chromium, moves: 1000),
            ["memory", var moves] => Benchmark.Memory(chromium, int.Parse(moves, CultureInfo.InvariantCulture)),
            ["screenshot", var file] => Screenshot.Save(chromium, file),
            _ => Console.Error.WriteLineAsync("Give one of: latency, memory [MOVES], screenshot FILE."),
        }
    );
}
finally
{
    await chromium.DisposeAsync();
}
