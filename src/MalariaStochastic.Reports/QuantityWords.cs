using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Reports;

/// <summary>Says which number a sweep or a sensitivity analysis took, and at which time or over which span.</summary>
internal static class QuantityWords
{
    /// <summary>For a sentence, as "the ODE's prevalence at day 365".</summary>
    public static string Phrase(this Quantity quantity) =>
        quantity switch
        {
            { Kind: QuantityKind.Reproduction, Name: ReproductionTarget.R0Periodic } => "the periodic R0",
            { Kind: QuantityKind.Reproduction } => (
                quantity.Name == ReproductionTarget.R0 ? "R0" : "the host-to-host R0"
            ) + (quantity.Scenario.Model.ChangesWithTime() ? " frozen at t = 0" : ""),
            { Kind: QuantityKind.Extinction } => $"the chance of no infection {When(quantity)}",
            _ => $"the {(quantity.IsStochastic ? "mean" : "ODE's")} {Noun(quantity)} {When(quantity)}",
        };

    /// <summary>For an axis, as "Prevalence at day 365".</summary>
    public static string Title(this Quantity quantity)
    {
        Model model = quantity.Scenario.Model;
        return quantity.Kind switch
        {
            QuantityKind.Reproduction => TitleOfNumber(model, quantity.Name),
            QuantityKind.Extinction => $"Chance of no infection {When(quantity)}",
            QuantityKind.State => $"{model.NameAndUnit(quantity.Name)} {When(quantity)}",
            _ => Capitalised($"{Noun(quantity)} {When(quantity)}"),
        };
    }

    public static string TitleOfNumber(Model model, string number) =>
        number switch
        {
            not ReproductionTarget.R0Periodic when model.ChangesWithTime() =>
                $"R0 frozen at t = 0, which is not the threshold ({number})",
            ReproductionTarget.R0 => "R0 (next generation)",
            ReproductionTarget.R0Host => "R0 (host to host)",
            _ => "Periodic R0",
        };

    /// <summary>A sentence or two on what exactly it is.</summary>
    public static string Definition(this Quantity quantity)
    {
        Model model = quantity.Scenario.Model;
        return quantity.Kind switch
        {
            QuantityKind.Reproduction => quantity.Name == ReproductionTarget.R0Periodic
                ? AnalysisFields.WhatPeriodicR0
                : AnalysisFields.WhichR0,
            QuantityKind.Extinction => $"A run has no infection when nobody is in {Names(model, model.Infected)}.",
            QuantityKind.Prevalence => $"The prevalence is the share of {model.Hosts().Names} that is in "
                + $"{Names(model, model.Hosts().Infected)}.",
            QuantityKind.Incidence => $"Counted as {quantity.Name}: {CaseWords.Transitions(model, quantity.Counted)}.",
            _ => model.Structure.Select(quantity.Name).Length > 1
                ? $"The elements of {quantity.Name} are added up."
                : $"The output is {model.NameAndMeaning(quantity.Name)}.",
        };
    }

    /// <summary>The fields of summary.json that say what was found, and how.</summary>
    public static JsonFields Fields(this Quantity quantity, RunSettings run)
    {
        Model model = quantity.Scenario.Model;
        bool usesEngine = quantity.Kind != QuantityKind.Reproduction;
        return new()
        {
            ["of"] = quantity.Name,
            ["quantity"] = quantity.Phrase(),
            ["engine"] = usesEngine ? run.EngineFor(model).ToString().ToLowerInvariant() : null,
            ["until"] = usesEngine ? run.Horizon : null,
            ["time_unit"] = model.TimeUnit,
            ["seed"] = run.Seed,
            ["replicates"] = quantity.IsStochastic ? run.Replicates : 0,
        };
    }

    /// <summary>"a (per day)", or the name alone.</summary>
    public static string NameAndUnit(this Model model, string name) =>
        model.Units.GetValueOrDefault(name) is { Length: > 0 } unit ? $"{name} ({unit})" : name;

    public static string Capitalised(string text) => char.ToUpperInvariant(text[0]) + text[1..];

    private static string Noun(Quantity quantity) =>
        quantity.Kind switch
        {
            QuantityKind.Incidence when quantity.Name == Incidence.Cases => "number of cases",
            QuantityKind.Incidence => $"count of {quantity.Name}",
            _ => quantity.Name,
        };

    private static string When(Quantity quantity)
    {
        Model model = quantity.Scenario.Model;
        string end = model.Moment(quantity.Scenario.Run.Horizon);
        return quantity.Kind == QuantityKind.Incidence ? $"from {model.Moment(0)} to {end}" : $"at {end}";
    }

    private static string Names(Model model, IEnumerable<int> compartments) =>
        Phrases.List(model.Structure.Abbreviate(compartments.Select(i => model.Compartments[i].Name)), 10);
}
