using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Explore.Inputs;

internal sealed record Setting(string Name, double Value);

/// <summary>A scenario with the user's changes, and what a command line needs to make them.</summary>
/// <param name="Written">The scenario as its text has it.</param>
/// <param name="Argument">What names that text on a command line, or null if only the page has it.</param>
/// <param name="Settings">The values that the user set, with those that size arrays first.</param>
/// <param name="Infected">The infected compartments, if the user named them.</param>
/// <param name="Scenario">The result.</param>
internal sealed record Setup(
    Scenario Written,
    string? Argument,
    ImmutableArray<Setting> Settings,
    string? Infected,
    Scenario Scenario
)
{
    /// <summary>Not the name of the user's own file, so that saving a download cannot replace that.</summary>
    public string DownloadName => $"{Written.Name}-explored.toml";

    public static string Spell(IFormattable number) => number.ToString(null, CultureInfo.InvariantCulture);

    public static string Spell(EngineKind engine) => engine.ToString().ToLowerInvariant();

    /// <summary>The command that gives the result of an engine after so many replicates.</summary>
    public string Command(EngineKind engine, long replicates)
    {
        string source = Argument ?? DownloadName;
        List<string> words = ["malaria", "run", source.StartsWith('-') ? $"./{source}" : source];
        foreach (Setting setting in Settings)
        {
            words.AddRange(["--set", $"{setting.Name}={Spell(setting.Value)}"]);
        }

        // A download has the settings of the time when it was made, so none of them can be taken for granted.
        bool givesAll = Argument is null;
        RunSettings run = Scenario.Run;
        bool hasRuns = engine != EngineKind.Ode;
        AddIf(Infected is not null, "--infected", Infected!);
        AddIf(givesAll || run.Until != Written.Run.Until, "--until", Spell(run.Horizon));
        AddIf(givesAll || engine != Written.Run.EngineFor(Written.Model), "--engine", Spell(engine));
        AddIf(hasRuns && (givesAll || replicates != Written.Run.Replicates), "--replicates", Spell(replicates));
        AddIf(hasRuns && (givesAll || run.Seed != Written.Run.Seed), "--seed", Spell(run.Seed));
        return CommandText.Join(words);

        void AddIf(bool isNeeded, string option, string value)
        {
            if (isNeeded)
            {
                words.AddRange([option, value]);
            }
        }
    }
}
