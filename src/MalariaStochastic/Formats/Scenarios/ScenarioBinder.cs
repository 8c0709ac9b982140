using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Observations;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Builds a model from a scenario's merged tables, resolving every name.</summary>
internal sealed class ScenarioBinder
{
    /// <summary>The sections whose keys share one set of names.</summary>
    public static readonly string[] DeclaringSections =
    [
        "parameters",
        "derived",
        "initial",
        "populations",
        "tables",
        "incidence",
    ];

    private readonly TomlTable file;
    private readonly Scope scope;
    private readonly NameList compartments;

    private ScenarioBinder(TomlTable file, Scope scope)
    {
        this.file = file;
        this.scope = scope;
        compartments = new("a compartment declared in [initial]", file.Section("initial").Select(entry => entry.Key));
    }

    /// <param name="file">The sections, with any arrays expanded.</param>
    /// <param name="name">The scenario's name.</param>
    /// <param name="source">The scenario's own file.</param>
    /// <param name="scope">A scope that knows the arrays, if there are any, and has no values yet.</param>
    public static Scenario Bind(TomlTable file, string name, SourceText source, Scope scope)
    {
        if (file.Section("initial").Count == 0)
        {
            throw new ScenarioException(
                "the scenario has no compartments. Declare them in [initial].",
                file["initial"]?.KeyPlace ?? new(source, 0, 0)
            );
        }

        Model model = new ScenarioBinder(file, scope).ReadModel(name);
        model = model with
        {
            Observations = ObservationReader.Read(file.Section("observations"), model, scope, file["start"]),
        };
        return new(name, model, RunReader.Read(file["run"], model));
    }

    private Model ReadModel(string name)
    {
        RequireWithinLimits();
        RequireDistinctNames();
        Model model = ReadDeclarations();
        var constants = new ConstantReader(scope, model.FiniteParameterValues());
        ModelCalendar? calendar = file["start"] is { } start ? DateKeys.ReadStart(start, TimeUnit) : null;
        var reader = new TransitionReader(scope, compartments);
        ImmutableArray<Transition> transitions =
        [
            .. file.Section("transitions").Select(reader.Read),
            .. file.Section("rate_rules").Select(reader.ReadRateRule),
        ];
        var transitionNames = new NameList("a transition", transitions.Select(transition => transition.Name));
        var populationNames = new NameList("a population", model.Populations.Select(population => population.Name));
        var allNames = new NameList(
            "a name in this scenario",
            [
                .. scope.Values.Keys,
                .. scope.Tables.Keys,
                .. transitions.Select(transition => transition.Name),
                .. file.Section("incidence").Select(entry => entry.Key),
                .. ArrayNames(transitions),
            ]
        );
        return model with
        {
            Title = file["title"]?.Text() ?? name,
            Description = file["description"]?.Text(),
            Source = file["source"]?.Text(),
            TimeUnit = TimeUnit,
            Start = calendar?.Origin,
            Priors = PriorReader.Read(file.Section("priors"), scope, model),
            Compartments = [.. file.Section("initial").Select(entry => ReadCompartment(entry, constants))],
            Transitions = transitions,
            Infected = compartments.IndicesOf(file["infected"]),
            ListedNewInfections = file["new_infections"] is { } listed ? transitionNames.IndicesOf(listed) : null,
            ListedHosts = populationNames.IndicesOf(file["hosts"]) is [_, ..] hosts ? hosts : null,
            Incidence = IncidenceReader.Read(file.Section("incidence"), transitionNames, transitions),
            Events = new EventReader(scope, compartments, constants, calendar).Read(file["events"]),
            Agents = file["agents"] is { } agents
                ? new AgentReader(scope, constants).Read(agents, transitionNames, populationNames)
                : null,
            Meanings = ReadNotes("meanings", allNames),
            Units = ReadNotes("units", allNames),
        };
    }

    private IEnumerable<string> ArrayNames(ImmutableArray<Transition> transitions) =>
        scope.Arrays?.DeclaredNames.Concat(transitions.Select(transition => IndexedKey.NameOf(transition.Name))) ?? [];

    private string TimeUnit => file["time_unit"]?.Text() ?? "day";

    private void RequireWithinLimits()
    {
        Require(Limits.Compartments, "compartments", "initial");
        Require(Limits.Transitions, "transitions", "transitions", "rate_rules");
        Require(Limits.Definitions, "parameters and derived names", "parameters", "derived");

        void Require(int limit, string what, params string[] sections) =>
            Limits.Require(
                sections.Sum(section => file.Section(section).Count),
                limit,
                what,
                sections.SelectMany(file.Section).ElementAtOrDefault(limit)?.KeyPlace
            );
    }

    private void RequireDistinctNames()
    {
        var declared = new TomlTable();
        IEnumerable<TomlValue> sections = file.Entries.Where(section => DeclaringSections.Contains(section.Key));
        foreach (TomlValue entry in sections.SelectMany(section => section.Table().Entries))
        {
            RequireValidName(entry);
            declared.Add(entry);
        }
    }

    private void RequireValidName(TomlValue entry)
    {
        string name = scope.Arrays is null ? entry.Key : IndexedKey.NameOf(entry.Key);
        if (!Identifier.IsValid(name))
        {
            string advice = IndexedKey.IsIndexed(name)
                ? "An array needs [dimensions], which says what its indices run over."
                : "A name starts with a letter or '_', and goes on with those or digits.";
            throw new ScenarioException($"'{name}' cannot be a name. {advice}", entry.KeyPlace);
        }

        if (Identifier.IsReserved(name))
        {
            string reason = name == "t" ? "stands for time" : "is an operator";
            throw new ScenarioException($"'{name}' cannot be a name, because it {reason}.", entry.KeyPlace);
        }
    }

    /// <summary>Fills the scope. The model that it gives has only the parts that expressions can name.</summary>
    private Model ReadDeclarations()
    {
        Expr[] states = [.. file.Section("initial").Select((entry, i) => Expr.State(i, entry.Key))];
        foreach (Expr state in states)
        {
            scope.Values[state.Name] = state;
        }

        ImmutableArray<TimeTable> tables =
        [
            .. file.Section("tables").Select(entry => TableReader.Read(entry, TimeUnit, file["start"])),
        ];
        foreach (TimeTable table in tables)
        {
            scope.Tables[table.Name] = table;
        }

        ImmutableArray<Population> populations = [.. file.Section("populations").Select(ReadPopulation)];
        foreach (Population population in populations)
        {
            scope.Values[population.Name] = Expr.Named(
                population.Name,
                Expr.Sum(population.Members.Select(i => states[i]))
            );
        }

        Dictionary<string, Expr> bodies = Definitions.Read(file.Section("parameters"), file.Section("derived"), scope);
        return new()
        {
            Tables = tables,
            Populations = populations,
            Parameters =
            [
                .. file.Section("parameters")
                    .Select(entry => new Parameter(entry.Key, bodies[entry.Key], entry.KeyPlace)),
            ],
            Derived = [.. file.Section("derived").Select(entry => scope.Values[entry.Key])],
        };
    }

    private Population ReadPopulation(TomlValue entry) =>
        entry.Items().Count > 0
            ? new(entry.Key, compartments.IndicesOf(entry))
            : throw new ScenarioException($"the population '{entry.Key}' has no members.", entry.Place);

    private Compartment ReadCompartment(TomlValue entry, ConstantReader constants)
    {
        bool isCount = file["rate_rules"]?.Table()[entry.Key] is null;
        return new(
            entry.Key,
            constants.Read(entry, $"the initial value of '{entry.Key}'", "0 or more", value => value >= 0 || !isCount),
            entry.KeyPlace
        );
    }

    private ImmutableDictionary<string, string> ReadNotes(string section, NameList names)
    {
        foreach (TomlValue entry in file.Section(section))
        {
            names.IndexOf(entry.Key, entry.KeyPlace);
        }

        return file.Section(section).ToImmutableDictionary(entry => entry.Key, entry => entry.Text());
    }
}
