using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// A scenario with arrays as it was written, with 'extends' merged and the arrays' data files read in. It follows the
/// values that are set, so that the scenario can be expanded again at another size, or written out with its indices.
/// </summary>
/// <param name="File">The sections. They are never changed in place.</param>
/// <param name="Source">The scenario's own file.</param>
/// <param name="Observed">What the file's 'observe' came to, by which a later change is told.</param>
/// <param name="Tables">The elements of the arrays of tables.</param>
internal sealed record IndexedScenario(
    TomlTable File,
    SourceText Source,
    ImmutableArray<string> Observed,
    ImmutableArray<DefinedElement> Tables
)
{
    /// <summary>The elements of the arrays of observations.</summary>
    public ImmutableArray<DefinedElement> Observations { get; init; } = [];

    public static Scenario Bind(TomlTable file, string name, SourceText source)
    {
        var expander = new ScenarioExpander(file);
        Scenario flat = ScenarioBinder.Bind(expander.Expand(), name, source, expander.Scope);
        Model model = flat.Model with { Structure = expander.Structure() };
        RequireNoEventChangesStructure(model);
        RequireNoPriorOnStructure(model);
        DefinedElement[] elements = [.. expander.Elements];
        foreach (ArrayLine line in elements.Select(element => element.Line).Distinct())
        {
            if (line.FileValues is { } values)
            {
                file = Substitute(file, line.Written, values.Content);
            }
        }

        ImmutableArray<DefinedElement> tables = [.. elements.Where(element => element.Line.Section == "tables")];
        var indexed = new IndexedScenario(file, source, flat.Run.Observe, tables)
        {
            Observations = [.. expander.ObservationElements],
        };
        return new(name, model, flat.Run) { Indexed = indexed };
    }

    /// <summary>
    /// Sets a parameter or an initial count, one element or many, and expands the arrays again if need be.
    /// </summary>
    public Scenario Set(Scenario scenario, string name, double value)
    {
        Model model = scenario.Model;
        ImmutableArray<string> names = model.Settable(name, value);
        IndexedScenario edited = this;
        if (model.Structure.FindArray(name) is not null)
        {
            edited = edited.WithValue(key => IndexedKey.NameOf(key) == name, value);
        }
        else
        {
            edited = names.Aggregate(edited, (form, one) => form.WithValue(model, one, value));
        }

        return names.Any(model.Structure.IsFixed)
            ? edited.ExpandAgain(scenario)
            : new(scenario.Name, model.With(name, value), scenario.Run)
            {
                Indexed = edited,
                Warnings = scenario.Warnings,
            };
    }

    /// <summary>The same, with no priors for these parameters, which a name picks.</summary>
    public IndexedScenario WithoutPriors(Model model, string name, IEnumerable<string> parameters)
    {
        TomlValue section = File["priors"]!;
        bool isWhole = !IndexedKey.IsIndexed(name);
        var priors = new TomlTable(section.Table().Entries.Where(e => !isWhole || IndexedKey.NameOf(e.Key) != name));
        foreach (string one in isWhole ? [] : parameters)
        {
            // Another line for just this element would clash with the new one.
            IndexedLine? line = model.Structure.LineOf("priors", one);
            string key = line is { PicksOneElement: true } ? line.Key : IndexedKey.Of(model.Structure.ElementOf(one)!);
            priors = priors.With(Entry(key, PriorReader.None));
        }

        return this with
        {
            File = File.With(section with { Content = priors }),
        };
    }

    /// <summary>The same, with a list of names in place of the one under a key.</summary>
    public IndexedScenario WithNames(string? section, string key, IEnumerable<string> names)
    {
        List<TomlValue> items = [.. names.Select(name => Entry(key, name))];
        TomlValue list = Entry(key, items);
        if (section is null)
        {
            return this with { File = File.With(list) };
        }

        TomlValue parent = File[section] ?? Entry(section, new TomlTable());
        return this with { File = File.With(parent.WithEntry(list)) };
    }

    /// <summary>The same, with an incidence counting what it does in the model.</summary>
    public IndexedScenario WithIncidenceOf(Model model, string name)
    {
        ImmutableArray<int> counted = model.Incidence.FirstOrDefault(count => count.Name == name)?.Transitions ?? [];
        IEnumerable<string> transitions = counted.Select(j => model.Transitions[j].Name);
        return WithNames("incidence", name, model.Structure.AbbreviateTransitions(transitions));
    }

    /// <summary>The same, observing what the run settings do.</summary>
    public IndexedScenario Observing(Scenario scenario) =>
        scenario.Run.Observe.SequenceEqual(Observed)
            ? this
            : WithNames("run", "observe", scenario.Model.Structure.Abbreviate(scenario.Run.Observe));

    private static void RequireNoEventChangesStructure(Model model)
    {
        foreach (ModelEvent modelEvent in model.Events)
        {
            if (modelEvent.Assignments.FirstOrDefault(a => model.Structure.IsFixed(a.Target.Name)) is { } assignment)
            {
                throw new ScenarioException(
                    $"an event cannot set '{assignment.Target.Name}', because a dimension, an index or a filter "
                        + "depends on it.",
                    modelEvent.Place
                );
            }
        }
    }

    private static void RequireNoPriorOnStructure(Model model)
    {
        if (model.Priors.FirstOrDefault(prior => model.Structure.IsFixed(prior.Name)) is { } fixedName)
        {
            throw new ScenarioException(
                $"'{fixedName.Name}' cannot have a prior, because a dimension, an index or a filter depends on it.",
                fixedName.Place
            );
        }
    }

    /// <summary>Gives new content to the entry that was written at a place, however deep it is.</summary>
    private static TomlTable Substitute(TomlTable table, TomlValue target, object content)
    {
        return new(table.Entries.Select(Visit));

        TomlValue Visit(TomlValue value)
        {
            if (value.Key == target.Key && ReferenceEquals(value.Place, target.Place))
            {
                return value with { Content = content };
            }

            return value.Content switch
            {
                TomlTable => value.WithEachEntry(Visit),
                List<TomlValue> items => value with { Content = items.ConvertAll(Visit) },
                _ => value,
            };
        }
    }

    /// <summary>An entry that no file has, with a text of its own for errors to point at.</summary>
    private static TomlValue Entry(string key, object content)
    {
        var keyText = new SourceText("a value that was set", TomlText.Quoted(key));
        var valueText = new SourceText("a value that was set", TomlText.Quoted(content as string ?? key));
        return new(key, new(keyText, 0, keyText.Text.Length), content, new(valueText, 0, valueText.Text.Length));
    }

    private Scenario ExpandAgain(Scenario scenario)
    {
        Scenario expanded = Bind(Observing(scenario).File, scenario.Name, Source);
        RunSettings run = scenario.Run with { Observe = expanded.Run.Observe };
        return new(scenario.Name, expanded.Model, run) { Indexed = expanded.Indexed, Warnings = scenario.Warnings };
    }

    private IndexedScenario WithValue(Model model, string name, double value)
    {
        if (model.Structure.ElementOf(name) is not { } element)
        {
            return WithValue(key => key == name, value);
        }

        // Another line for just this element would clash with the new one.
        string section = model.ParameterIndex(name) >= 0 ? "parameters" : "initial";
        IndexedLine line = model.Structure.LineOf(section, name)!;
        string key = line.PicksOneElement ? line.Key : IndexedKey.Of(element);
        TomlValue entry = File[section]!.Table()[key] is { } old ? old with { Content = value } : Entry(key, value);
        return this with { File = File.With(File[section]!.WithEntry(entry)) };
    }

    private IndexedScenario WithValue(Predicate<string> isSet, double value)
    {
        IEnumerable<TomlValue> sections = File.Entries.Select(section =>
            section.Key is "parameters" or "initial" ? section.WithEachEntry(SetIfNamed) : section
        );
        return this with { File = new(sections) };

        TomlValue SetIfNamed(TomlValue entry) => isSet(entry.Key) ? entry with { Content = value } : entry;
    }
}
