using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A model's reproduction numbers, and the steps to them.</summary>
/// <param name="DiseaseFree">Each compartment's count. A counter that grows for ever is NaN; no rate reads it.</param>
/// <param name="Generation">The next-generation matrix there, with time frozen at 0 and without events.</param>
/// <param name="Host">The host-to-host reproduction number of that matrix.</param>
/// <param name="Notes">What was frozen, left out or assumed. Show these wherever the numbers are shown.</param>
internal sealed record Reproduction(
    Answer<double[]> DiseaseFree,
    Answer<NextGeneration> Generation,
    Answer<double> Host,
    ImmutableArray<string> Notes
)
{
    /// <summary>The most compartments for which R0 takes no noticeable time.</summary>
    public const int QuickSize = 120;

    /// <summary>The most compartments for which it is sought at all.</summary>
    public const int LargestSize = 2000;

    /// <summary>Which flows count as new infections. Null if R0 was not sought.</summary>
    public InfectionFlows? Flows { get; init; }

    /// <summary>
    /// Null if nothing changes with time. Otherwise <see cref="R0"/> is no threshold, and this is the one that is, or
    /// the reason that there is none.
    /// </summary>
    public Answer<PeriodicReproduction>? Periodic { get; init; }

    /// <summary>The spectral radius of the next-generation matrix.</summary>
    public double? R0 => Generation.Value?.R0;

    public string? R0Reason => Generation.Reason;

    public double? R0Host => Host.Exists ? Host.Value : null;

    public string? R0HostReason => Host.Reason;

    public double? R0Periodic => Periodic?.Value?.R0;

    /// <summary>Declines a model with more compartments than given.</summary>
    public static Reproduction Of(
        Model model,
        int maxCompartments = LargestSize,
        CancellationToken cancellation = default
    )
    {
        if (model.Infected.IsEmpty)
        {
            return Declined(model, Invasion.NoInfected);
        }

        if (model.Compartments.Length <= maxCompartments)
        {
            return new ReproductionSolver(model).At([], cancellation);
        }

        string advice = model.Compartments.Length <= LargestSize ? " 'malaria analyze' computes it." : "";
        string reason = Invariant($"R0 is skipped for a model with more than {maxCompartments} compartments.{advice}");
        Reproduction declined = Declined(model, reason);
        return model.ChangesWithTime() ? declined with { Periodic = new NoAnswer(reason) } : declined;
    }

    /// <summary>
    /// For showing beside a simulation. It gives no frozen numbers, and declines where it would be slow.
    /// </summary>
    public static Reproduction IfConstant(Model model)
    {
        if (model.Infected.IsEmpty || !model.ChangesWithTime() || model.Compartments.Length > QuickSize)
        {
            return Of(model, QuickSize);
        }

        string reason = model.RatesUseTime()
            ? "The rates change with time, so there is no single R0. 'malaria analyze' gives it with the rates frozen."
            : "The scenario has events, so no single R0 describes the run. "
                + "'malaria analyze' gives it before any event.";
        Reproduction declined = Declined(model, reason) with
        {
            Notes = model.Agents is null ? [] : [ConstantRates.AgentsNote],
        };
        return new ReproductionSolver(model).WithPeriodic(declined, []);
    }

    /// <summary>The same number at the initial state without its infection, before that has settled.</summary>
    public double? AtStart(Model model)
    {
        double[] start = Invasion.WithoutInfection(model, model.InitialCounts());
        return R0 is null || start.AsSpan().SequenceEqual(DiseaseFree.Value)
            ? R0
            : new ReproductionSolver(model).GenerationAt(start, []).Value?.R0;
    }

    private static Reproduction Declined(Model model, string reason)
    {
        var none = new NoAnswer(reason);
        return new(none, none, none, ConstantRates.Notes(model));
    }
}
