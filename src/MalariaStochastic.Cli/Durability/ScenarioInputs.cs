using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Cli.Durability;

/// <summary>A scenario as it was read, before any option, in a form that needs no other file.</summary>
/// <param name="Name">Its name in results.</param>
/// <param name="Toml">Its content, with 'extends' and tables resolved.</param>
/// <param name="Sbml">The file itself if it is SBML, which may use names that TOML cannot.</param>
/// <param name="Warnings">What reading it had to assume.</param>
internal sealed record StoredScenario(string Name, string Toml, string? Sbml, IReadOnlyList<string> Warnings);

/// <summary>
/// The scenarios that a command line's arguments name. Each is read once, from its file or from a stored copy.
/// </summary>
internal sealed class ScenarioInputs
{
    private readonly Dictionary<string, Scenario> loaded = [];
    private readonly List<StoredScenario> stored = [];

    private ScenarioInputs() { }

    public IReadOnlyList<StoredScenario> Stored => stored;

    /// <summary>The file or the fit that --draws names.</summary>
    public DrawSource? Draws { get; private set; }

    public Scenario this[string source] => loaded[source];

    public static ScenarioInputs Read(ParseResult parsed)
    {
        var inputs = new ScenarioInputs();
        foreach (string argument in CommandText.Arguments(parsed))
        {
            var source = ScenarioSource.Open(argument);
            Scenario scenario = inputs.loaded[argument] = ScenarioLoader.Load(source, source.Name);
            inputs.stored.Add(
                new(
                    scenario.Name,
                    WriteWithEveryTable(scenario, parsed),
                    source.IsXml ? source.Text.Text : null,
                    scenario.Warnings
                )
            );
        }

        inputs.Draws = DrawsOption.Open(parsed);
        return inputs;
    }

    public static ScenarioInputs Restore(
        ParseResult parsed,
        IReadOnlyList<StoredScenario> copies,
        DrawSource? draws = null
    )
    {
        var inputs = new ScenarioInputs { Draws = draws };
        foreach ((string argument, StoredScenario copy) in CommandText.Arguments(parsed).Zip(copies))
        {
            Scenario scenario = ScenarioLoader.Load(
                new(new($"{argument} (stored copy)", copy.Sbml ?? copy.Toml)),
                copy.Name
            );
            inputs.loaded[argument] = scenario.Renamed(copy.Name, copy.Warnings);
            inputs.stored.Add(copy);
        }

        return inputs;
    }

    /// <summary>The stored copies as they would be with no [incidence], or null if they have none.</summary>
    public IReadOnlyList<StoredScenario>? WithoutIncidence(ParseResult parsed)
    {
        List<Scenario> scenarios = [.. CommandText.Arguments(parsed).Select(argument => loaded[argument])];
        if (scenarios.TrueForAll(scenario => scenario.Model.Incidence.IsEmpty))
        {
            return null;
        }

        return [.. stored.Zip(scenarios, Without)];

        static StoredScenario Without(StoredScenario copy, Scenario scenario) =>
            copy with
            {
                Toml = ScenarioWriter.Write(scenario.With(scenario.Model with { Incidence = [] })),
            };
    }

    // A table's file may have columns for more elements than the scenario's own size reads. --set or a sweep over a
    // size may need them.
    private static string WriteWithEveryTable(Scenario scenario, ParseResult parsed)
    {
        if (scenario.Indexed is not { Tables.IsEmpty: false })
        {
            return ScenarioWriter.Write(scenario);
        }

        Scenario sized = ScenarioOptions
            .Settings(parsed.GetValue<string[]>("--set"))
            .Where(setting => scenario.Model.Structure.SetsSize(setting.Name))
            .Aggregate(scenario, (partly, setting) => partly.With(setting.Name, setting.Value));
        IEnumerable<Scenario> swept = [sized];
        var axes = SweepValues.Of(parsed).Where(axis => scenario.Model.Structure.IsFixed(axis.Name));
        foreach ((string name, double[] values) in axes)
        {
            swept = swept.SelectMany(point => values.Select(value => point.With(name, value)));
        }

        return ScenarioWriter.WriteForSizes(sized, swept);
    }
}
