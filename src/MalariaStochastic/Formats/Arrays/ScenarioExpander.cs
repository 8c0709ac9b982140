using System.Text.RegularExpressions;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// Turns a scenario with arrays into the tables of one without: an entry for each element, which keeps the place of
/// the line that the user wrote and carries the values of its indices. The readers of the sections then know nothing
/// of arrays. A new section takes indices through one line in <see cref="ExpandSection"/>.
/// </summary>
internal sealed partial class ScenarioExpander
{
    private readonly TomlTable file;
    private readonly ArrayDeclarations declarations;
    private readonly ArrayGroup observations;
    private readonly List<ExpandedArray> references = [];
    private readonly List<ExpandedArray> events = [];

    public ScenarioExpander(TomlTable file)
    {
        this.file = file;
        declarations = new(file);
        observations = new(file, ["observations"], declarations);
    }

    public Scope Scope => declarations.Scope;

    /// <summary>Every element with the line that defines it, once the scenario has been expanded.</summary>
    public IEnumerable<DefinedElement> Elements =>
        Values.Arrays.Concat(Transitions.Arrays).Concat(references).Concat(events).SelectMany(array => array.Elements);

    /// <summary>The elements of the arrays of observations, whose names are apart from the model's.</summary>
    public IEnumerable<DefinedElement> ObservationElements => observations.Arrays.SelectMany(array => array.Elements);

    private ArrayGroup Values => declarations.Values;

    private ArrayGroup Transitions => declarations.Transitions;

    /// <summary>
    /// A transition's name may hold brackets, so they are indices only in a scenario that has dimensions, or that runs
    /// over one of its populations.
    /// </summary>
    public static bool UsesArrays(TomlTable file)
    {
        if (file["dimensions"] is not null)
        {
            return true;
        }

        return ((string[])["parameters", "derived", "transitions"])
            .SelectMany(file.Section)
            .SelectMany(entry => (string[])[entry.Key, entry.Content as string ?? ""])
            .Where(text => text.Contains(" in ", StringComparison.Ordinal))
            .SelectMany(text => Range().Matches(text))
            .Any(range => file["populations"]?.Table()[range.Groups["source"].Value] is not null);
    }

    public TomlTable Expand()
    {
        declarations.ReadDimensions();
        return new(file.Entries.Select(ExpandSection));
    }

    /// <summary>
    /// The structure. It is complete once the expressions have been read, as their indices may fix parameters.
    /// </summary>
    public ModelStructure Structure() =>
        new(
            [.. declarations.Dimensions],
            [.. Values.Arrays.Select(expanded => expanded.Array)],
            [.. Transitions.Arrays.Select(expanded => expanded.Array)],
            [.. declarations.FixedNames],
            [.. Elements.GroupBy(defined => defined.Line).Select(Describe)]
        )
        {
            TextsWithSums = (
                from section in (string[])["parameters", "derived", "transitions", "rate_rules"]
                from entry in file.Section(section)
                where entry.Content is string text && text.Contains("sum", StringComparison.Ordinal)
                select ((section, entry.Key), entry.Text())
            ).ToDictionary(),
        };

    private static IndexedLine Describe(IGrouping<ArrayLine, DefinedElement> elements)
    {
        TomlValue written = elements.Key.Written;
        string? text = written.Content switch
        {
            string formula => formula,
            List<TomlValue> names when elements.Key.Section is "populations" or "incidence" => string.Join(
                " + ",
                names.Select(name => name.Content)
            ),
            _ => null,
        };
        return new(elements.Key.Section, written.Key, text, [.. elements.Select(defined => defined.Element.Name)])
        {
            PicksOneElement = elements.Key.Key.PicksOneElement,
        };
    }

    private TomlValue ExpandSection(TomlValue section) =>
        section.Key switch
        {
            "infected" or "hosts" => Values.Select(section),
            "new_infections" => Transitions.Select(section),
            "parameters" or "derived" or "initial" => Declared(section, Values),
            "populations" => Declared(section, Values).WithEachEntry(Values.Select),
            "incidence" => Declared(section, Values).WithEachEntry(Transitions.Select),
            "tables" => Declared(section, Values, TableElements.Entry),
            "observations" => Declared(section, observations, TableElements.Entry),
            "transitions" => Declared(section, Transitions),
            "rate_rules" or "priors" => Referring(section, Values),
            "meanings" or "units" => Notes(section),
            "events" when section.Content is List<TomlValue> list => section with { Content = ExpandEvents(list) },
            "agents" => section.WithEachEntry(ExpandAgents),
            "run" => section.WithEachEntry(entry => entry.Key == "observe" ? Values.Select(entry) : entry),
            _ => section,
        };

    /// <summary>A section that declares names. An array's elements stand where its first line stood.</summary>
    private static TomlValue Declared(
        TomlValue section,
        ArrayGroup group,
        Func<DefinedElement, TomlValue>? entryOf = null
    )
    {
        var flat = new TomlTable();
        foreach (TomlValue written in section.Table().Entries.DistinctBy(entry => IndexedKey.NameOf(entry.Key)))
        {
            IEnumerable<TomlValue> entries = group.Find(IndexedKey.NameOf(written.Key)) is { } array
                ? array.Elements.Where(e => e.Line.Section == section.Key).Select(entryOf ?? (e => e.Entry))
                : [written];
            flat.AddRange(entries);
        }

        return section with
        {
            Content = flat,
        };
    }

    /// <summary>
    /// A section whose keys are names declared elsewhere. A bare name stands for all the other elements.
    /// </summary>
    private TomlValue Referring(TomlValue section, params ArrayGroup[] groups)
    {
        var flat = new TomlTable();
        foreach (var lines in section.Table().Entries.GroupBy(entry => IndexedKey.NameOf(entry.Key)))
        {
            ArrayGroup group = groups.FirstOrDefault(group => group.Find(lines.Key) is not null, groups[0]);
            TomlValue[] indexed = [.. lines.Where(line => IndexedKey.IsIndexed(line.Key))];
            if (indexed.Length > 0 && group.Find(lines.Key) is { } declared)
            {
                var expanded = ExpandedArray.Refer(
                    [.. indexed.Select(line => new ArrayLine(section.Key, line, declarations))],
                    declared.Array
                );
                references.Add(expanded);
                flat.AddRange(expanded.Elements.Select(defined => defined.Entry));
            }
            else
            {
                flat.AddRange(indexed);
            }

            foreach (TomlValue bare in lines.Where(line => !IndexedKey.IsIndexed(line.Key)))
            {
                string[] others = [.. group.Pick(bare.KeyAsText()).Where(name => flat[name] is null)];
                flat.AddRange(others.Select(name => bare with { Key = name }));
            }
        }

        return section with
        {
            Content = flat,
        };
    }

    // A note on a whole array is also kept under the array's own name.
    private TomlValue Notes(TomlValue section)
    {
        TomlValue notes = Referring(section, Values, Transitions).WithEachEntry(Placeholders.Fill);
        TomlTable flat = notes.Table();
        flat.AddRange([.. section.Table().Entries.Where(e => !IndexedKey.IsIndexed(e.Key) && flat[e.Key] is null)]);
        return notes;
    }

    private TomlValue ExpandAgents(TomlValue entry) =>
        entry.Key switch
        {
            "durations" => Referring(entry, Transitions),
            "exposure" => Referring(entry, Values),
            "weighted" => Transitions.Select(entry),
            _ => entry,
        };

    private List<TomlValue> ExpandEvents(List<TomlValue> written)
    {
        var budget = new ElementBudget("events", Limits.Events, 0);
        List<TomlValue> flat = [];
        foreach ((int index, TomlValue item) in written.Index())
        {
            TomlValue? name = item.Table()["name"];
            if (name is null || !HasRange(name.Text()))
            {
                // The default name counts the events as written.
                TomlValue label = name ?? item with { Key = "name", Content = EventReader.DefaultName(index) };
                flat.Add(ExpandEvent(item.WithEntry(label)));
                budget.Spend(1);
                continue;
            }

            var line = new ArrayLine("events", name with { Key = name.Text(), KeyPlace = name.Place }, declarations);
            var array = ExpandedArray.Declare([line], budget);
            events.Add(array);
            foreach ((ArrayElement element, _, KeyMatch match) in array.Elements)
            {
                TomlValue one = item.ForElement(element.Name, match.Indices);
                flat.Add(ExpandEvent(one.WithEntry(name with { Content = element.Name })));
            }
        }

        return flat;
    }

    // An event's name is free text, which may have brackets for other reasons.
    private bool HasRange(string name) =>
        IndexedKey.IsIndexed(name)
        && (
            Range().IsMatch(name)
            || name.Split('[', ',', ']').Skip(1).Any(part => declarations.FindDimension(part.Trim()) is not null)
        );

    private TomlValue ExpandEvent(TomlValue item) =>
        item.WithEachEntry(entry =>
            entry switch
            {
                { Key: "set", Content: TomlTable } => Referring(entry, Values),
                { Key: "move", Content: TomlTable } => entry.WithEachEntry(ExpandMove),
                _ => entry,
            }
        );

    private TomlValue ExpandMove(TomlValue entry)
    {
        if (entry.Key is not ("from" or "to"))
        {
            return entry;
        }

        return Values.Pick(entry).ToList() is [var compartment]
            ? entry with
            {
                Content = compartment,
            }
            : throw new ScenarioException(
                $"'{entry.Key}' must be one compartment. To repeat an event for each element, give its name an index, "
                    + "as in name = \"treatment[p in place]\", and write I[p] here.",
                entry.Place
            );
    }

    [GeneratedRegex(@"(\[|,|sum\s*\()\s*\w+\s+in\s+(?<source>\w+)", RegexOptions.NonBacktracking)]
    private static partial Regex Range();
}
