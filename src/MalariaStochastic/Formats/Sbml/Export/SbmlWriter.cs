using System.Collections.Immutable;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Sbml.Export.SbmlElements;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Writes a scenario as SBML Level 3 Version 2 with the same ODE, and says what SBML could not carry.</summary>
internal sealed class SbmlWriter
{
    private readonly Model model;
    private readonly Dynamics dynamics;
    private readonly SbmlIds ids;
    private readonly MathMlWriter math;
    private readonly List<XElement> initialAssignments = [];
    private readonly List<XElement> rules = [];

    private SbmlWriter(Model model)
    {
        this.model = model;
        dynamics = new(model);
        ids = new(model);
        math = new(dynamics, ids);
    }

    public static string Write(Scenario scenario)
    {
        scenario = scenario.With(EventRounds.Explicit(scenario.Model));
        var text = new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        using (
            var writer = XmlWriter.Create(
                text,
                new()
                {
                    Indent = true,
                    OmitXmlDeclaration = true,
                    NewLineChars = "\n",
                }
            )
        )
        {
            Element(
                    "sbml",
                    Attribute("level", 3),
                    Attribute("version", 2),
                    new SbmlWriter(scenario.Model).WriteModel(scenario)
                )
                .WriteTo(writer);
        }

        return text.Append('\n').ToString();
    }

    /// <summary>How the exported model differs from the scenario, one line each.</summary>
    public static IEnumerable<string> Losses(Model model)
    {
        if (model.Agents is not null)
        {
            yield return "SBML cannot carry [agents]. The durations and exposure are left out, so every wait is exponential at the rate written and individuals are alike.";
        }

        if (Quoted(model.Events.Where(e => e.Move is not null).Select(e => e.Name)) is { Length: > 0 } moves)
        {
            yield return $"SBML cannot move individuals at random, so in other programs these events move their mean number, which suits only the ODE: {moves}.";
        }

        if (
            Quoted(
                model
                    .Transitions.Where(transition => transition.IsRateRule && !StandsAlone(model, transition))
                    .Select(rule => rule.Name)
            ) is
            { Length: > 0 } mixed
        )
        {
            yield return $"SBML does not let both a rate rule and reactions change a species, so these rules are written as reactions, which suit only the ODE: {mixed}.";
        }

        static string Quoted(IEnumerable<string> names) => string.Join(", ", names.Select(name => $"'{name}'"));
    }

    private static bool StandsAlone(Model model, Transition rule) =>
        model.Transitions.Count(other =>
            other.Inputs.Concat(other.Outputs).Any(term => term.Compartment == rule.Outputs[0].Compartment)
        ) == 1;

    private XElement WriteModel(Scenario scenario)
    {
        string place = ids.Fresh("place");
        OrderedDictionary<int, string> reactionIds = [];
        XElement? species = ListOf(
            "Species",
            model.Compartments.Select((compartment, i) => Species(compartment, dynamics.Initial[i], place))
        );
        XElement[] parameters =
        [
            .. model
                .Parameters.Zip(model.ParameterValues())
                .Select((pair, i) => Parameter(pair.First, Expr.Parameter(i, pair.First.Name), pair.Second)),
            .. model.Populations.Select(total =>
                Ruled(total.Name, Expr.Sum(total.Members.Select(i => Expr.State(i, dynamics.Names[i]))))
            ),
            .. model.Derived.Select(named => Ruled(named.Name, named.Args[0])),
        ];
        List<XElement> reactions = [];
        foreach ((int j, Transition transition) in model.Transitions.Index())
        {
            if (transition.IsRateRule && StandsAlone(model, transition))
            {
                rules.Add(
                    Element(
                        "rateRule",
                        Attribute("variable", IdOf(transition.Outputs[0].Compartment)),
                        math.Value(transition.Rate)
                    )
                );
            }
            else
            {
                reactions.Add(Reaction(transition, reactionIds[j] = ids.Fresh(transition.Name)));
            }
        }

        var eventExport = new EventExport(dynamics, ids, math);
        XElement? events = eventExport.Write();
        XElement? timeUnit = TimeUnit();
        return Element(
            "model",
            Attribute("id", ids.Fresh(scenario.Name)),
            Attribute("name", model.Title),
            Attribute("substanceUnits", "item"),
            Attribute("extentUnits", "item"),
            Attribute("timeUnits", timeUnit?.Attribute("id")!.Value),
            Notes(),
            AnnotationExport.Write(scenario, ids, reactionIds, eventExport),
            ListOf(
                "FunctionDefinitions",
                math.Functions.Select(function =>
                    Element("functionDefinition", Attribute("id", function.Id), function.Math)
                )
            ),
            ListOf("UnitDefinitions", [timeUnit]),
            ListOf(
                "Compartments",
                [
                    Element(
                        "compartment",
                        Attribute("id", place),
                        Attribute("spatialDimensions", 3),
                        Attribute("size", 1),
                        Attribute("units", "litre"),
                        Attribute("constant", true)
                    ),
                ]
            ),
            species,
            ListOf(
                "Parameters",
                parameters.Concat(
                    eventExport.Repeats.Select(repeat =>
                        Element(
                            "parameter",
                            Attribute("id", repeat.Counter),
                            Attribute("value", 0),
                            Attribute("constant", false)
                        )
                    )
                )
            ),
            ListOf("InitialAssignments", initialAssignments),
            ListOf("Rules", rules),
            ListOf("Reactions", reactions),
            events
        );
    }

    private XElement? Notes()
    {
        XNamespace html = "http://www.w3.org/1999/xhtml";
        return
            Element(
                "notes",
                new[] { model.Description, model.Source }
                    .OfType<string>()
                    .Select(text => new XElement(html + "p", Legal(text)))
            )
                is { HasElements: true } notes
            ? notes
            : null;
    }

    private XElement? TimeUnit() =>
        TimeUnits.SecondsIn(model.TimeUnit) is not { } seconds
            ? null
            : Element(
                "unitDefinition",
                Attribute("id", "time_unit"),
                Attribute("name", model.TimeUnit),
                ListOf(
                    "Units",
                    [
                        Element(
                            "unit",
                            Attribute("kind", "second"),
                            Attribute("exponent", 1),
                            Attribute("scale", 0),
                            Attribute("multiplier", seconds)
                        ),
                    ]
                )
            );

    private XElement Species(Compartment compartment, double initial, string place)
    {
        AssignInitially(compartment.Name, compartment.Initial);
        return Named(
            "species",
            compartment.Name,
            Attribute("compartment", place),
            Attribute("initialAmount", initial),
            Attribute("hasOnlySubstanceUnits", true),
            Attribute("boundaryCondition", false),
            Attribute("constant", false)
        );
    }

    private XElement Parameter(Parameter parameter, Expr node, double value)
    {
        // One that is defined from a parameter that events set follows it, which in SBML takes a rule.
        Expr folded = dynamics.Fold(node);
        bool isSet = folded.Op == Op.State && folded.Name == parameter.Name;
        if (folded.UsesState && !isSet)
        {
            return Ruled(parameter.Name, parameter.Definition);
        }

        AssignInitially(parameter.Name, parameter.Definition);
        return Named("parameter", parameter.Name, Attribute("value", value), Attribute("constant", !isSet));
    }

    private XElement Ruled(string name, Expr value)
    {
        rules.Add(Element("assignmentRule", Attribute("variable", ids[name]), math.Value(value)));
        return Named("parameter", name, Attribute("constant", false));
    }

    private void AssignInitially(string name, Expr value)
    {
        if (value.Op != Op.Number || double.IsSubnormal(value.Value))
        {
            initialAssignments.Add(Element("initialAssignment", Attribute("symbol", ids[name]), math.Value(value)));
        }
    }

    private XElement Named(string tag, string name, params XAttribute?[] attributes) =>
        Element(tag, Attribute("id", ids[name]), Attribute("name", name), attributes);

    private XElement Reaction(Transition transition, string id)
    {
        var modifiers = transition
            .Rate.StateIndices()
            .Except(transition.Inputs.Concat(transition.Outputs).Select(term => term.Compartment));
        return Element(
            "reaction",
            Attribute("id", id),
            Attribute("name", transition.Name),
            Attribute("reversible", transition.IsRateRule),
            Side("Reactants", transition.Inputs),
            Side("Products", transition.Outputs),
            ListOf(
                "Modifiers",
                modifiers.Select(i => Element("modifierSpeciesReference", Attribute("species", IdOf(i))))
            ),
            Element("kineticLaw", math.Value(transition.Rate))
        );
    }

    private XElement? Side(string list, ImmutableArray<Term> terms) =>
        ListOf(
            list,
            terms.Select(term =>
                Element(
                    "speciesReference",
                    Attribute("species", IdOf(term.Compartment)),
                    Attribute("stoichiometry", term.Count),
                    Attribute("constant", true)
                )
            )
        );

    private string IdOf(int compartment) => ids[dynamics.Names[compartment]];
}
