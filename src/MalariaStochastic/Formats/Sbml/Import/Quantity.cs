using System.Xml.Linq;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>What an SBML quantity becomes in our model.</summary>
internal enum Role
{
    /// <summary>It has no bearing on the dynamics, as with a size that nothing reads.</summary>
    Unused,
    Compartment,
    Parameter,
    Derived,
    Population,
    Stoichiometry,
}

/// <summary>A species, compartment, parameter or species reference, with all that gives it a value.</summary>
internal sealed class Quantity(XElement element, string name)
{
    public XElement Element => element;

    /// <summary>Its name in our model.</summary>
    public string Name => name;

    public bool IsSpecies => element.Tag() == "species";

    /// <summary>A species' compartment, unless that is a point with no size.</summary>
    public Quantity? Container { get; set; }

    /// <summary>Whether its id, in math and as a target, stands for a concentration.</summary>
    public bool IsConcentration => Container is not null && !element.Flag("hasOnlySubstanceUnits");

    public XElement? AssignmentRule { get; set; }

    public XElement? RateRule { get; set; }

    public XElement? InitialAssignment { get; set; }

    public bool IsSetByEvent { get; set; }

    public Role Role { get; set; }

    /// <summary>Its place among those of its role.</summary>
    public int Index { get; set; }
}
