using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Checks a file's format number, and that its top-level keys are known and in the right place.</summary>
internal static class TopLevelKeys
{
    private static readonly string[] TopKeys =
    [
        "format",
        "title",
        "description",
        "source",
        "time_unit",
        "start",
        "extends",
        "infected",
        "new_infections",
        "hosts",
        "dimensions",
        "populations",
        "parameters",
        "priors",
        "derived",
        "initial",
        "transitions",
        "rate_rules",
        "incidence",
        "run",
        "events",
        "tables",
        "observations",
        "agents",
        "meanings",
        "units",
    ];

    public static void Check(TomlTable file)
    {
        RequireKnownFormat(file["format"]);
        RequireKeysInPlace(file);
        file.Allowing("at the top of the file", TopKeys);
    }

    private static void RequireKnownFormat(TomlValue? format)
    {
        const int Known = ScenarioLoader.Format;
        if (format is null || format.Number() == Known)
        {
            return;
        }

        string message =
            format.Number() > Known
                ? Invariant($"this file is in format {format.Number()}, and this version reads format {Known}. ")
                    + "It needs a newer version."
                : Invariant($"'format' must be {Known}.");
        throw new ScenarioException(message, format.Place);
    }

    // In TOML a key belongs to the last heading above it, which is easy to forget when adding a line at the end.
    private static void RequireKeysInPlace(TomlTable own)
    {
        if (own.Entries.FirstOrDefault(entry => RunReader.Keys.Contains(entry.Key)) is { } setting)
        {
            throw new ScenarioException($"'{setting.Key}' belongs under the heading [run].", setting.KeyPlace);
        }

        foreach (TomlValue section in own.Entries.Where(entry => entry.Content is TomlTable))
        {
            if (section.Table().Entries.FirstOrDefault(entry => IsMisplaced(own, section, entry)) is { } misplaced)
            {
                throw new ScenarioException(
                    $"'{misplaced.Key}' belongs above the first heading. Here it is part of [{section.Key}].",
                    misplaced.KeyPlace
                );
            }
        }
    }

    // A population may be called 'hosts' or 'infected', and an incidence 'new_infections'.
    private static bool IsMisplaced(TomlTable own, TomlValue section, TomlValue entry) =>
        (section.Key, entry.Key, entry.Content) switch
        {
            ("run", _, _) => TopKeys.Contains(entry.Key),
            ("populations", "hosts", List<TomlValue> items) => items.Exists(item =>
                item.Content is string name && section.Table()[name] is not null
            ),
            ("populations", "infected" or "new_infections", List<TomlValue>) => (own[entry.Key] ?? own["extends"])
                is null,
            ("incidence", "new_infections", _) => false,
            (_, "start", TomlDate) => true,
            (_, "infected" or "new_infections" or "hosts", List<TomlValue>) => true,
            _ => false,
        };
}
