using System.Collections.Immutable;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Sbml.Export.SbmlElements;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Writes a scenario as SBML Level 3 Version 2 with the same ODE, and says what SBML cannot carry.</summary>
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
        Scenario exported = scenario.With(EventRounds.Explicit(scenario.Model));
        XElement content = new SbmlWriter(exported.Model).WriteModel(exported);
        var settings = new XmlWriterSettings
        {
            Indent = true,
            OmitXmlDeclaration = true,
            NewLineChars = "\n",
        };
        var text = new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        using (var writer = XmlWriter.Create(text, settings))
        {
            Element("sbml", Attribute("level", 3), Attribute("version", 2), content).WriteTo(writer);
        }

        return text.Append('\n').ToString();
    }

    /// <summary>How the exported model differs from the scenario, one line each.</summary>
    public static IEnumerable<string> Losses(Model model)
    {
        if (model.Agents is not null)
        {
            yield return "SBML cannot carry [agents]. The durations and exposure are left out, "
                + "so every wait is exponential at the rate written and individuals are alike.";
        }

        string moves = Quoted(model.Events.Where(e => e.Move is not null).Select(e => e.Name));
        if (moves.Length > 0)
        {
            yield return "SBML cannot move individuals at random, so in other programs these events move their "
                + $"mean number, which suits only the ODE: {moves}.";
        }

        string draws = Quoted(model.Events.Where(e => e.Draws).Select(e => e.Name));
        if (draws.Length > 0)
        {
            yield return "SBML cannot draw at random, so in other programs these events set the mean of their "
                + $"distribution, which suits only the ODE: {draws}.";
        }

        if (!model.Priors.IsEmpty)
        {
            yield return "SBML has no priors, so other programs see only the values in [parameters].";
        }

        var mixed = model.Transitions.Where(transition => transition.IsRateRule && !StandsAlone(model, transition));
        string rules = Quoted(mixed.Select(rule => rule.Name));
        if (rules.Length > 0)
        {
            yield return "SBML does not let both a rate rule and reactions change a species, so these rules are "
                + $"written as reactions, which suit only the ODE: {rules}.";
        }

        string gaps = Quoted(model.Tables.Where(table => !table.Gaps.IsEmpty).Select(table => table.Name));
        if (gaps.Length > 0)
        {
            yield return $"SBML has no missing values, so the gaps in these tables are bridged: {gaps}.";
        }

        string unobserved = Quoted(
            model.Observations.Where(s => !ObservationAnnotation.CanCarry(s)).Select(s => s.Name)
        );
        if (unobserved.Length > 0)
        {
            yield return "SBML has no tables, so these observations, which read one, are left out. To keep them, read "
                + $"the table through a name in [derived]: {unobserved}.";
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
        XElement? species = ListOf(
            "Species",
            model.Compartments.Select((c, i) => Species(c, dynamics.Initial[i], place))
        );
        XElement[] parameters = Parameters();
        OrderedDictionary<int, string> reactionIds = [];
        List<XElement> reactions = Reactions(reactionIds);
        var eventExport = new EventExport(dynamics, ids, math);
        XElement? events = eventExport.Write();
        XElement? timeUnit = TimeUnit();
        var functions = math.Functions.Select(f => Element("functionDefinition", Attribute("id", f.Id), f.Math));
        return Element(
            "model",
            Attribute("id", ids.Fresh(scenario.Name)),
            Attribute("name", model.Title),
            Attribute("substanceUnits", "item"),
            Attribute("extentUnits", "item"),
            Attribute("timeUnits", timeUnit?.Attribute("id")!.Value),
            Notes(),
            AnnotationExport.Write(scenario, ids, reactionIds, eventExport),
            ListOf("FunctionDefinitions", functions),
            ListOf("UnitDefinitions", [timeUnit]),
            ListOf("Compartments", [Container(place)]),
            species,
            ListOf("Parameters", parameters.Concat(eventExport.Repeats.Select(repeat => Counter(repeat.Counter)))),
            ListOf("InitialAssignments", initialAssignments),
            ListOf("Rules", rules),
            ListOf("Reactions", reactions),
            events
        );
    }

    private static XElement Container(string id) =>
        Element(
            "compartment",
            Attribute("id", id),
            Attribute("spatialDimensions", 3),
            Attribute("size", 1),
            Attribute("units", "litre"),
            Attribute("constant", true)
        );

    private static XElement Counter(string id) =>
        Element("parameter", Attribute("id", id), Attribute("value", 0), Attribute("constant", false));

    private XElement[] Parameters()
    {
        double[] values = model.ParameterValues();
        return
        [
            .. model.Parameters.Select(
                (parameter, i) => Parameter(parameter, Expr.Parameter(i, parameter.Name), values[i])
            ),
            .. model.Populations.Select(total => Ruled(total.Name, Expr.Sum(total.Members.Select(Member)))),
            .. model.Derived.Select(named => Ruled(named.Name, named.Args[0])),
        ];

        Expr Member(int compartment) => Expr.State(compartment, dynamics.Names[compartment]);
    }

    /// <summary>Writes the transitions as reactions and notes their ids, apart from those that can be rules.</summary>
    private List<XElement> Reactions(OrderedDictionary<int, string> reactionIds)
    {
        List<XElement> reactions = [];
        foreach ((int j, Transition transition) in model.Transitions.Index())
        {
            if (transition.IsRateRule && StandsAlone(model, transition))
            {
                string variable = IdOf(transition.Outputs[0].Compartment);
                rules.Add(Element("rateRule", Attribute("variable", variable), math.Value(transition.Rate)));
            }
            else
            {
                reactionIds[j] = ids.Fresh(transition.Name);
                reactions.Add(Reaction(transition, reactionIds[j]));
            }
        }

        return reactions;
    }

    private XElement? Notes()
    {
        XNamespace html = "http://www.w3.org/1999/xhtml";
        string?[] texts = [model.Description, model.Source];
        XElement notes = Element("notes", texts.OfType<string>().Select(text => new XElement(html + "p", Legal(text))));
        return notes.HasElements ? notes : null;
    }

    private XElement? TimeUnit()
    {
        if (TimeUnits.SecondsIn(model.TimeUnit) is not { } seconds)
        {
            return null;
        }

        XElement unit = Element(
            "unit",
            Attribute("kind", "second"),
            Attribute("exponent", 1),
            Attribute("scale", 0),
            Attribute("multiplier", seconds)
        );
        XElement? units = ListOf("Units", [unit]);
        return Element("unitDefinition", Attribute("id", "time_unit"), Attribute("name", model.TimeUnit), units);
    }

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
