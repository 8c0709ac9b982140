using System.Xml.Linq;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>The ids of an SBML model, and the role that each quantity takes in ours.</summary>
internal sealed class Declarations
{
    private readonly Dictionary<string, XElement> ids = [];
    private readonly Dictionary<XElement, Quantity> quantities = [];
    private readonly HashSet<string> names = [];
    private readonly ILookup<Role, Quantity> byRole;
    private readonly OwnAnnotation annotation;

    public Declarations(XElement model, OwnAnnotation annotation)
    {
        this.annotation = annotation;
        XElement[] reactions = [.. model.Items("listOfReactions")];
        XElement[] globals =
        [
            .. model.Items("listOfSpecies"),
            .. model.Items("listOfParameters").Where(p => !annotation.IsCounter(p)),
            .. model.Items("listOfCompartments"),
        ];
        XElement[] references =
        [
            .. reactions.SelectMany(reaction =>
                reaction.Items("listOfReactants").Concat(reaction.Items("listOfProducts"))
            ),
        ];
        XElement[] identified =
        [
            .. globals,
            .. model.Items("listOfFunctionDefinitions"),
            .. reactions,
            .. references.Where(reference => reference.Text("id") is not null),
        ];
        foreach (XElement element in identified)
        {
            Declare(ids, element);
        }

        Functions = model.Items("listOfFunctionDefinitions").ToDictionary(function => function.Id());
        foreach (XElement element in globals)
        {
            quantities[element] = new(element, NameOf(element));
        }

        foreach (XElement reference in references)
        {
            quantities[reference] = new(reference, reference.Text("id") ?? "");
        }

        foreach (XElement reaction in reactions)
        {
            DeclareLocals(reaction);
        }

        Attach(model);
        AssignRoles(model);
        byRole = quantities.Values.ToLookup(quantity => quantity.Role);
        foreach ((int index, Quantity quantity) in byRole.SelectMany(group => group.Index()))
        {
            quantity.Index = index;
        }
    }

    public IReadOnlyDictionary<string, XElement> Functions { get; }

    public Quantity this[XElement element] => quantities[element];

    public static IEnumerable<XElement> LocalsOf(XElement law) =>
        law.Items("listOfParameters").Concat(law.Items("listOfLocalParameters"));

    /// <summary>In the order of the file.</summary>
    public IEnumerable<Quantity> With(Role role) => byRole[role];

    public XElement Find(string id, XObject place) =>
        ids.GetValueOrDefault(id.Trim())
        ?? throw place.Error($"unknown id '{id.Trim()}'.{Spelling.Hint(id.Trim(), ids.Keys)}");

    public Quantity QuantityOf(string id, XObject place)
    {
        XElement found = Find(id, place);
        return quantities.GetValueOrDefault(found)
            ?? throw place.Error($"'{id.Trim()}' is a <{found.Tag()}>, which cannot stand here.");
    }

    /// <summary>The quantity that an attribute refers to, which may have to be of one kind.</summary>
    public Quantity Target(XElement owner, string attribute, string? tag = null)
    {
        XAttribute reference = owner.Required(attribute);
        Quantity target = QuantityOf(reference.Value, reference);
        if (tag is not null && target.Element.Tag() != tag)
        {
            throw reference.Error($"'{reference.Value}' is not a {tag}.");
        }

        return target;
    }

    private static void Declare(Dictionary<string, XElement> scope, XElement element)
    {
        string id = element.Id();
        XAttribute place = element.Required("id");
        if (!Identifier.IsValid(id))
        {
            throw place.Error(
                $"'{id}' cannot be an id. An id starts with a letter or '_', and goes on with those or digits."
            );
        }

        if (scope.TryGetValue(id, out XElement? first))
        {
            throw place.Error($"'{id}' is defined twice: here and at {first.Place()}.");
        }

        scope[id] = element;
    }

    private string NameOf(XElement element)
    {
        string name = Identifier.Normalize(annotation.NameOf(element));
        if (!Identifier.IsValid(name) || names.Contains(name))
        {
            throw element.Error(
                $"'{element.Id()}' cannot take the name '{name}', which is not a valid name or is taken."
            );
        }

        names.Add(name);
        return name;
    }

    private void DeclareLocals(XElement reaction)
    {
        Dictionary<string, XElement> locals = [];
        foreach (XElement local in reaction.Child("kineticLaw") is { } law ? LocalsOf(law) : [])
        {
            Declare(locals, local);
            quantities[local] = new(
                local,
                FreshNames.Claim(names, Identifier.Normalize($"{reaction.Id()}_{local.Id()}"))
            );
        }
    }

    private void Attach(XElement model)
    {
        foreach (XElement species in model.Items("listOfSpecies"))
        {
            Quantity container = Target(species, "compartment", "compartment");
            this[species].Container = container.Element.Number("spatialDimensions") == 0 ? null : container;
        }

        foreach (XElement rule in model.Items("listOfRules"))
        {
            Quantity target = Target(rule, "variable");
            RequireSole(rule, target, target.AssignmentRule ?? target.RateRule);
            target.RateRule = rule.Tag() == "rateRule" ? rule : null;
            target.AssignmentRule = rule.Tag() == "rateRule" ? null : rule;
        }

        foreach (XElement assignment in model.Items("listOfInitialAssignments"))
        {
            Quantity target = Target(assignment, "symbol");
            RequireSole(assignment, target, target.AssignmentRule ?? target.InitialAssignment);
            target.InitialAssignment = assignment;
        }

        foreach (XElement assignment in model.Items("listOfEvents").SelectMany(annotation.AssignmentsOf))
        {
            Quantity target = Target(assignment, "variable");
            RequireSole(assignment, target, target.AssignmentRule);
            target.IsSetByEvent = true;
        }

        static void RequireSole(XElement setter, Quantity target, XElement? other)
        {
            if (other is not null)
            {
                throw setter.Error($"'{target.Name}' is already set by the <{other.Tag()}> at {other.Place()}.");
            }
        }
    }

    private void AssignRoles(XElement model)
    {
        HashSet<string> read =
        [
            .. model.Elements().Where(list => list.Tag() != "listOfFunctionDefinitions").SelectMany(IdsIn),
            .. quantities
                .Values.Where(q => q.IsConcentration || q.Element.Text("initialConcentration") is not null)
                .Select(q => q.Container?.Element.Id() ?? ""),
        ];
        HashSet<string> varying = Varying();
        foreach (Quantity quantity in quantities.Values)
        {
            quantity.Role = RoleOf(quantity, varying, read);
        }
    }

    private Role RoleOf(Quantity quantity, HashSet<string> varying, HashSet<string> read)
    {
        XElement element = quantity.Element;
        return quantity switch
        {
            _ when element.Tag() == "speciesReference" => Role.Stoichiometry,
            { AssignmentRule: not null } when annotation.IsPopulation(element) => Role.Population,
            { AssignmentRule: not null } => varying.Contains(element.Id()) ? Role.Derived : Role.Parameter,
            { IsSpecies: true } or { RateRule: not null } => Role.Compartment,
            { IsSetByEvent: true } or { InitialAssignment: not null } => Role.Parameter,
            _ when element.Number("value") is { } value && double.IsFinite(value) => Role.Parameter,
            _ => read.Contains(element.Id()) ? Role.Parameter : Role.Unused,
        };
    }

    /// <summary>
    /// The ids whose values may change in a run. A rule that uses none of them defines a parameter, which users can set
    /// and vary.
    /// </summary>
    private HashSet<string> Varying()
    {
        ILookup<string, string> users = quantities
            .Values.Where(q => q.AssignmentRule is not null)
            .SelectMany(q => IdsIn(q.AssignmentRule!).Select(used => (used, user: q.Element.Id())))
            .ToLookup(pair => pair.used, pair => pair.user);
        bool functionsUseTime = Functions.Values.Any(UsesTime);
        Stack<string> pending = new(ids.Keys.Where(id => VariesByItself(ids[id], functionsUseTime)));
        HashSet<string> varying = [.. pending];
        while (pending.TryPop(out string? id))
        {
            foreach (string user in users[id].Where(user => !varying.Contains(user)))
            {
                varying.Add(user);
                pending.Push(user);
            }
        }

        return varying;
    }

    private bool VariesByItself(XElement element, bool functionsUseTime)
    {
        if (!quantities.TryGetValue(element, out Quantity? quantity))
        {
            return element.Tag() == "reaction" || functionsUseTime;
        }

        bool hasVaryingRule = quantity.AssignmentRule is { } rule && (UsesTime(rule) || annotation.IsDerived(element));
        return quantity.IsSpecies || quantity.IsSetByEvent || quantity.RateRule is not null || hasVaryingRule;
    }

    private static bool UsesTime(XElement owner) =>
        owner.Descendants().Any(node => node.Text("definitionURL") == MathMlNames.Symbols + "time");

    private static IEnumerable<string> IdsIn(XElement owner) =>
        owner.Descendants().Where(node => node.Tag() == "ci").Select(ci => ci.Value.Trim());
}
