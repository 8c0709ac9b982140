using System.Collections.Immutable;
using System.Globalization;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Sbml.ScenarioAnnotation;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>
/// Reads the annotation that export writes. It holds no rates or values, so edits made in other programs always count.
/// </summary>
internal sealed class OwnAnnotation
{
    private readonly XElement? root;
    private readonly ILookup<string, XElement> names;
    private readonly ILookup<string, string> counterByEvent;
    private readonly ILookup<string, XElement> moveByEvent;
    private readonly ILookup<string, XElement> drawsByEvent;
    private readonly HashSet<string> counters;
    private readonly HashSet<string> derived;
    private readonly HashSet<string> populations;

    public OwnAnnotation(XElement model)
    {
        root = model.Child("annotation")?.Element(Namespace + Root);
        names = All(Name).ToLookup(entry => entry.Id());
        counterByEvent = All(Repeat)
            .ToLookup(entry => entry.Required("event").Value, entry => entry.Required("counter").Value);
        moveByEvent = All(Moved).ToLookup(entry => entry.Required("event").Value);
        drawsByEvent = All(Drawn).ToLookup(entry => entry.Required("event").Value);
        counters = [.. counterByEvent.SelectMany(group => group)];
        populations = [.. List(Populations, (id, _) => id) ?? []];
        derived = [.. populations, .. List(Derived, (id, _) => id) ?? []];
    }

    public bool IsPresent => root is not null;

    public string? TimeUnit => root?.Text("timeUnit");

    /// <summary>The family that an entry's 'distribution' names.</summary>
    public static DistributionFamily FamilyOf(XElement entry)
    {
        string[] families = [.. ContinuousDistribution.Forms.Select(form => form.Name)];
        int index = Array.IndexOf(families, entry.Required("distribution").Value);
        if (index < 0)
        {
            throw Wrong(entry, "distribution", $"one of {string.Join(", ", families)}");
        }

        return (DistributionFamily)index;
    }

    /// <summary>The date at time 0, if there is one.</summary>
    public DateTime? Start(string timeUnit)
    {
        if (root?.Text("start") is not { } text)
        {
            return null;
        }

        CalendarSpan date = DateColumn.ParseUnambiguous(text) ?? throw Wrong(root, "start", "a date like 2024-01-31");
        return ModelCalendar.From(date.Start, timeUnit, root.Place()).Origin;
    }

    /// <param name="parameterOf">The name of the parameter that has an id.</param>
    public ImmutableArray<Prior> Priors(Func<string, XElement, string> parameterOf)
    {
        return [.. All(Uncertain).Select(Read).DistinctBy(prior => prior.Name)];

        Prior Read(XElement entry)
        {
            DistributionFamily family = FamilyOf(entry);
            IEnumerable<Expr> arguments = ContinuousDistribution
                .Forms[(int)family]
                .Arguments.Select(name => Expr.Number(entry.Number(name) ?? throw Wrong(entry, name, "a number")));
            string parameter = parameterOf(entry.Required("parameter").Value, entry);
            return Prior.Of(parameter, new(family, [.. arguments]), [], entry.Place());
        }
    }

    public string? TextOf(string part) => root?.Child(part)?.Value;

    /// <summary>The scenario's name for the element, which its id may not be able to spell.</summary>
    public string NameOf(XElement element) => Note(element, "name") ?? element.Id();

    public string? Note(XElement element, string attribute) =>
        names[element.Id()].FirstOrDefault()?.Attribute(attribute)?.Value;

    public bool IsPopulation(XElement element) => populations.Contains(element.Id());

    public bool IsDerived(XElement element) => derived.Contains(element.Id());

    public bool IsCounter(XElement parameter) => counters.Contains(parameter.Id());

    /// <summary>The id of the parameter that counts a repeating event's firings.</summary>
    public string? CounterOf(XElement repeating) => counterByEvent[repeating.Text("id") ?? ""].FirstOrDefault();

    /// <summary>An event's assignments, apart from the one that counts its firings.</summary>
    public IEnumerable<XElement> AssignmentsOf(XElement sbmlEvent)
    {
        string? counter = CounterOf(sbmlEvent);
        return sbmlEvent.Items("listOfEventAssignments").Where(a => counter is null || a.Text("variable") != counter);
    }

    /// <summary>The entry, with 'from' and 'to', which says that an event's assignments stand for a move.</summary>
    public XElement? MoveOf(XElement moving) => moveByEvent[moving.Text("id") ?? ""].FirstOrDefault();

    /// <summary>The entries which say that one of an event's assignments is the mean of a draw.</summary>
    public IEnumerable<XElement> DrawsOf(XElement drawing) => drawsByEvent[drawing.Text("id") ?? ""];

    /// <summary>What a list of ids refers to, or null if there is no such list.</summary>
    public ImmutableArray<T>? List<T>(string part, Func<string, XElement, T> resolve) =>
        root?.Child(part) is { } list ? [.. IdsIn(list).Select(id => resolve(id, list))] : null;

    /// <summary>Adds the hosts and the incidence to a model that has everything else.</summary>
    public Model WithHostsAndIncidence(Model model, Func<string, XElement, int> reactionOf)
    {
        List<string> populationIds = [.. List(Populations, (id, _) => id) ?? []];
        ImmutableArray<int>? hosts = List(HostPopulations, (id, list) =>
            populationIds.Contains(id) ? populationIds.IndexOf(id) : throw list.Error($"'{id}' is not a population.")
        );
        model = model with { ListedHosts = hosts is [_, ..] ? hosts : null };
        HashSet<string> taken = [.. model.Names()];
        foreach (XElement entry in All(Counted).Where(entry => IdsIn(entry).Any()))
        {
            string name = entry.Required("name").Value;
            if (!Identifier.IsValid(name) || Identifier.IsReserved(name) || taken.Contains(name))
            {
                throw entry.Error($"'{name}' cannot name an incidence: it is not a valid name, or is already in use.");
            }

            taken.Add(name);
            var incidence = new Incidence(name, [.. IdsIn(entry).Select(id => reactionOf(id, entry))], entry.Place());
            model = model with
            {
                Incidence = model.Incidence.Add(incidence),
                Meanings = entry.Text("meaning") is { } meaning
                    ? model.Meanings.SetItem(name, meaning)
                    : model.Meanings,
                Units = entry.Text("unit") is { } unit ? model.Units.SetItem(name, unit) : model.Units,
            };
        }

        return model;
    }

    public RunSettings RunSettings()
    {
        var defaults = new RunSettings();
        if (root?.Child(Run) is not { } run)
        {
            return defaults;
        }

        RunSettings read = defaults with
        {
            Until = Positive(run, "until"),
            Every = Positive(run, "every"),
            Engine = EngineOf(run),
            Replicates = (int?)Whole(run, "replicates", 1, Models.RunSettings.MaxReplicates) ?? defaults.Replicates,
            Seed = Whole(run, "seed", 0, ulong.MaxValue) ?? defaults.Seed,
        };
        read.RequireFewOutputTimes(run.Place());
        return read;
    }

    private static EngineKind? EngineOf(XElement run)
    {
        if (run.Text("engine") is not { } name)
        {
            return null;
        }

        if (!name.All(char.IsLetter) || !Enum.TryParse(name, ignoreCase: true, out EngineKind kind))
        {
            throw Wrong(run, "engine", "exact, tau, agent or ode");
        }

        return kind;
    }

    private static double? Positive(XElement run, string key)
    {
        double? value = run.Number(key);
        if (value is not (null or (> 0 and < double.PositiveInfinity)))
        {
            throw Wrong(run, key, "a positive number");
        }

        return value;
    }

    private static ulong? Whole(XElement run, string key, ulong min, ulong max)
    {
        if (run.Text(key) is not { } text)
        {
            return null;
        }

        if (!ulong.TryParse(text, CultureInfo.InvariantCulture, out ulong value) || value < min || value > max)
        {
            throw Wrong(run, key, Invariant($"a whole number from {min} to {max}"));
        }

        return value;
    }

    private static ScenarioException Wrong(XElement run, string key, string wanted) =>
        run.Required(key).Error($"'{key}' must be {wanted}.");

    private static IEnumerable<string> IdsIn(XElement list) =>
        list.Value.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Distinct();

    private IEnumerable<XElement> All(string part) => root?.Elements(Namespace + part) ?? [];
}
