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
    /// <summary>The most compartments for which R0 takes little time beside a simulation.</summary>
    public const int QuickSize = 2000;

    /// <summary>The most compartments for which it is sought at all.</summary>
    public const int LargestSize = 20_000;

    // The same as QuickSize for the periodic R0, which costs far more.
    private const int QuickPeriodicSize = 200;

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
            return Declined(model, DiseaseFreeState.NoInfected);
        }

        if (model.Compartments.Length > maxCompartments)
        {
            string reason = Skipped("R0", model, maxCompartments);
            Reproduction declined = Declined(model, reason);
            return model.ChangesWithTime() ? declined with { Periodic = new NoAnswer(reason) } : declined;
        }

        var solver = new ReproductionSolver(model);
        bool skipsPeriodic = maxCompartments < LargestSize && IsSlowIfPeriodic(model);
        return skipsPeriodic ? SkippingPeriodic(solver.FrozenAt([]), model) : solver.At([], cancellation);
    }

    /// <summary>
    /// For showing beside a simulation. It gives no frozen numbers, and declines where it would be slow.
    /// </summary>
    public static Reproduction IfConstant(Model model, CancellationToken cancellation = default)
    {
        if (model.Infected.IsEmpty || !model.ChangesWithTime())
        {
            return Of(model, QuickSize, cancellation);
        }

        string reason = model.RatesUseTime()
            ? "The rates change with time, so there is no single R0. 'malaria analyze' gives it with the rates frozen."
            : "The scenario has events, so no single R0 describes the run. "
                + "'malaria analyze' gives it before any event.";
        Reproduction declined = Declined(model, reason) with
        {
            Notes = model.Agents is null ? [] : [ConstantRates.AgentsNote],
        };
        return IsSlowIfPeriodic(model)
            ? SkippingPeriodic(declined, model)
            : new ReproductionSolver(model).WithPeriodic(declined, [], cancellation);
    }

    /// <summary>The same number at the initial state without its infection, before that has settled.</summary>
    public double? AtStart(Model model)
    {
        double[] start = DiseaseFreeState.WithoutInfection(model, model.InitialCounts());
        return R0 is null || start.AsSpan().SequenceEqual(DiseaseFree.Value)
            ? R0
            : new ReproductionSolver(model).GenerationAt(start, []).Value?.R0;
    }

    public static bool IsSlowIfPeriodic(Model model) =>
        model.Compartments.Length > QuickPeriodicSize && model.ChangesWithTime();

    public static Reproduction SkippingPeriodic(Reproduction others, Model model) =>
        others with
        {
            Periodic = new NoAnswer(Skipped("The periodic R0", model, QuickPeriodicSize)),
        };

    private static string Skipped(string number, Model model, int maxCompartments) =>
        Invariant($"{number} is skipped for a model with more than {maxCompartments:N0} compartments.")
        + (model.Compartments.Length <= LargestSize ? " 'malaria analyze' computes it." : "");

    private static Reproduction Declined(Model model, string reason)
    {
        var none = new NoAnswer(reason);
        return new(none, none, none, ConstantRates.Notes(model));
    }
}
