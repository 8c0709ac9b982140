using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Sbml.Import;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>From a scenario's text to its model: tells the formats apart, and follows 'extends'.</summary>
internal static class ScenarioLoader
{
    public const int Format = 1;

    private static readonly string[] TopKeys =
    [
        "format",
        "title",
        "description",
        "source",
        "time_unit",
        "extends",
        "infected",
        "new_infections",
        "hosts",
        "dimensions",
        "populations",
        "parameters",
        "derived",
        "initial",
        "transitions",
        "rate_rules",
        "incidence",
        "run",
        "events",
        "tables",
        "agents",
        "meanings",
        "units",
    ];

    public static Scenario Load(ScenarioSource source, string name)
    {
        if (source.IsXml)
        {
            return SbmlReader.Read(source.Text, name);
        }

        List<string> warnings = [];
        List<ScenarioSource> chain = [];
        TomlTable file = Resolve(source, chain, warnings);
        Scenario scenario = ScenarioExpander.UsesArrays(file)
            ? IndexedScenario.Bind(file, name, source.Text)
            : ScenarioBinder.Bind(file, name, source.Text, new());
        HashSet<SourceText> builtIns = new(
            chain.Where(link => link.IsBuiltIn).Select(link => link.Text),
            ReferenceEqualityComparer.Instance
        );
        Model model = IncidenceReader.FollowExtension(scenario.Model, builtIns, warnings);
        IndexedScenario? indexed = scenario.Indexed;
        if (!ReferenceEquals(model, scenario.Model))
        {
            indexed = indexed?.WithIncidenceOf(model, Incidence.Cases);
        }

        return new(name, model, scenario.Run) { Warnings = warnings, Indexed = indexed };
    }

    private static TomlTable Resolve(ScenarioSource source, List<ScenarioSource> extending, List<string> warnings)
    {
        TomlTable own = TomlReader.Read(source.Text);
        RequireKnownFormat(own["format"]);
        RequireKeysInPlace(own);
        own.Allowing("at the top of the file", TopKeys);
        extending.Add(source);
        if (own["extends"] is not { } extends)
        {
            return own;
        }

        ScenarioSource parent = source.OpenBase(extends.Text(), extends.Place);
        if (parent.IsXml)
        {
            throw new ScenarioException(
                "an SBML file cannot be extended. Turn it into a scenario with 'malaria new' first.",
                extends.Place
            );
        }

        if (extending.FindIndex(earlier => Identity(earlier) == Identity(parent)) is >= 0 and int start)
        {
            throw new ScenarioException(
                $"'extends' goes round in a cycle: {string.Join(" -> ", extending.Skip(start).Append(parent).Select(link => link.Text.Name))}.",
                extends.Place
            );
        }

        if (extending.Count > Limits.ExtendsDepth)
        {
            throw new ScenarioException(
                Invariant($"'extends' goes more than {Limits.ExtendsDepth} files deep, which is the limit."),
                extends.Place
            );
        }

        TomlTable merged = Resolve(parent, extending, warnings);
        warnings.AddRange(Surprises(merged, own));
        ArrayInheritance.Prepare(merged, own);
        DropRedefined(merged, own);
        merged.Merge(own);
        return merged;
    }

    private static string Identity(ScenarioSource source) =>
        source.IsBuiltIn ? source.Text.Name : Path.GetFullPath(Path.Combine(".", source.Text.Name));

    private static void RequireKnownFormat(TomlValue? format)
    {
        if (format is null || format.Number() == Format)
        {
            return;
        }

        throw new ScenarioException(
            format.Number() > Format
                ? Invariant(
                    $"this file is in format {format.Number()}, and this version reads format {Format}. It needs a newer version."
                )
                : Invariant($"'format' must be {Format}."),
            format.Place
        );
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
            if (section.Table().Entries.FirstOrDefault(entry => IsMisplaced(section, entry)) is { } misplaced)
            {
                throw new ScenarioException(
                    $"'{misplaced.Key}' belongs above the first heading. Here it is part of [{section.Key}].",
                    misplaced.KeyPlace
                );
            }
        }

        // A population may be called 'hosts' or 'infected', and an incidence 'new_infections'.
        bool IsMisplaced(TomlValue section, TomlValue entry) =>
            (section.Key, entry.Key, entry.Content) switch
            {
                ("run", _, _) => TopKeys.Contains(entry.Key),
                ("populations", "hosts", List<TomlValue> items) => items.Exists(item =>
                    item.Content is string name && section.Table()[name] is not null
                ),
                ("populations", "infected" or "new_infections", List<TomlValue>) => (own[entry.Key] ?? own["extends"])
                    is null,
                ("incidence", "new_infections", _) => false,
                (_, "infected" or "new_infections" or "hosts", List<TomlValue>) => true,
                _ => false,
            };
    }

    // Whoever repeats an inherited event, or writes an empty list, knows that the list is replaced.
    private static IEnumerable<string> Surprises(TomlTable inherited, TomlTable own)
    {
        if (
            inherited["events"]?.Content is List<TomlValue> { Count: > 0 } lost
            && own["events"]?.Content is List<TomlValue> { Count: > 0 } events
            && !Labels(lost).Intersect(Labels(events)).Any()
        )
        {
            yield return "the events of the scenario that is extended do not happen, as [[events]] replaces the whole list. Copy those that should stay.";
        }

        string unit = inherited["time_unit"]?.Text() ?? "day";
        if (
            own["time_unit"]?.Text() is { } other
            && !other.TrimEnd('s').Equals(unit.TrimEnd('s'), StringComparison.OrdinalIgnoreCase)
            && inherited["transitions"] is not null
        )
        {
            yield return $"the time unit is '{other}', but '{unit}' in the scenario that is extended. Inherited rates and times are not converted.";
        }

        static IEnumerable<object> Labels(List<TomlValue> list) =>
            list.Select(item => item.Table())
                .Select(e => (e["name"] ?? e["at"] ?? e["when"])?.Content)
                .OfType<object>();
    }

    /// <summary>
    /// Lets a parameter become a derived name or the reverse, a table's points come from elsewhere, and any name take
    /// the place of an inherited incidence.
    /// </summary>
    private static void DropRedefined(TomlTable inherited, TomlTable own)
    {
        foreach (TomlValue declared in ScenarioBinder.DeclaringSections.SelectMany(own.Section))
        {
            if (inherited["incidence"]?.Table()[declared.Key] is not null)
            {
                inherited["meanings"]?.Table().Remove(declared.Key);
                inherited["units"]?.Table().Remove(declared.Key);
                inherited["incidence"]?.Table().Remove(declared.Key);
            }
        }

        foreach (TomlValue parameter in own.Section("parameters"))
        {
            inherited["derived"]?.Table().Remove(parameter.Key);
        }

        foreach (TomlValue derived in own.Section("derived"))
        {
            inherited["parameters"]?.Table().Remove(derived.Key);
        }

        foreach (TomlValue table in own.Section("tables"))
        {
            string[] superseded =
                table.Table()["file"] is not null ? ["times", "values"]
                : table.Table()["times"] is not null ? [.. Tables.TableReader.FileKeys]
                : [];
            foreach (string key in superseded)
            {
                inherited["tables"]?.Table()[table.Key]?.Table().Remove(key);
            }
        }
    }
}
