using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>One patch's part in transmission.</summary>
/// <param name="Name">Its label, or its host population.</param>
/// <param name="LocalR0">
/// R0 by transmission within the patch alone, so that an infection that leaves it is lost.
/// </param>
/// <param name="Share">
/// The sensitivity index of R0 to the new infections in the patch. The shares add up to 1. NaN where parts of the model
/// tie for R0, or the model is periodic.
/// </param>
internal sealed record Patch(string Name, double LocalR0, double Share)
{
    /// <summary>
    /// Whether it keeps the infection going by itself. Otherwise it is a sink, which needs imported infection.
    /// </summary>
    public bool IsSource => LocalR0 > 1;
}

/// <summary>Which patches are sources of infection and which are sinks, while infection is rare.</summary>
/// <param name="Kind">What a patch is: the name of a dimension, or "host population".</param>
/// <param name="Patches">In the model's order.</param>
/// <param name="IsPeriodic">Whether the local numbers are periodic ones.</param>
internal sealed record SourcesAndSinks(string Kind, ImmutableArray<Patch> Patches, bool IsPeriodic)
{
    // Each periodic number copies the model. This limits the patches times the size of its rates, to some seconds.
    private const long MaxPeriodicWork = 6_000_000;

    /// <summary>Null if the model has no patches, or no R0 by which to tell them.</summary>
    public static Answer<SourcesAndSinks>? Of(Model model, Reproduction reproduction, CancellationToken cancellation)
    {
        if (
            reproduction.Generation.Value is not { } generation
            || PatchGroups.Of(model, generation.Flows) is not { } groups
        )
        {
            return null;
        }

        if (reproduction.Periodic is { } periodic)
        {
            // A patch that has no season of its own is still judged over the model's period.
            return periodic.Then(found =>
                Periodic(model with { Period = found.Period }, reproduction.Flows!, groups, cancellation)
            );
        }

        double[]? shares = Shares(generation);
        IEnumerable<Patch> patches = groups.Members.Select(patch => new Patch(
            patch.Name,
            generation.R0Within(patch.Types),
            shares is null ? double.NaN : patch.Types.Sum(type => shares[type])
        ));
        return new Answer<SourcesAndSinks>(new(groups.Kind, [.. patches], IsPeriodic: false), null);
    }

    private static double[]? Shares(NextGeneration generation)
    {
        if (DominantCycle.AllOf(generation).Value is not [var cycle])
        {
            return null;
        }

        double[] infections = generation.Flows.Block(cycle.Types).NewInfections.Times(cycle.Right);
        double[] shares = new double[generation.Flows.Transfers.RowCount];
        foreach ((int k, int type) in cycle.Types.Index())
        {
            shares[type] = cycle.Left[k] * infections[k] / cycle.R0;
        }

        return shares;
    }

    private static Answer<SourcesAndSinks> Periodic(
        Model model,
        InfectionFlows flows,
        PatchGroups groups,
        CancellationToken cancellation
    )
    {
        if (
            (long)Expr.Sum(model.Transitions.Select(t => t.Rate)).Parts().Count * groups.Members.Count
            > MaxPeriodicWork
        )
        {
            return new NoAnswer("The model is too large to find the periodic R0 of every patch.");
        }

        Model uninfected = model.StartingFrom(DiseaseFreeState.WithoutInfection(model, model.InitialCounts()));
        List<Patch> patches = [];
        foreach ((string name, int[] types) in groups.Members)
        {
            Answer<PeriodicReproduction> local = Within(uninfected, flows, types, cancellation);
            if (!local.Exists)
            {
                return new NoAnswer(local.Reason);
            }

            patches.Add(new(name, local.Value.R0, double.NaN));
        }

        return new SourcesAndSinks(groups.Kind, [.. patches], IsPeriodic: true);
    }

    // With every other infected compartment held at 0, most of the model has no effect and is left out.
    private static Answer<PeriodicReproduction> Within(
        Model model,
        InfectionFlows flows,
        int[] types,
        CancellationToken cancellation
    )
    {
        ImmutableArray<int> inside = [.. types.Select(type => model.Infected[type])];
        Rewriter clearOthers = DiseaseFreeState.Clearing(model with { Infected = [.. model.Infected.Except(inside)] });
        ModelEvent Cleared(ModelEvent e) => e with { When = e.When is null ? null : clearOthers.Rewrite(e.When) };

        Model patch = model with
        {
            Infected = inside,
            Transitions = [.. model.Transitions.Select(t => t with { Rate = clearOthers.Rewrite(t.Rate) })],
            Events = [.. model.Events.Select(Cleared)],
        };
        ImmutableArray<InfectionFlow> patchFlows =
        [
            .. flows
                .All.Where(flow => types.Contains(flow.Type))
                .Select(flow =>
                    flow with
                    {
                        Type = Array.IndexOf(types, flow.Type),
                        Rate = clearOthers.Rewrite(flow.Rate),
                    }
                ),
        ];
        return new PeriodicSolver(patch, patchFlows)
            .Regime(patch, cancellation)
            .Then(regime => PeriodicReproduction.Of(regime));
    }
}
