using System.Globalization;
using System.Text.RegularExpressions;
using MalariaStochastic.Cli;
using MalariaStochastic.Reports;

namespace MalariaStochastic.Tests;

/// <summary>What the README promises a user of the library.</summary>
public sealed partial class ReadmeTests
{
    [Fact]
    public void The_example_prints_an_estimate_inside_its_interval()
    {
        using var printed = new StringWriter(CultureInfo.InvariantCulture);
        Example(printed);
        double[] numbers =
        [
            .. PrintedEstimate()
                .Match(printed.ToString())
                .Groups.Values.Skip(1)
                .Select(group => double.Parse(group.Value, CultureInfo.InvariantCulture)),
        ];
        Assert.InRange(numbers[0], numbers[1], numbers[2]);
        Assert.InRange(numbers[2] - numbers[1], 1e-4, 0.1);
    }

    [Fact]
    public void The_readme_shows_that_example()
    {
        string[] shown =
        [
            .. Between("README.md", "```csharp", "```").Where(line => line != "using MalariaStochastic;"),
        ];
        Assert.NotEmpty(shown);
        Assert.Equal(Between("ReadmeTests.cs", "// README: start", "// README: end"), shown);
    }

    [Fact]
    public void Only_the_library_has_public_types()
    {
        Assert.Empty(typeof(Shell).Assembly.GetExportedTypes());
        Assert.Empty(typeof(ResultBundle).Assembly.GetExportedTypes());
    }

    // The parameter stands in for the console, which tests share.
    private static void Example(TextWriter Console)
    {
        // README: start
        var scenario = Scenario.Load("closed-hamlet").With("size", 2);
        var result = Ensemble.Run(scenario, new() { Replicates = 10_000 });
        Console.WriteLine(result.Extinction); // estimate and interval
        // README: end
    }

    private static IEnumerable<string> Between(string file, string start, string end)
    {
        using var reader = new StreamReader(typeof(ReadmeTests).Assembly.GetManifestResourceStream(file));
        return reader
            .ReadToEnd()
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .SkipWhile(line => line != start)
            .Skip(1)
            .TakeWhile(line => line != end);
    }

    [GeneratedRegex(@"(\S+) \(95% interval (\S+) to (\S+)\)")]
    private static partial Regex PrintedEstimate();
}
