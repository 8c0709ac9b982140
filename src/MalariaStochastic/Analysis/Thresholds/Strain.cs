using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// One of a model's separate cycles of transmission: a strain, a disease, or a place that others cannot be infected
/// from and infect in turn. Its invasion number is its reproduction number once the others have settled without it
/// (Martcheva 2015, An Introduction to Mathematical Epidemiology, chapter 8). Where the others have several stable
/// states, it is for the one that they reach from the initial state.
/// </summary>
/// <param name="Compartments">The infected compartments of the cycle.</param>
/// <param name="R0">Its own R0, at the disease-free state.</param>
/// <param name="InvasionNumber">It can invade the others exactly when this is above 1.</param>
/// <param name="IsPeriodic">Whether both numbers are periodic ones.</param>
internal sealed record Strain(
    ImmutableArray<int> Compartments,
    Answer<double> R0,
    Answer<double> InvasionNumber,
    bool IsPeriodic
)
{
    // Each invasion number costs an equilibrium of the whole model. This limits their count times its compartments.
    private const int MaxWork = 3000;

    // A resident that starts with nobody infected is given this share of the largest count.
    private const double Seed = 1e-10;

    /// <summary>The host-to-host form of <see cref="R0"/>, if there is one.</summary>
    public double? R0Host { get; init; }

    /// <summary>The host-to-host form of <see cref="InvasionNumber"/>, if there is one.</summary>
    public double? InvasionNumberHost { get; init; }

    /// <summary>Whether the others die out without it, so that there is nobody for it to invade.</summary>
    public bool OthersDieOut { get; init; }

    /// <summary>The strains, or none if the model has a single cycle of transmission or no threshold.</summary>
    public static ImmutableArray<Strain> AllOf(Model model, Reproduction reproduction, CancellationToken cancellation)
    {
        if (reproduction.Periodic is { } periodic)
        {
            return periodic.Value?.Cycles.Length > 1 ? PeriodicStrains(model, reproduction.Flows!, cancellation) : [];
        }

        if (reproduction.Generation.Value is not { Cycles.Length: > 1 } generation)
        {
            return [];
        }

        int[][] cycles = [.. generation.Cycles.Select(cycle => cycle.Types)];
        Hosts hosts = model.Hosts();
        return
        [
            .. generation.Cycles.Select(cycle =>
            {
                Answer<Reproduction> invader = AsInvader(model, reproduction.Flows!, cycles, cycle.Types, cancellation);
                Answer<double> number = invader.Then(found => Reworded(found.Generation).Then<double>(g => g.R0));
                return new Strain(CompartmentsOf(model, cycle.Types), cycle.R0, number, IsPeriodic: false)
                {
                    R0Host = generation.HostToHostWithin(cycle.Types, model, hosts),
                    InvasionNumberHost = invader.Value?.R0Host,
                    OthersDieOut = invader.Value?.DiseaseFree.Value is { } state && IsUninfected(model, state),
                };
            }),
        ];
    }

    private static ImmutableArray<Strain> PeriodicStrains(
        Model model,
        InfectionFlows flows,
        CancellationToken cancellation
    )
    {
        PeriodicRegime regime = new PeriodicSolver(model, flows.All).Regime(model, cancellation).Value!;
        if (IsTooLarge(model, regime.Cycles))
        {
            return [];
        }

        return
        [
            .. regime.Cycles.Select(types =>
            {
                Answer<double> own = PeriodicReproduction.Of(regime, types).Then<double>(found => found.R0);
                Answer<PeriodicReproduction> invader = AsInvader(model, flows, regime.Cycles, types, cancellation)
                    .Then(found => Reworded(found.Periodic!.Value));
                Answer<double> number = invader.Then<double>(found => found.R0);
                return new Strain(CompartmentsOf(model, types), own, number, IsPeriodic: true)
                {
                    // A resident may be very rare between its seasons, so only an exact 0 means that it is gone.
                    OthersDieOut = invader.Value is { } found && model.Infected.All(i => found.DiseaseFree[i] == 0),
                };
            }),
        ];
    }

    private static bool IsUninfected(Model model, double[] state) =>
        model.Infected.Sum(i => state[i]) <= Seed * state.Where(double.IsFinite).Max();

    private static bool IsTooLarge(Model model, IReadOnlyList<int[]> cycles) =>
        (long)cycles.Count * model.Compartments.Length > MaxWork;

    private static ImmutableArray<int> CompartmentsOf(Model model, int[] types) =>
        [.. types.Select(type => model.Infected[type])];

    private static Answer<T> Reworded<T>(Answer<T> answer) =>
        answer.Exists ? answer : new NoAnswer($"With the others present and counted as uninfected: {answer.Reason}");

    // The same model, in which only the invader counts as infected. Its disease-free state is then the residents' own.
    private static Answer<Reproduction> AsInvader(
        Model model,
        InfectionFlows flows,
        IReadOnlyList<int[]> cycles,
        int[] invader,
        CancellationToken cancellation
    )
    {
        if (IsTooLarge(model, cycles))
        {
            return new NoAnswer("The model has too many separate cycles to find the invasion number of each.");
        }

        int[][] residents = [.. cycles.Where(cycle => cycle != invader)];
        HashSet<int> absent = Absent(model, flows, residents.SelectMany(cycle => cycle));
        if (!absent.IsSupersetOf(invader))
        {
            return new NoAnswer("The others give rise to it, as by mutation or travel, so it is never absent.");
        }

        double[] counts = model.InitialCounts();
        double seed = Seed * counts.Max();
        foreach (int[] resident in residents.Where(cycle => cycle.All(type => counts[model.Infected[type]] == 0)))
        {
            Array.ForEach(resident, type => counts[model.Infected[type]] = seed);
        }

        ImmutableArray<int> infected = CompartmentsOf(model, [.. absent.Order()]);
        Model invaded = model.StartingFrom(counts) with { Infected = infected, ListedNewInfections = null };
        if (model.ListedNewInfections is { } listed)
        {
            // Taking over a resident's host is a new infection for the invader, though it may not be listed as one.
            IEnumerable<int> takeovers = invaded
                .NewInfections()
                .Except((model with { ListedNewInfections = null }).NewInfections());
            invaded = invaded with { ListedNewInfections = [.. listed.Union(takeovers)] };
        }

        return Reproduction.Of(invaded, cancellation: cancellation);
    }

    // The types that stay empty while only the residents are present. They include those of co-infection.
    private static HashSet<int> Absent(Model model, InfectionFlows flows, IEnumerable<int> residents)
    {
        HashSet<int> absent = [.. Enumerable.Range(0, model.Infected.Length).Except(residents)];
        Rewriter fold = model.Folding();
        while (true)
        {
            Rewriter clear = DiseaseFreeState.Clearing(model with { Infected = CompartmentsOf(model, [.. absent]) });
            int[] filled =
            [
                .. flows
                    .All.Where(flow => flow.Count > 0 && absent.Contains(flow.Type))
                    .Where(flow => !clear.Rewrite(fold.Rewrite(flow.Rate)).Is(0))
                    .Select(flow => flow.Type),
            ];
            if (filled.Length == 0)
            {
                return absent;
            }

            absent.ExceptWith(filled);
        }
    }
}
