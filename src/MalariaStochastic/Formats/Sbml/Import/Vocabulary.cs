using System.Xml.Linq;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>
/// Every element and attribute that the importer understands. Checking a file against this first means that nothing
/// in it, misspelt or unsupported, can be passed over.
/// </summary>
internal static class Vocabulary
{
    private const string Everywhere = "id name metaid sboTerm ";

    private static readonly Dictionary<string, (string[] Attributes, string[] Children)> Known = new()
    {
        ["sbml"] = Entry("level version", "model"),
        ["model"] = Entry(
            "substanceUnits timeUnits volumeUnits areaUnits lengthUnits extentUnits",
            "listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes listOfSpeciesTypes "
                + "listOfCompartments listOfSpecies listOfParameters listOfInitialAssignments listOfRules "
                + "listOfConstraints listOfReactions listOfEvents"
        ),
        ["listOfFunctionDefinitions"] = Entry("", "functionDefinition"),
        ["functionDefinition"] = Entry("", "math"),
        ["listOfUnitDefinitions"] = Entry("", "unitDefinition"),
        ["unitDefinition"] = Entry("", "listOfUnits"),
        ["listOfUnits"] = Entry("", "unit"),
        ["unit"] = Entry("kind exponent scale multiplier offset"),
        ["listOfCompartmentTypes"] = Entry("", "compartmentType"),
        ["compartmentType"] = Entry(""),
        ["listOfSpeciesTypes"] = Entry("", "speciesType"),
        ["speciesType"] = Entry(""),
        ["listOfCompartments"] = Entry("", "compartment"),
        ["compartment"] = Entry("compartmentType spatialDimensions size units outside constant"),
        ["listOfSpecies"] = Entry("", "species"),
        ["species"] = Entry(
            "speciesType compartment initialAmount initialConcentration substanceUnits spatialSizeUnits "
                + "hasOnlySubstanceUnits boundaryCondition charge constant"
        ),
        ["listOfParameters"] = Entry("", "parameter"),
        ["parameter"] = Entry("value units constant"),
        ["listOfLocalParameters"] = Entry("", "localParameter"),
        ["localParameter"] = Entry("value units"),
        ["listOfInitialAssignments"] = Entry("", "initialAssignment"),
        ["initialAssignment"] = Entry("symbol", "math"),
        ["listOfRules"] = Entry("", "assignmentRule rateRule"),
        ["assignmentRule"] = Entry("variable", "math"),
        ["rateRule"] = Entry("variable", "math"),
        ["listOfConstraints"] = Entry(""),
        ["listOfReactions"] = Entry("", "reaction"),
        ["reaction"] = Entry(
            "reversible fast compartment",
            "listOfReactants listOfProducts listOfModifiers kineticLaw"
        ),
        ["listOfReactants"] = Entry("", "speciesReference"),
        ["listOfProducts"] = Entry("", "speciesReference"),
        ["speciesReference"] = Entry("species stoichiometry constant", "stoichiometryMath"),
        ["stoichiometryMath"] = Entry("", "math"),
        ["listOfModifiers"] = Entry("", "modifierSpeciesReference"),
        ["modifierSpeciesReference"] = Entry("species"),
        ["kineticLaw"] = Entry("timeUnits substanceUnits", "math listOfParameters listOfLocalParameters"),
        ["listOfEvents"] = Entry("", "event"),
        ["event"] = Entry("useValuesFromTriggerTime timeUnits", "trigger delay priority listOfEventAssignments"),
        ["trigger"] = Entry("initialValue persistent", "math"),
        ["delay"] = Entry("", "math"),
        ["priority"] = Entry("", "math"),
        ["listOfEventAssignments"] = Entry("", "eventAssignment"),
        ["eventAssignment"] = Entry("variable", "math"),
    };

    /// <summary>Checks the whole file, and gives its model.</summary>
    public static XElement ModelOf(XElement root)
    {
        if (root.Tag() != "sbml")
        {
            throw root.Error($"this file is XML but not SBML: it starts with <{root.Tag()}>, not <sbml>.");
        }

        XAttribute level = root.Required("level");
        if (root.Number("level") is not (2 or 3))
        {
            throw level.Unsupported($"SBML Level {level.Value}", " Convert the file to Level 2 or 3.");
        }

        // A package that is not required cannot change the mathematics of the core.
        HashSet<XNamespace> optional = [];
        foreach (XAttribute required in root.Attributes().Where(attribute => attribute.Name.LocalName == "required"))
        {
            if (required.Value.Trim() is not ("false" or "0"))
            {
                throw required.Unsupported(
                    $"the required package '{root.GetPrefixOfNamespace(required.Name.Namespace)}'"
                );
            }

            optional.Add(required.Name.Namespace);
        }

        Check(root, optional);
        return root.Child("model") ?? throw root.Error("the file has no <model>.");
    }

    private static (string[], string[]) Entry(string attributes, string children = "") =>
        (
            (Everywhere + attributes).Split(' ', StringSplitOptions.RemoveEmptyEntries),
            children.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        );

    private static void Check(XElement element, HashSet<XNamespace> optional)
    {
        CheckAttributes(element);
        HashSet<string> seen = [];
        bool isList = element.Tag().StartsWith("listOf", StringComparison.Ordinal);
        foreach (XElement child in element.Elements())
        {
            string tag = child.Tag();
            if (optional.Contains(child.Name.Namespace) || tag is "notes" or "annotation")
            {
                continue;
            }

            RequireKnownChild(element, child);
            bool isRepeated = !seen.Add(tag);
            if (isRepeated && !isList)
            {
                throw child.Error($"<{element.Tag()}> has a second <{tag}>.");
            }

            if (tag != "math")
            {
                Check(child, optional);
            }
        }
    }

    private static void CheckAttributes(XElement element)
    {
        string[] known = Known[element.Tag()].Attributes;
        foreach (XAttribute attribute in element.Attributes())
        {
            string name = attribute.Name.LocalName;
            if (attribute.IsNamespaceDeclaration || attribute.Name.Namespace != XNamespace.None)
            {
                continue;
            }

            if (name == "conversionFactor")
            {
                const string Advice = " Multiply it into the stoichiometry or the kinetic laws.";
                throw attribute.Unsupported("a conversion factor", Advice);
            }

            if (!known.Contains(name))
            {
                throw attribute.Error($"<{element.Tag()}> has no attribute '{name}'.{Spelling.Hint(name, known)}");
            }
        }
    }

    private static void RequireKnownChild(XElement parent, XElement child)
    {
        string tag = child.Tag();
        if (tag == "constraint")
        {
            throw child.Unsupported("a constraint", " Delete it to run the model unchecked.");
        }

        if (tag == "algebraicRule")
        {
            throw child.Unsupported("an algebraic rule", " Solve it for one variable and write an assignment rule.");
        }

        if (tag != "math" && child.Name.Namespace != parent.Name.Namespace)
        {
            throw child.Unsupported($"<{tag}> from the namespace '{child.Name.NamespaceName}'");
        }

        string[] known = Known[parent.Tag()].Children;
        if (!known.Contains(tag))
        {
            throw child.Error($"<{tag}> does not belong in <{parent.Tag()}>.{Spelling.Hint(tag, known)}");
        }
    }
}
