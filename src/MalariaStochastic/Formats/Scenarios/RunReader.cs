using System.Globalization;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [run].</summary>
internal static class RunReader
{
    public static readonly string[] Keys = ["until", "every", "engine", "replicates", "seed", "observe"];

    public static RunSettings Read(TomlValue? written, Model model)
    {
        var defaults = new RunSettings();
        if (written?.Table().Allowing("in [run]", Keys) is not { } table)
        {
            return defaults;
        }

        string[] observable =
        [
            .. model.Derived.Select(named => named.Name),
            .. model.Populations.Select(population => population.Name),
        ];
        var run = new RunSettings
        {
            Until = table["until"] is { } until ? DateKeys.InModelTime(until, model.Calendar).PositiveNumber() : null,
            Every = table["every"]?.PositiveNumber(),
            Engine = table["engine"]?.Choice<EngineKind>(),
            Replicates = table["replicates"] is { } replicates ? Replicates(replicates) : defaults.Replicates,
            Seed = table["seed"] is { } seed ? Seed(seed) : defaults.Seed,
            Observe =
            [
                .. new NameList("a derived name or a population (compartments are always output)", observable)
                    .IndicesOf(table["observe"])
                    .Select(i => observable[i]),
            ],
        };
        run.RequireFewOutputTimes(table["every"]?.Place);
        return run;
    }

    private static int Replicates(TomlValue written) =>
        written.Number() is >= 1 and <= RunSettings.MaxReplicates and double count && double.IsInteger(count)
            ? (int)count
            : throw new ScenarioException(
                Invariant($"'replicates' must be a whole number from 1 to {RunSettings.MaxReplicates:N0}."),
                written.Place
            );

    // TOML's integers stop at 2^63 - 1, so a larger seed is written in quotes.
    private static ulong Seed(TomlValue written) =>
        ulong.TryParse(
            Convert.ToString(written.Content, CultureInfo.InvariantCulture),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out ulong seed
        )
            ? seed
            : throw new ScenarioException(
                "'seed' must be a whole number from 0 to 2^64 - 1, in quotes if above 2^63 - 1.",
                written.Place
            );
}
