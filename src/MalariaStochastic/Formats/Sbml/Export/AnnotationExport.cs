using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Sbml.Export.SbmlElements;
using static MalariaStochastic.Formats.Sbml.ScenarioAnnotation;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Writes what a scenario has and SBML lacks, in an annotation that other programs pass over.</summary>
internal static class AnnotationExport
{
    /// <param name="scenario">What is exported.</param>
    /// <param name="ids">The ids of its names.</param>
    /// <param name="reactions">The id of each transition that became a reaction, by its index.</param>
    /// <param name="events">What wrote the events.</param>
    public static XElement Write(
        Scenario scenario,
        SbmlIds ids,
        OrderedDictionary<int, string> reactions,
        EventExport events
    )
    {
        Model model = scenario.Model;
        RunSettings run = scenario.Run;
        var named = model
            .Names()
            .Except(model.Tables.Select(table => table.Name))
            .Select(name => (Id: ids[name], Name: name))
            .Concat(reactions.Select(reaction => (Id: reaction.Value, model.Transitions[reaction.Key].Name)));
        Dictionary<string, string> incidenceNames = Incidence
            .WithoutArrays(model)
            .ToDictionary(
                count => count.Name,
                count => Identifier.IsValid(count.Name) ? count.Name : ids.Fresh(count.Name)
            );
        return Element(
            "annotation",
            Own(
                Root,
                Attribute("timeUnit", model.TimeUnit),
                Attribute("start", model.Start is { } start ? ModelCalendar.Spell(start) : null),
                model.Description is { } description ? Own(Description, Legal(description)) : null,
                model.Source is { } source ? Own(Source, Legal(source)) : null,
                List(Infected, model.Infected.Select(i => model.Compartments[i].Name)),
                model.ListedNewInfections is { } listed
                    ? Own(
                        NewInfections,
                        string.Join(' ', listed.Where(reactions.ContainsKey).Select(j => reactions[j]))
                    )
                    : null,
                List(Populations, model.Populations.Select(population => population.Name)),
                List(HostPopulations, (model.ListedHosts ?? []).Select(p => model.Populations[p].Name)),
                Incidence
                    .WithoutArrays(model)
                    .Select(incidence =>
                        Own(
                            Counted,
                            Attribute("name", incidenceNames[incidence.Name]),
                            Attribute("meaning", model.Meanings.GetValueOrDefault(incidence.Name)),
                            Attribute("unit", model.Units.GetValueOrDefault(incidence.Name)),
                            string.Join(' ', incidence.Transitions.Select(j => reactions[j]))
                        )
                    ),
                model.Priors.Select(prior =>
                    Own(
                        Uncertain,
                        Attribute("parameter", ids[prior.Name]),
                        Attribute("distribution", TomlText.Word(prior.Distribution.Family)),
                        ContinuousDistribution
                            .Forms[(int)prior.Distribution.Family]
                            .Arguments.Zip(prior.Distribution.Arguments, (name, value) => Attribute(name, value))
                    )
                ),
                ObservationAnnotation.Write(model, NameOnImport) is { } text ? Own(Observed, Legal(text)) : null,
                List(Derived, model.Derived.Select(derived => derived.Name)),
                List(Observe, run.Observe),
                Own(
                    Run,
                    Attribute("until", run.Until),
                    Attribute("every", run.Every),
                    Attribute("engine", run.Engine is { } engine ? TomlText.Word(engine) : null),
                    Attribute("replicates", run.Replicates),
                    Attribute("seed", run.Seed)
                ),
                events.Moves.Select(move =>
                    Own(Moved, Attribute("event", move.Event), Attribute("from", move.From), Attribute("to", move.To))
                ),
                events.Draws.Select(draw =>
                    Own(
                        Drawn,
                        Attribute("event", draw.Event),
                        Attribute("variable", draw.Variable),
                        Attribute("distribution", TomlText.Word(draw.Family)),
                        draw.Arguments.Select(math => Own(Argument, math))
                    )
                ),
                events.Repeats.Select(repeat =>
                    Own(Repeat, Attribute("event", repeat.Event), Attribute("counter", repeat.Counter))
                ),
                named
                    .Select(item =>
                        Own(
                            Name,
                            Attribute("id", item.Id),
                            Attribute("name", IsKnownById(item.Id, item.Name) ? null : item.Name),
                            Attribute("meaning", model.Meanings.GetValueOrDefault(item.Name)),
                            Attribute("unit", model.Units.GetValueOrDefault(item.Name))
                        )
                    )
                    .Where(entry => entry.Attributes().Count() > 1)
            )
        );

        // An array's element is read back as a single thing, under its id.
        bool IsKnownById(string id, string name) => name == id || model.Structure.ElementOf(name) is not null;

        string NameOnImport(string name) =>
            incidenceNames.GetValueOrDefault(name) ?? (IsKnownById(ids[name], name) ? ids[name] : name);

        XElement? List(string part, IEnumerable<string> names) =>
            string.Join(' ', names.Select(name => ids[name])) is { Length: > 0 } list ? Own(part, list) : null;
    }

    private static XElement Own(string tag, params object?[] content) => new(Namespace + tag, content);
}
