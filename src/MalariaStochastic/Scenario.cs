using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic;

/// <summary>A model with its run settings. Immutable.</summary>
public sealed class Scenario
{
    internal Scenario(string name, Model model, RunSettings run)
    {
        Name = name;
        Model = model;
        Run = run;
    }

    /// <summary>The built-in name, or the file's name without its extension.</summary>
    public string Name { get; }

    internal Model Model { get; }

    internal RunSettings Run { get; }

    /// <summary>What reading the file had to assume, or found unfit for some engines.</summary>
    internal IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The scenario as written, if it has arrays. Null once a study has replaced its model.</summary>
    internal IndexedScenario? Indexed { get; init; }

    /// <summary>Reads a TOML or SBML file, or else the built-in scenario of that name.</summary>
    /// <exception cref="ScenarioException">There is no such scenario, or it is wrong.</exception>
    public static Scenario Load(string pathOrBuiltInName)
    {
        ArgumentNullException.ThrowIfNull(pathOrBuiltInName);
        var source = ScenarioSource.Open(pathOrBuiltInName);
        return ScenarioLoader.Load(source, source.Name);
    }

    /// <summary>Reads a scenario from text. Files that it names are looked for from the current folder.</summary>
    /// <exception cref="ScenarioException">The scenario is wrong.</exception>
    public static Scenario Parse(string toml, string name = "scenario")
    {
        ArgumentNullException.ThrowIfNull(toml);
        ArgumentException.ThrowIfNullOrEmpty(name);
        Limits.RequireFileSize(toml.Length, name, null);
        return ScenarioLoader.Load(new(new(name, TextDecoding.Tidy(toml))), name);
    }

    /// <summary>
    /// A copy with a parameter or an initial count set. Values defined from it follow, and so do the sizes of arrays.
    /// "beta[Pemba]" sets one element of an array, and "beta" sets them all.
    /// </summary>
    /// <exception cref="ScenarioException">The model has no such name.</exception>
    public Scenario With(string name, double value)
    {
        name = Identifier.Normalize(name);
        return Indexed?.Set(this, name, value) ?? With(Model.With(name, value));
    }

    /// <summary>A copy with a value set that is no longer uncertain, so that draws and fits leave it alone.</summary>
    internal Scenario Fixing(string name, double value)
    {
        name = Identifier.Normalize(name);
        string[] known = [.. Model.Settable(name, value).Intersect(Model.Priors.Select(prior => prior.Name))];
        if (known.Length == 0)
        {
            return With(name, value);
        }

        Model model = Model with { Priors = Model.Priors.RemoveAll(prior => known.Contains(prior.Name)) };
        IndexedScenario? indexed = Indexed?.WithoutPriors(Model, name, known);
        return new Scenario(Name, model, Run) { Warnings = Warnings, Indexed = indexed }.With(name, value);
    }

    /// <summary>A copy in which these compartments carry infection.</summary>
    internal Scenario WithInfected(IReadOnlyList<string> names)
    {
        var compartments = new NameList("a compartment", Model.Compartments.Select(compartment => compartment.Name));
        string[] elements = [.. names.SelectMany(name => Model.Structure.Select(Identifier.Normalize(name)))];
        Model model = Model with { Infected = compartments.IndicesOf(elements.Select(e => (e, (SourceSpan?)null))) };
        return new(Name, model, Run)
        {
            Warnings = Warnings,
            Indexed = Indexed?.WithNames(null, "infected", Model.Structure.Abbreviate(elements)),
        };
    }

    /// <summary>A copy under another name, with other warnings.</summary>
    internal Scenario Renamed(string name, IReadOnlyList<string> warnings) =>
        new(name, Model, Run) { Warnings = warnings, Indexed = Indexed };

    internal Scenario With(Model model) => new(Name, model, Run) { Warnings = Warnings };

    internal Scenario With(RunSettings run) => new(Name, Model, run) { Warnings = Warnings, Indexed = Indexed };
}
