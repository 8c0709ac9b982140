using System.Xml.Linq;

namespace MalariaStochastic.Formats.Sbml;

/// <summary>
/// The words of the annotation that holds what a scenario has and SBML lacks. Exported files depend on them for good.
/// </summary>
internal static class ScenarioAnnotation
{
    public const string Root = "scenario";
    public const string Description = "description";
    public const string Source = "source";
    public const string Infected = "infected";
    public const string NewInfections = "newInfections";
    public const string Populations = "populations";
    public const string HostPopulations = "hosts";
    public const string Counted = "incidence";
    public const string Uncertain = "prior";
    public const string Observed = "observations";
    public const string Derived = "derived";
    public const string Observe = "observe";
    public const string Run = "run";
    public const string Name = "name";
    public const string Repeat = "repeat";
    public const string Moved = "move";
    public const string Drawn = "draw";
    public const string Argument = "argument";

    public static readonly XNamespace Namespace = "urn:malaria-stochastic:scenario:1";
}
