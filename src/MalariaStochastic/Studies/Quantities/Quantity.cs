using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Quantities;

internal enum QuantityKind
{
    /// <summary>One of <see cref="Sweep.ReproductionNumbers"/>.</summary>
    Reproduction,

    /// <summary>The chance of no infection at the horizon.</summary>
    Extinction,

    /// <summary>The infected share of the hosts at the horizon.</summary>
    Prevalence,

    /// <summary>A compartment, an array's total, a population or a derived name at the horizon.</summary>
    State,

    /// <summary>A count of transitions from time 0 to the horizon.</summary>
    Incidence,
}

/// <summary>The one number that a sweep or a sensitivity analysis takes from a scenario, by name.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Kind">What that means in this scenario.</param>
/// <param name="Scenario">
/// The scenario. Unless the quantity is a reproduction number, its outputs are at time 0 and the horizon alone, and
/// those after the compartments add up to the quantity.
/// </param>
internal sealed record Quantity(string Name, QuantityKind Kind, Scenario Scenario)
{
    public const string Extinction = "extinction";
    public const string Prevalence = "prevalence";

    // No name in a scenario has a space, so this one is free.
    private const string OutputName = "the quantity";

    /// <summary>The transitions that an incidence counts.</summary>
    public ImmutableArray<int> Counted { get; private init; } = [];

    /// <summary>What had to be assumed to define it.</summary>
    public ImmutableArray<string> Warnings { get; private init; } = [];

    /// <summary>Whether it is a mean over runs, and so has Monte Carlo error.</summary>
    public bool IsStochastic =>
        Kind != QuantityKind.Reproduction && Scenario.Run.EngineFor(Scenario.Model) != EngineKind.Ode;

    /// <summary>Finds what a name means. An output of the model wins over the program's own words.</summary>
    /// <exception cref="ScenarioException">The name means nothing in this scenario.</exception>
    public static Quantity Of(Scenario scenario, string name) =>
        OwnOutput(scenario, name) ?? Standard(scenario, name.ToLowerInvariant()) ?? throw Unknown(scenario.Model, name);

    /// <summary>The scenario with an engine that can give a quantity, as the ODE cannot give extinction.</summary>
    /// <param name="scenario">The scenario.</param>
    /// <param name="name">The quantity.</param>
    /// <param name="isChosen">Whether the user asked for its engine, which is then refused and not replaced.</param>
    public static Scenario WithEngineFor(Scenario scenario, string name, bool isChosen) =>
        Of(scenario, name).Kind == QuantityKind.Extinction ? scenario.WithStochasticEngine(isChosen) : scenario;

    private static Quantity? OwnOutput(Scenario scenario, string name)
    {
        Model model = scenario.Model;
        ImmutableArray<string> parts = model.Structure.Select(name);
        HashSet<string> partSet = [.. parts];
        string shown = parts is [var only] ? only : name;
        if (model.CompartmentIndex(parts[0]) >= 0)
        {
            return AtEnd(scenario, shown, QuantityKind.State, Total(model, parts.Select(model.CompartmentIndex)));
        }

        if (model.Populations.Where(population => partSet.Contains(population.Name)).ToArray() is [_, ..] populations)
        {
            return AtEnd(scenario, shown, QuantityKind.State, Total(model, populations.SelectMany(p => p.Members)));
        }

        // The sum of a derived array, such as a prevalence in each place, means nothing.
        if (parts.Length == 1 && model.Derived.FirstOrDefault(named => named.Name == shown) is { } derived)
        {
            return AtEnd(scenario, shown, QuantityKind.State, derived);
        }

        ImmutableArray<Incidence> counted =
            name == Incidence.Cases && model.Cases is { } cases
                ? [cases]
                : [.. model.Incidence.Where(incidence => partSet.Contains(incidence.Name))];
        if (counted.IsEmpty)
        {
            return null;
        }

        return new(shown, QuantityKind.Incidence, Reading(scenario, model with { Incidence = counted }, []))
        {
            Counted = [.. counted.SelectMany(incidence => incidence.Transitions)],
        };
    }

    private static Quantity? Standard(Scenario scenario, string name) =>
        name switch
        {
            Extinction => OfExtinction(scenario),
            Prevalence => OfPrevalence(scenario),
            Incidence.Cases => OwnOutput(scenario, name) ?? OfNewInfections(scenario),
            _ => Sweep.ReproductionNumbers.Contains(name) ? OfReproduction(scenario, name) : null,
        };

    private static Quantity OfReproduction(Scenario scenario, string name)
    {
        Model model = scenario.Model;
        RequireInfected(model, name);
        string? frozen =
            name != ReproductionTarget.R0Periodic && model.ChangesWithTime()
                ? $"the model changes with time, and {name} describes its rates at time 0 without any event. "
                    + $"Where rates or events repeat, the threshold is {ReproductionTarget.R0Periodic}."
                : null;
        string?[] warnings = [frozen, name == ReproductionTarget.R0Host ? model.Hosts().Warning : null];
        return new(name, QuantityKind.Reproduction, scenario) { Warnings = [.. warnings.OfType<string>()] };
    }

    private static Quantity OfExtinction(Scenario scenario)
    {
        Model model = scenario.Model;
        RequireInfected(model, Extinction);
        Expr isFree = Expr.If(Expr.Apply(Op.Equal, Total(model, model.Infected), 0), 1, 0);
        return AtEnd(scenario, Extinction, QuantityKind.Extinction, isFree);
    }

    private static Quantity OfPrevalence(Scenario scenario)
    {
        Model model = scenario.Model;
        Hosts hosts = model.Hosts();
        if (hosts.Infected.IsEmpty)
        {
            throw new ScenarioException(
                "the prevalence is the infected share of the hosts, so the scenario needs [populations] and "
                    + $"'infected'. Or name one of its outputs, such as '{model.Compartments[^1].Name}'."
            );
        }

        Expr share = Total(model, hosts.Infected) / Total(model, hosts.Compartments);
        return AtEnd(scenario, Prevalence, QuantityKind.Prevalence, share) with
        {
            Warnings = hosts.Warning is { } warning ? [warning] : [],
        };
    }

    private static Quantity OfNewInfections(Scenario scenario)
    {
        RequireInfected(scenario.Model, Incidence.Cases);
        var counter = CaseCounter.AddTo(scenario);
        Expr count = Total(counter.Model, [counter.Compartment]);
        return AtEnd(scenario.With(counter.Model), Incidence.Cases, QuantityKind.Incidence, count) with
        {
            Counted = counter.Counted,
            Warnings = counter.Warnings,
        };
    }

    private static void RequireInfected(Model model, string name)
    {
        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                $"'{name}' needs to know which compartments carry infection. List them in 'infected'."
            );
        }
    }

    private static Quantity AtEnd(Scenario scenario, string name, QuantityKind kind, Expr value)
    {
        Model model = scenario.Model;
        model = model with { Derived = model.Derived.Add(Expr.Named(OutputName, value)), Incidence = [] };
        return new(name, kind, Reading(scenario, model, [OutputName]));
    }

    private static Scenario Reading(Scenario scenario, Model model, ImmutableArray<string> observe) =>
        scenario.With(model).With(scenario.Run with { Every = scenario.Run.Horizon, Observe = observe });

    private static Expr Total(Model model, IEnumerable<int> compartments) =>
        Expr.Sum(compartments.Select(i => Expr.State(i, model.Compartments[i].Name)));

    private static ScenarioException Unknown(Model model, string name)
    {
        ImmutableArray<string> parts = model.Structure.Select(name);
        if (model.Derived.Any(named => named.Name == parts[0]))
        {
            return new($"'{name}' is an array of derived values, which have no total. Name one, such as '{parts[0]}'.");
        }

        string[] standard = [.. Sweep.ReproductionNumbers, Extinction, Prevalence, Incidence.Cases];
        IEnumerable<string> own = model
            .Compartments.Select(compartment => compartment.Name)
            .Concat(model.Populations.Select(population => population.Name))
            .Concat(model.Derived.Select(named => named.Name))
            .Concat(model.Incidence.Select(incidence => incidence.Name));
        string hint = model.CanSet(name) ? "" : Spelling.Hint(name, model.Structure.Abbreviate(own).Union(standard));
        return new(
            $"'{name}' is not a result of the scenario.{hint} Name {string.Join(", ", standard)}, "
                + "a compartment, a population, a derived name or an incidence."
        );
    }
}
