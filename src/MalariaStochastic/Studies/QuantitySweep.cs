using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Studies;

/// <summary>A quantity at one combination of a sweep's values.</summary>
/// <param name="Values">The value on each axis.</param>
/// <param name="Baseline">The reproduction numbers there, and any value that was solved for.</param>
/// <param name="Result">The quantity, by the scenario's engine.</param>
/// <param name="Ode">The same by the ODE, if the engine is stochastic.</param>
internal sealed record QuantityPoint(
    ImmutableArray<double> Values,
    SweepBaseline Baseline,
    QuantityValue Result,
    QuantityValue? Ode
);

/// <summary>A quantity over a grid of values. The last axis changes fastest.</summary>
internal sealed record QuantitySweepResult(
    Scenario Scenario,
    ImmutableArray<SweepAxis> Axes,
    Quantity Quantity,
    ImmutableArray<QuantityPoint> Points,
    ImmutableArray<string> Warnings
);

/// <summary>Finds a reproduction number or an output over a grid of one or two parameters.</summary>
internal static class QuantitySweep
{
    /// <summary>Null in a shard.</summary>
    public static QuantitySweepResult? Run(
        Scenario scenario,
        ImmutableArray<SweepAxis> axes,
        string name,
        Workload work
    )
    {
        Sweep.Check(scenario, axes);
        var quantity = Quantity.Of(scenario, name);
        ImmutableArray<double>[] grid = Sweep.Grid(axes);
        if (quantity.IsStochastic)
        {
            QuantityRuns.RequireFewRuns(grid.Length, scenario.Run.Replicates);
        }

        string[] targets = [.. axes.Select(axis => axis.Target)];
        SweepBaseline[]? baselines = Baselines(new(scenario, targets), axes, grid, quantity, work);
        if (baselines is null && quantity.Kind == QuantityKind.Reproduction)
        {
            return null;
        }

        var warnings = new WarningList(work);
        warnings.AddRange(quantity.Warnings);
        warnings.AddRange(baselines is null ? [] : Sweep.Warnings(scenario.Model, axes, baselines));
        var points = new PointSet(grid.Length, k => Settings(axes, grid[k], baselines?[k].Solved))
        {
            SeedAt = k => Sweep.SeedAt(scenario.Run.Seed, axes, grid[k]),
        };
        Scenario byOde = scenario.With(scenario.Run with { Engine = EngineKind.Ode });
        QuantityValues? solved =
            quantity.Kind == QuantityKind.Reproduction
                ? new([.. baselines!.Select(baseline => NumberOf(baseline, quantity.Name))], [])
                : QuantityStage.Run("ODE", new(byOde, targets), name, points, work);
        QuantityValues? results = quantity.IsStochastic
            ? QuantityStage.Run("Runs", new(scenario, targets), name, points, work)
            : solved;
        if (baselines is null || solved is null || results is null)
        {
            return null;
        }

        warnings.AddRange(solved.Warnings);
        warnings.Add(Gaps(results.Points, quantity, k => Sweep.Describe(axes, grid[k])));
        IEnumerable<QuantityPoint> all = grid.Select(
            (values, k) =>
                new QuantityPoint(
                    values,
                    baselines[k],
                    results.Points[k],
                    quantity.IsStochastic ? solved.Points[k] : null
                )
        );
        return new(scenario, axes, quantity, [.. all], warnings.ToImmutable());
    }

    private static double[] Settings(ImmutableArray<SweepAxis> axes, ImmutableArray<double> values, double? solved) =>
        [.. axes.Zip(values, (axis, value) => axis.Via is null ? value : solved!.Value)];

    private static QuantityValue NumberOf(SweepBaseline point, string name) =>
        name switch
        {
            ReproductionTarget.R0Host => QuantityValue.Exact(point.R0Host ?? double.NaN, point.R0HostReason),
            ReproductionTarget.R0Periodic when point.ChangesWithTime => QuantityValue.Exact(
                point.R0Periodic ?? double.NaN,
                point.R0PeriodicReason
            ),
            _ => QuantityValue.Exact(point.R0 ?? double.NaN, point.R0Reason),
        };

    private static string? Gaps(QuantityValue[] values, Quantity quantity, Func<int, string> describe)
    {
        int[] missing = [.. Enumerable.Range(0, values.Length).Where(k => values[k].Reason is not null)];
        return missing is [var first, ..]
            ? FormattableString.Invariant($"'{quantity.Name}' has no value at {missing.Length:N0} of the points, ")
                + $"such as {describe(first)}. {values[first].Reason}"
            : null;
    }

    // Null in a shard, unless the later stages need the values that were solved for.
    private static SweepBaseline[]? Baselines(
        VariedScenario varied,
        ImmutableArray<SweepAxis> axes,
        ImmutableArray<double>[] grid,
        Quantity quantity,
        Workload work
    )
    {
        Func<double[], CancellationToken, Reproduction> reproduction = varied.Compile(
            (scenario, inputs) => Compile(scenario.Model, inputs, quantity)
        );
        const string Stage = "Thresholds";
        bool isNeededWhole = quantity.Kind != QuantityKind.Reproduction && axes.Any(axis => axis.Via is not null);
        return isNeededWhole
            ? [.. work.Map(Stage, grid.Length, Compute)]
            : work.MapDivided(Stage, grid.Length, Compute)?.ToArray();

        SweepBaseline Compute(int point, CancellationToken cancellation)
        {
            try
            {
                double? solved = Sweep.Solve(varied.Scenario, axes, grid[point], cancellation);
                Reproduction numbers = reproduction(Settings(axes, grid[point], solved), cancellation);
                return SweepBaseline.Of(numbers, solved, numbers.Notes);
            }
            catch (ScenarioException fault)
            {
                throw new ScenarioException($"at {Sweep.Describe(axes, grid[point])}: {fault.Message}", cause: fault);
            }
        }
    }

    // A number that is only shown beside the quantity is left out where it would be slow.
    private static Func<double[], CancellationToken, Reproduction> Compile(
        Model model,
        string[] inputs,
        Quantity quantity
    )
    {
        bool isWanted = quantity.Kind == QuantityKind.Reproduction;
        int maxCompartments = isWanted ? Reproduction.LargestSize : Reproduction.QuickSize;
        if (model.Infected.IsEmpty || model.Compartments.Length > maxCompartments)
        {
            var declined = Reproduction.Of(model, maxCompartments);
            return (_, _) => declined;
        }

        var family = new ReproductionFamily(model, inputs);
        bool wantsPeriodic = isWanted && quantity.Name == ReproductionTarget.R0Periodic;
        if (!wantsPeriodic && Reproduction.IsSlowIfPeriodic(model))
        {
            return (values, _) => Reproduction.SkippingPeriodic(family.Frozen(values), model);
        }

        return family.All;
    }
}
