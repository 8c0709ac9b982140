using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A model's reproduction numbers and the steps to them. Each is missing for the reason that the one before it is.</summary>
internal sealed record Reproduction
{
    /// <summary>The most compartments for which dense matrices take no noticeable time.</summary>
    public const int QuickSize = 120;

    /// <summary>The most compartments for which they take less than about a minute.</summary>
    public const int LargestSize = 2000;

    private readonly Answer<double> host;

    private Reproduction(Model model, Answer<double[]> diseaseFree, Func<double[], Answer<double[,]>> perCapita)
    {
        (DiseaseFree, PerCapita) = (diseaseFree, diseaseFree.Then(perCapita));
        Generation = PerCapita.Then(rates => NextGeneration.From(model, rates));
        host = Generation.Then(generation => generation.HostToHost(model));
        Notes = ConstantRates.Notes(model);
    }

    /// <summary>The count in each compartment. A counter that grows for ever is NaN; no rate reads it.</summary>
    public Answer<double[]> DiseaseFree { get; }

    /// <summary>Rates per infected individual, as [transition, index in <see cref="Model.Infected"/>].</summary>
    public Answer<double[,]> PerCapita { get; }

    public Answer<NextGeneration> Generation { get; }

    /// <summary>The spectral radius of the next-generation matrix.</summary>
    public double? R0 => Generation.Value?.R0;

    public string? R0Reason => Generation.Reason;

    /// <summary>The host-to-host reproduction number.</summary>
    public double? R0Host => host.Exists ? host.Value : null;

    public string? R0HostReason => host.Reason;

    /// <summary>What was frozen or left out. Show these wherever the numbers are shown.</summary>
    public ImmutableArray<string> Notes { get; }

    /// <summary>Takes a few milliseconds for an ordinary model, and declines one with more compartments than given.</summary>
    public static Reproduction Of(Model model, int mostCompartments = LargestSize)
    {
        if (model.Compartments.Length > mostCompartments && !model.Infected.IsEmpty)
        {
            string advice = model.Compartments.Length <= LargestSize ? " 'malaria analyze' computes it." : "";
            return Declined(
                model,
                FormattableString.Invariant(
                    $"R0 is skipped for a model with more than {mostCompartments} compartments.{advice}"
                )
            );
        }

        var invasion = new Invasion(new(model));
        return new(model, invasion.DiseaseFree(), state => invasion.PerCapita(state));
    }

    /// <summary>For showing beside a simulation: it declines where that would be slow, or where time or events change R0.</summary>
    public static Reproduction IfConstant(Model model) =>
        model.Infected.IsEmpty ? Of(model)
        : model.RatesUseTime()
            ? Declined(
                model,
                "The rates change with time, so there is no single R0. 'malaria analyze' gives it with the rates frozen."
            )
        : !model.Events.IsEmpty
            ? Declined(
                model,
                "The scenario has events, so no single R0 describes the run. 'malaria analyze' gives it before any event."
            )
        : Of(model, QuickSize);

    /// <summary>R0 with the rates frozen at each of many times, and NaN where there is none. Empty if the rates are constant, or if it is often missing.</summary>
    public static List<(double Time, double R0)> OverTime(Model model, double until, CancellationToken cancellation)
    {
        const int Intervals = 160;
        if (!model.RatesUseTime() || model.Compartments.Length > QuickSize)
        {
            return [];
        }

        // No parameter of the model's own can be called t.
        Model timed = (model with { Parameters = model.Parameters.Add(new("t", 0)) }).Frozen(
            Expr.Parameter(model.Parameters.Length, "t")
        );
        var invasion = new Invasion(new(timed, "t"));
        List<(double, double)> points = [];
        for (int k = 0, missing = 0; k <= Intervals && missing < Intervals / 4; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double time = until * k / Intervals;
            double? r0 = invasion
                .DiseaseFree(time)
                .Then(state => invasion.PerCapita(state, time))
                .Then(rates => NextGeneration.From(model, rates))
                .Value?.R0;
            points.Add((time, r0 ?? double.NaN));
            missing += r0 is null ? 1 : 0;
        }

        return points.Count > Intervals ? points : [];
    }

    /// <summary>The same number at the initial state without its infection, before that has settled to the disease-free one.</summary>
    public double? AtStart(Model model)
    {
        double[] start = Invasion.WithoutInfection(model, model.InitialCounts());
        return R0 is null || start.AsSpan().SequenceEqual(DiseaseFree.Value)
            ? R0
            : new Invasion(new(model)).PerCapita(start).Then(rates => NextGeneration.From(model, rates)).Value?.R0;
    }

    private static Reproduction Declined(Model model, string reason) =>
        new(model, new NoAnswer(reason), _ => new NoAnswer(reason));
}
