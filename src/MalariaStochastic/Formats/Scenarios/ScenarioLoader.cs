using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Sbml.Import;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>From a scenario's text to its model: tells the formats apart, and follows 'extends'.</summary>
internal static class ScenarioLoader
{
    public const int Format = 1;

    public static Scenario Load(ScenarioSource source, string name)
    {
        if (source.IsXml)
        {
            return SbmlReader.Read(source.Text, name);
        }

        List<string> warnings = [];
        List<ScenarioSource> chain = [];
        TomlTable file = Resolve(source, chain, warnings);
        Scenario scenario = ScenarioExpander.UsesArrays(file)
            ? IndexedScenario.Bind(file, name, source.Text)
            : ScenarioBinder.Bind(file, name, source.Text, new());
        HashSet<SourceText> builtIns = new(
            chain.Where(link => link.IsBuiltIn).Select(link => link.Text),
            ReferenceEqualityComparer.Instance
        );
        Model model = IncidenceReader.FollowExtension(scenario.Model, builtIns, warnings);
        IndexedScenario? indexed = scenario.Indexed;
        if (!ReferenceEquals(model, scenario.Model))
        {
            indexed = indexed?.WithIncidenceOf(model, Incidence.Cases);
        }

        return new(name, model, scenario.Run) { Warnings = warnings, Indexed = indexed };
    }

    /// <summary>Reads a file merged into those that it extends, and adds each of them to the chain.</summary>
    private static TomlTable Resolve(ScenarioSource source, List<ScenarioSource> chain, List<string> warnings)
    {
        TomlTable own = TomlReader.Read(source.Text);
        TopLevelKeys.Check(own);
        chain.Add(source);
        if (own["extends"] is not { } extends)
        {
            return own;
        }

        ScenarioSource parent = source.OpenBase(extends.Text(), extends.Place);
        RequireExtensible(parent, chain, extends.Place);
        TomlTable merged = Resolve(parent, chain, warnings);
        Inheritance.Extend(merged, own, warnings);
        return merged;
    }

    private static void RequireExtensible(ScenarioSource parent, List<ScenarioSource> chain, SourceSpan place)
    {
        if (parent.IsXml)
        {
            throw new ScenarioException(
                "an SBML file cannot be extended. Turn it into a scenario with 'malaria new' first.",
                place
            );
        }

        int start = chain.FindIndex(earlier => Identity(earlier) == Identity(parent));
        if (start >= 0)
        {
            string cycle = string.Join(" -> ", chain.Skip(start).Append(parent).Select(link => link.Text.Name));
            throw new ScenarioException($"'extends' goes round in a cycle: {cycle}.", place);
        }

        if (chain.Count > Limits.ExtendsDepth)
        {
            throw new ScenarioException(
                Invariant($"'extends' goes more than {Limits.ExtendsDepth} files deep, which is the limit."),
                place
            );
        }
    }

    private static string Identity(ScenarioSource source) =>
        source.IsBuiltIn ? source.Text.Name : Path.GetFullPath(Path.Combine(".", source.Text.Name));
}
