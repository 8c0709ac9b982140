using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A model's equilibria at its own parameters, checked against long runs of its ODE.</summary>
/// <param name="Equilibria">By rising infection. There is at least one, or else a reason.</param>
/// <param name="Totals">The totals that they all share with the initial state.</param>
/// <param name="Notes">The warnings to show with them.</param>
internal sealed record EquilibriumAnalysis(
    Answer<ImmutableArray<Equilibrium>> Equilibria,
    ImmutableArray<ConservedTotal> Totals,
    ImmutableArray<string> Notes
)
{
    private const int MaxStarts = 120;
    private const int MinStarts = 2;

    // Newton's method costs more with each compartment, so their product with the starts is held to this.
    private const int SearchBudget = 1200;

    /// <summary>Takes a model of any size. One that is too large gets a reason in place of its equilibria.</summary>
    public static EquilibriumAnalysis Of(Model model, CancellationToken cancellation = default)
    {
        int size = model.Compartments.Length;
        if (size > SteadySystem.MaxCompartments)
        {
            string limit = Invariant($"at most {SteadySystem.MaxCompartments} compartments, and this has {size}");
            return new(new NoAnswer($"Equilibria need a model of {limit}."), [], []);
        }

        var system = new SteadySystem(new(model), cancellation: cancellation);
        double[]? diseaseFree = new DiseaseFreeState(system.Field).Find(0, system.DiseaseFreeStart(0)).Value;
        var search = new EquilibriumSearch(system, 0, cancellation);
        List<Equilibrium> found = search.Run(diseaseFree, StartsFor(system.Field), isThorough: true);
        List<string> notes =
        [
            .. EquilibriumNotes.OnSystem(system, 0),
            .. EquilibriumNotes.OnSearch(system.Field, search.IsPartial, search.HasRunOut),
            .. EquilibriumNotes.OnFound(system.Field, found),
        ];
        if (found.Count == 0)
        {
            Answer<double[]> end = search.LongRuns[0].Limit;
            string why = end.Exists
                ? " without a negative count or an empty population"
                : $": from the initial state, {end.Reason}";
            return new(new NoAnswer($"No equilibrium was found{why}."), [.. system.Totals], [.. notes]);
        }

        if (Disagreement(search, found) is { } disagreement)
        {
            notes.Add(disagreement);
        }

        return new(found.ToImmutableArray(), [.. system.Totals], [.. notes]);
    }

    /// <summary>How many starts a full search tries on the largest face.</summary>
    public static int StartsFor(VectorField field) => Math.Clamp(SearchBudget / field.Size, MinStarts, MaxStarts);

    // Says so where a long run of the ODE does not end at a listed equilibrium.
    private static string? Disagreement(EquilibriumSearch search, List<Equilibrium> found)
    {
        bool Strays(LongRun run) => !run.Limit.Exists || search.ListedAt(run.Limit.Value) is null;
        bool IsClear(LongRun run) => run.Kind is LongRunKind.Cycle or LongRunKind.Unbounded or LongRunKind.Held;
        bool isNoneStable = found.TrueForAll(equilibrium => equilibrium.IsStable == false);
        LongRun fromInitial = search.LongRuns[0];

        // Towards a neutral equilibrium the ODE creeps, and never arrives.
        bool hasNeutral = found.Exists(equilibrium => equilibrium.IsStable is null);
        if (Strays(fromInitial) && (!hasNeutral || IsClear(fromInitial)))
        {
            string lead = isNoneStable
                ? "No listed equilibrium is stable."
                : "The ODE was not seen to reach a listed equilibrium.";
            return $"{lead} From the initial state, {EquilibriumNotes.Ending(fromInitial)}.";
        }

        if (search.LongRuns.FirstOrDefault(IsClear) is { } other)
        {
            string lead = isNoneStable
                ? "No listed equilibrium is stable."
                : "Not every start leads to an equilibrium.";
            return $"{lead} From some states, {other.Limit.Reason}.";
        }

        return null;
    }
}
