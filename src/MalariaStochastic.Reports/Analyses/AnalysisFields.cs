using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>Reproduction numbers and equilibria as every command writes them.</summary>
internal static class AnalysisFields
{
    public const string WhichR0 =
        "R0 (r0) is the spectral radius of the next-generation matrix, in which host to vector and vector to host are "
        + "a generation each. The host-to-host number (r0_host) counts the hosts that one host infects through the "
        + "whole cycle. Papers call either one R0, and both pass 1 together.";

    public const string WhatPeriodicR0 =
        "The periodic R0 (r0_periodic) is the number by which all new infections must be divided for a rare infection "
        + "to repeat itself from one period to the next. A rare infection grows in the long run exactly when it is "
        + "above 1. As in r0, host to vector and vector to host are a generation each.";

    /// <summary>Adds r0 and r0_host, and before them r0_periodic and period if the model changes with time.</summary>
    public static JsonFields With(this JsonFields json, Reproduction reproduction)
    {
        if (reproduction.Periodic is { } periodic)
        {
            json.WithOrReason("r0_periodic", periodic.Value?.R0, periodic.Reason)
                .WithOrReason("period", periodic.Value?.Period, periodic.Reason);
        }

        return json.WithOrReason("r0", reproduction.R0, reproduction.R0Reason)
            .WithOrReason("r0_host", reproduction.R0Host, reproduction.R0HostReason);
    }

    /// <summary>"R0 is 2.121 (4.5 from host to host)". A sentence must say if the model was frozen for it.</summary>
    public static string Phrase(this Reproduction reproduction)
    {
        string host = reproduction.R0Host is { } number ? $" ({Near1(number)} from host to host)" : "";
        return $"R0 is {Near1(reproduction.R0 ?? double.NaN)}{host}";
    }

    /// <summary>A report's whole paragraph on the reproduction numbers, or on why there are none.</summary>
    public static string Paragraph(this Reproduction reproduction, Model model)
    {
        IEnumerable<string> sentences = reproduction switch
        {
            { Periodic.Value: { } periodic } => [Sentence(periodic, model), WhatPeriodicR0, .. reproduction.Notes],
            { R0: null } => [reproduction.R0Reason!, reproduction.Periodic?.Reason ?? reproduction.R0Reason!],
            { Periodic: null } => [$"{reproduction.Phrase()}.", WhichR0, .. reproduction.Notes],
            _ => [$"Frozen at t = 0, {reproduction.Phrase()}, which is no threshold.", WhichR0, .. reproduction.Notes],
        };
        return string.Join(' ', sentences.Distinct());
    }

    /// <summary>
    /// "The periodic R0 is 0.8714, with a period of 365 days, so a rare infection dies out in the long run."
    /// </summary>
    public static string Sentence(PeriodicReproduction periodic, Model model)
    {
        const double Accuracy = 1e-8;
        string outcome = periodic.R0 switch
        {
            > 1 + Accuracy => "so a rare infection grows in the long run",
            < 1 - Accuracy => "so a rare infection dies out in the long run",
            _ => "exactly at the threshold",
        };
        string from = periodic.Start > 0 ? $" from {model.Moment(periodic.Start)} on" : "";
        string unit = periodic.Period == 1 ? model.TimeUnit : model.TimeUnits();
        return $"The periodic R0 is {Near1(periodic.R0)}, with a period of {Phrases.Given(periodic.Period)} {unit}"
            + $"{from}, {outcome}.";
    }

    /// <summary>The number, or null if there is a reason instead.</summary>
    public static double? OrNull(this Answer<double> answer) => answer.Exists ? answer.Value : null;

    public static IEnumerable<string> CompartmentNames(this Model model) =>
        model.Compartments.Select(compartment => compartment.Name);

    public static JsonFields State(this Model model, double[] state) => JsonFields.Of(model.CompartmentNames(), state);

    public static string Stability(bool? isStable) =>
        isStable switch
        {
            true => "stable",
            false => "unstable",
            null => "neutral",
        };

    public static string Kind(this Equilibrium equilibrium) => equilibrium.IsEndemic ? "endemic" : "disease-free";

    /// <summary>With enough digits to show which side of 1 it is on.</summary>
    public static string Near1(double value) =>
        Enumerable.Range(4, 8).Select(digits => Phrases.Number(value, digits)).FirstOrDefault(text => text != "1", "1");
}
