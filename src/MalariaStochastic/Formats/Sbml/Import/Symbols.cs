using System.Xml.Linq;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>
/// What each id stands for: during a run, as an expression of our state, which holds amounts; and at the start, as an
/// expression of parameters alone.
/// </summary>
/// <param name="declared">The file's ids.</param>
/// <param name="warnings">Receives what had to be assumed.</param>
/// <param name="replaced">Values at the start, by name, to use in place of the file's. A species' is an amount.</param>
internal sealed class Symbols(
    Declarations declared,
    List<string> warnings,
    IReadOnlyDictionary<string, double>? replaced = null
)
{
    private readonly MathMlReader math = new(declared.Functions);
    private readonly Quantity[] parameters = [.. declared.With(Role.Parameter)];
    private readonly Dictionary<Quantity, (Expr Definition, int Depth)> definitions = [];
    private readonly Dictionary<(XElement, bool), Expr?> done = [];

    /// <summary>Whether a starting value was written out in another, which then cannot follow it.</summary>
    public bool HasInlinedStart { get; private set; }

    /// <summary>Reads an element's math as it holds during a run.</summary>
    /// <param name="owner">A rule, kinetic law, trigger or the like.</param>
    /// <param name="local">Gives what an id means there alone, or null.</param>
    public Expr Read(XElement owner, Func<string, Expr?>? local = null) => Read(owner, atStart: false, local);

    /// <summary>The quantity's own node in our model. For a species it is the amount.</summary>
    public Expr NodeOf(Quantity quantity)
    {
        switch (quantity.Role)
        {
            case Role.Compartment:
                return Expr.State(quantity.Index, quantity.Name);
            case Role.Derived or Role.Population:
                return Expr.Named(quantity.Name, ToAmount(quantity, Read(quantity.AssignmentRule!)));
            case Role.Stoichiometry:
                return Stoichiometry(quantity);
            default:
                DefinitionOf(quantity);
                return Expr.Parameter(quantity.Index, quantity.Name);
        }
    }

    /// <summary>Converts a value for the quantity's id, which may be a concentration, to one for its node.</summary>
    public Expr ToAmount(Quantity quantity, Expr value) =>
        quantity.IsConcentration ? value * NodeOf(quantity.Container!) : value;

    public Expr InitialAmount(Quantity quantity) => Start(quantity, asConcentration: false);

    /// <summary>
    /// Our parameters follow those that they are defined from, but an initial assignment holds only at the start.
    /// </summary>
    public Expr DefinitionOf(Quantity parameter)
    {
        if (definitions.TryGetValue(parameter, out (Expr Definition, int Depth) known))
        {
            return known.Definition;
        }

        Expr definition = Start(parameter, asConcentration: false);
        if (!IsFixed(definition))
        {
            HasInlinedStart = true;
            definition = new Rewriter(
                (node, _) => IsSetByEvent(node) ? definitions[parameters[node.Index]].Definition : null
            ).Rewrite(definition);
        }

        // A parameter is a leaf in the trees that use it, but folding it in recurses through its definition.
        int depth =
            definition.Depth
            + definition.Parts().Max(part => part.Op == Op.Parameter ? definitions[parameters[part.Index]].Depth : 0);
        if (depth > ExpressionParser.MaxDepth)
        {
            throw MathMlReader.TooDeep(parameter.Element);
        }

        definitions[parameter] = (definition, depth);
        return definition;
    }

    /// <summary>Whether the value stays the same through a run.</summary>
    public bool IsFixed(Expr value) => !value.UsesState && !value.UsesTime && !value.Parts().Any(IsSetByEvent);

    /// <summary>The rate of the whole reaction, in amount per time.</summary>
    public Expr RateOf(XElement reaction) => RateOf(reaction, atStart: false);

    private Expr RateOf(XElement reaction, bool atStart)
    {
        XElement law = reaction.Child("kineticLaw")
            ?? throw reaction.Error($"the reaction '{reaction.Id()}' has no kinetic law, so its rate is unknown.");
        Dictionary<string, XElement> locals = Declarations.LocalsOf(law).ToDictionary(local => local.Id());
        return Read(law, atStart, id => locals.TryGetValue(id, out XElement? local) ? NodeOf(declared[local]) : null);
    }

    private Expr Read(XElement owner, bool atStart, Func<string, Expr?>? local = null)
    {
        if (done.TryGetValue((owner, atStart), out Expr? known))
        {
            return known ?? throw owner.Error($"this <{owner.Tag()}> depends on its own value.");
        }

        // Null marks math that is still being read.
        done[(owner, atStart)] = null;
        var scope = new MathScope(atStart ? 0 : Expr.Time, ci =>
            local?.Invoke(ci.Value.Trim()) ?? ValueOf(ci, atStart)
        );
        Expr value = math.Read(owner.Math(), scope);
        done[(owner, atStart)] = value;
        return value;
    }

    private Expr ValueOf(XElement ci, bool atStart)
    {
        XElement element = declared.Find(ci.Value, ci);
        if (element.Tag() == "reaction")
        {
            return RateOf(element, atStart);
        }

        Quantity quantity = declared.QuantityOf(ci.Value, ci);
        if (atStart)
        {
            return InitialValue(quantity);
        }

        return quantity.IsConcentration ? NodeOf(quantity) / NodeOf(quantity.Container!) : NodeOf(quantity);
    }

    private Expr InitialValue(Quantity quantity)
    {
        if (quantity.Role is Role.Parameter or Role.Stoichiometry)
        {
            return NodeOf(quantity);
        }

        HasInlinedStart = true;
        return Start(quantity, quantity.IsConcentration);
    }

    // The size is read only to convert, because a size may itself be assigned from a concentration.
    private Expr Start(Quantity quantity, bool asConcentration)
    {
        (Expr value, bool isConcentration) = Given(quantity);
        if (isConcentration == asConcentration)
        {
            return value;
        }

        if (quantity.Container is null)
        {
            throw quantity.Element.Error(
                $"'{quantity.Name}' has a concentration, but its compartment has no dimensions."
            );
        }

        Expr size = InitialValue(quantity.Container);
        return asConcentration ? value / size : value * size;
    }

    private (Expr Value, bool IsConcentration) Given(Quantity quantity)
    {
        if (replaced is not null && replaced.TryGetValue(quantity.Name, out double amount))
        {
            return (amount, false);
        }

        XElement element = quantity.Element;
        if ((quantity.AssignmentRule ?? quantity.InitialAssignment) is { } assignment)
        {
            return (Read(assignment, atStart: true), quantity.IsConcentration);
        }

        if (element.Number("initialConcentration") is { } concentration)
        {
            if (element.Text("initialAmount") is not null)
            {
                throw element.Error($"'{quantity.Name}' has both an initial amount and an initial concentration.");
            }

            return (concentration, true);
        }

        if ((element.Number("initialAmount") ?? element.Number("value") ?? element.Number("size")) is { } value)
        {
            return (value, false);
        }

        if (element.Tag() != "compartment")
        {
            throw element.Error(
                $"'{element.Id()}' has no value: none of its own, no initial assignment and no assignment rule."
            );
        }

        warnings.Add($"the compartment '{quantity.Name}' has no size, so 1 is used.");
        return (1, false);
    }

    private Expr Stoichiometry(Quantity reference)
    {
        XElement element = reference.Element;
        XElement? computed = element.Child("stoichiometryMath")
            ?? reference.AssignmentRule
            ?? reference.InitialAssignment;
        Expr value = computed is null ? element.Number("stoichiometry") ?? 1 : Read(computed);
        if (reference.RateRule is not null || reference.IsSetByEvent || !value.IsNumeric())
        {
            throw element.Unsupported(
                $"a variable stoichiometry (of '{element.Text("species")}')",
                " Write a whole number."
            );
        }

        if (computed is null && element.Text("stoichiometry") is null && element.Document!.Root!.Number("level") == 3)
        {
            warnings.Add("some species references have no stoichiometry, so 1 is used.");
        }

        return value.Evaluate();
    }

    private bool IsSetByEvent(Expr node) => node.Op == Op.Parameter && parameters[node.Index].IsSetByEvent;
}
