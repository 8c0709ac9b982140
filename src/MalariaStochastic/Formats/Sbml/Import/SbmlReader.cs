using System.Collections.Immutable;
using System.Xml.Linq;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>
/// Reads SBML Level 2 or 3 as a scenario. Whatever would change the mathematics is either honoured or refused by name.
/// </summary>
internal sealed class SbmlReader
{
    private readonly List<string> warnings = [];
    private readonly XElement sbml;
    private readonly OwnAnnotation annotation;
    private readonly Declarations declared;
    private readonly Symbols symbols;
    private readonly ILookup<string, XElement> unitDefinitions;

    private SbmlReader(XElement model)
    {
        sbml = model;
        annotation = new(model);
        declared = new(model, annotation);
        symbols = new(declared, warnings);
        unitDefinitions = model.Items("listOfUnitDefinitions").ToLookup(unit => unit.Id());
    }

    public static Scenario Read(SourceText source, string name)
    {
        var reader = new SbmlReader(Vocabulary.ModelOf(SbmlXml.Parse(source)));
        Model model = reader.ReadModel(name);
        return new(name, model, reader.ReadRun()) { Warnings = [.. reader.warnings.Distinct()] };
    }

    private Model ReadModel(string name)
    {
        RequireWithinLimits();
        WarnOfConversions();
        var model = new Model
        {
            Parameters =
            [
                .. declared
                    .With(Role.Parameter)
                    .Select(p => new Parameter(p.Name, symbols.DefinitionOf(p), p.Element.Place())),
            ],
        };
        double[] parameters = model.FiniteParameterValues();
        ImmutableArray<Transition> transitions = new TransitionImport(declared, symbols, annotation, warnings).Read(
            sbml
        );
        Dictionary<XElement, int> reactions = sbml.Items("listOfReactions")
            .Index()
            .ToDictionary(reaction => reaction.Item, reaction => reaction.Index);
        (XElement Element, string Name)[] named =
        [
            .. reactions.Select(reaction => (reaction.Key, transitions[reaction.Value].Name)),
            .. new[] { Role.Compartment, Role.Parameter, Role.Derived, Role.Population }
                .SelectMany(declared.With)
                .Select(quantity => (quantity.Element, quantity.Name)),
        ];
        model = model with
        {
            Title = sbml.Text("name") is { Length: > 0 } title ? title : sbml.Text("id") ?? name,
            Description = annotation.TextOf(ScenarioAnnotation.Description),
            Source = annotation.TextOf(ScenarioAnnotation.Source),
            TimeUnit = annotation.TimeUnit ?? TimeUnit(),
            Compartments =
            [
                .. declared.With(Role.Compartment).Select(quantity => ReadCompartment(quantity, parameters)),
            ],
            Derived = [.. declared.With(Role.Derived).Select(symbols.NodeOf)],
            Populations = annotation.List(ScenarioAnnotation.Populations, ReadPopulation) ?? [],
            Transitions = transitions,
            Infected = annotation.List(ScenarioAnnotation.Infected, (id, list) =>
                Listed(id, list, "a species", Role.Compartment).Index
            ) ?? [],
            ListedNewInfections = annotation.List(ScenarioAnnotation.NewInfections, ReactionOf),
            Events = new EventImport(declared, symbols, annotation, parameters).Read(sbml, model),
            InitialAssignments = symbols.HasInlinedStart ? new InitialAssignments(declared, []) : null,
            Meanings = Notes(named, MeaningOf),
            Units = Notes(named, UnitOf),
        };
        model = model with
        {
            Start = annotation.Start(model.TimeUnit),
            Priors = annotation.Priors((id, entry) => Listed(id, entry, "a parameter", Role.Parameter).Name),
        };
        model = annotation.WithHostsAndIncidence(model, ReactionOf);
        return annotation.TextOf(ScenarioAnnotation.Observed) is { } observed
            ? model with
            {
                Observations = ObservationAnnotation.Read(observed, name, model),
            }
            : model;

        int ReactionOf(string id, XElement list) =>
            reactions.TryGetValue(declared.Find(id, list), out int j)
                ? j
                : throw list.Error($"'{id}' is not a reaction.");
    }

    private RunSettings ReadRun()
    {
        var listed = annotation.List(ScenarioAnnotation.Observe, (id, list) =>
            Listed(id, list, "set by an assignment rule", Role.Derived, Role.Population)
        ) ?? [];
        return annotation.RunSettings() with
        {
            Observe =
            [
                .. declared
                    .With(Role.Derived)
                    .Where(quantity => quantity.IsSpecies)
                    .Union(listed)
                    .Select(quantity => quantity.Name),
            ],
        };
    }

    private void RequireWithinLimits()
    {
        if (!declared.With(Role.Compartment).Any())
        {
            throw sbml.Unsupported(
                "a model with nothing to simulate (no rate rule, and no species that is free of assignment rules)"
            );
        }

        Limits.Require(
            declared.With(Role.Compartment).Count(),
            Limits.Compartments,
            "species and rate-rule variables",
            sbml.Place()
        );
        Limits.Require(
            declared.With(Role.Parameter).Count() + declared.With(Role.Derived).Count(),
            Limits.Definitions,
            "parameters and assignment rules",
            sbml.Place()
        );
    }

    // Only the first versions of Level 2 have these, and there they ask for a conversion of units.
    private void WarnOfConversions()
    {
        var own = sbml.Items("listOfReactions")
            .Select(reaction => reaction.Child("kineticLaw"))
            .OfType<XElement>()
            .Concat(sbml.Items("listOfSpecies"))
            .Attributes();
        if (own.Any(AsksForConversion))
        {
            warnings.Add(
                "some kinetic laws or species have timeUnits, substanceUnits or spatialSizeUnits of their own. "
                    + "Units are never converted, so check that they agree with the model's."
            );
        }
    }

    private static bool AsksForConversion(XAttribute unit) =>
        unit.Name.LocalName switch
        {
            "timeUnits" or "substanceUnits" => unit.Parent!.Tag() == "kineticLaw"
                && unit.Value is not ("time" or "substance"),
            "spatialSizeUnits" => unit.Value != "volume",
            _ => false,
        };

    private Compartment ReadCompartment(Quantity quantity, double[] parameters)
    {
        Expr initial = symbols.InitialAmount(quantity);
        double value = initial.Evaluate(parameters: parameters);
        if (!double.IsFinite(value) || (value < 0 && quantity.RateRule is null))
        {
            throw quantity.Element.Unsupported(Invariant($"an initial amount of {value} (for '{quantity.Name}')"));
        }

        return new(quantity.Name, initial, quantity.Element.Place());
    }

    private Population ReadPopulation(string id, XElement list)
    {
        Quantity total = Listed(id, list, "set by an assignment rule", Role.Population);
        Expr sum = symbols.NodeOf(total).Args[0];
        List<Expr> parts = sum.Parts();
        bool repeatsMember = parts.Count < sum.Size;
        if (repeatsMember || !parts.TrueForAll(part => part.Op is Op.Add or Op.State))
        {
            throw list.Error($"'{id}' is listed as a population, but its rule is not a sum of different species.");
        }

        return new(total.Name, [.. parts.Where(part => part.Op == Op.State).Select(part => part.Index)]);
    }

    private Quantity Listed(string id, XElement list, string wanted, params Role[] roles)
    {
        Quantity quantity = declared.QuantityOf(id, list);
        if (!roles.Contains(quantity.Role))
        {
            throw list.Error($"'{id}' is listed here, but is not {wanted}.");
        }

        return quantity;
    }

    private static ImmutableDictionary<string, string> Notes(
        (XElement Element, string Name)[] named,
        Func<XElement, string?> noteOf
    ) =>
        ImmutableDictionary<string, string>.Empty.SetItems(
            named
                .Select(item => KeyValuePair.Create(item.Name, noteOf(item.Element) ?? ""))
                .Where(note => note.Value.Length > 0)
        );

    private string? MeaningOf(XElement element) =>
        annotation.Note(element, "meaning")
        ?? (element.Text("name") is { } name && name != annotation.NameOf(element) ? name : null);

    private string? UnitOf(XElement element) =>
        annotation.Note(element, "unit")
        ?? (element.Text("units") is { } id ? unitDefinitions[id].FirstOrDefault()?.Text("name") ?? id : null);

    // Level 2 defaults to seconds, but files that declare nothing seldom mean that.
    private string TimeUnit()
    {
        string? id = sbml.Text("timeUnits");
        if (unitDefinitions[id ?? "time"].FirstOrDefault() is not { } definition)
        {
            return id == "second" ? id : TimeUnits.Unknown;
        }

        bool isSeconds =
            definition.Items("listOfUnits").ToArray() is [var only]
            && only.Text("kind") == "second"
            && only.Number("exponent") is null or 1;
        if (!isSeconds)
        {
            return TimeUnits.Unknown;
        }

        XElement unit = definition.Items("listOfUnits").First();
        double seconds = (unit.Number("multiplier") ?? 1) * PortableMath.Pow(10, unit.Number("scale") ?? 0);
        return TimeUnits.NameOf(seconds) ?? TimeUnits.Unknown;
    }
}
