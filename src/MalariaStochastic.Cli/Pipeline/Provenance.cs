using System.CommandLine;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>
/// How a result came about: all that may differ between two runs of one command, and enough to repeat it.
/// </summary>
internal sealed record Provenance(
    ParseResult Parsed,
    Recipe Recipe,
    Scenario Scenario,
    int Threads,
    FigureSettings? Figures,
    DateTime Started,
    TimeSpan Computing,
    TimeSpan Total
)
{
    public JsonFields ToJson()
    {
        JsonFields json = OfCommand();
        if (Recipe.Draws is { } draws)
        {
            json["draws"] = new JsonFields
            {
                ["file"] = draws.Name,
                ["fit"] = draws.Fit,
                ["csv"] = draws.Csv,
            };
        }

        return json;
    }

    private JsonFields OfCommand() =>
        new()
        {
            ["format"] = ScenarioPipeline.Format,
            ["version"] = Shell.Version,
            ["command_line"] = CommandText.Join(["malaria", .. CommandText.Words(Parsed, [])]),
            ["repeat"] = Recipe.CommandLine(),
            ["fingerprint"] = Recipe.Fingerprint(),
            ["figures"] = Figures?.ToString(),
            ["hardware"] = new JsonFields
            {
                ["processor"] = ProcessorName(),
                ["architecture"] = RuntimeInformation.ProcessArchitecture.ToString(),
                ["cores"] = Environment.ProcessorCount,
                ["threads"] = Threads,
                ["vector_bits"] = VectorBits(),
                ["system"] = RuntimeInformation.OSDescription,
                ["runtime"] = RuntimeInformation.FrameworkDescription,
            },
            ["timings"] = new JsonFields
            {
                ["started"] = Started.ToString("O", CultureInfo.InvariantCulture),
                ["compute_seconds"] = Math.Round(Computing.TotalSeconds, 3),
                ["total_seconds"] = Math.Round(Total.TotalSeconds, 3),
            },
            ["scenario"] = ScenarioWriter.Write(Scenario),
        };

    private static int VectorBits()
    {
        if (Vector512.IsHardwareAccelerated)
        {
            return 512;
        }

        if (Vector256.IsHardwareAccelerated)
        {
            return 256;
        }

        return Vector128.IsHardwareAccelerated ? 128 : 0;
    }

    private static string? ProcessorName()
    {
        const string LinuxListing = "/proc/cpuinfo";
        if (!File.Exists(LinuxListing))
        {
            return Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER");
        }

        string? entry = File.ReadLines(LinuxListing)
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        return entry?.Split(':', 2)[^1].Trim();
    }
}
