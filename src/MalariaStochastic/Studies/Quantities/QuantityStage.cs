using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Quantities;

/// <summary>Finds a quantity at many points, as a stage that is divided among shards and kept in checkpoints.</summary>
internal static class QuantityStage
{
    private const int MinItems = 256;
    private const int MaxPointsPerItem = 128;

    /// <summary>By the scenario's engine, with its number of replicates at each point. Null in a shard.</summary>
    public static QuantityValues? Run(string stage, VariedScenario varied, string name, PointSet points, Workload work)
    {
        var quantity = Quantity.Of(varied.Scenario, name);
        if (quantity.IsStochastic)
        {
            return new QuantityRuns(varied, name, points).Run(stage, work);
        }

        Func<double[], CancellationToken, Solved> solve = varied.Compile(
            (scenario, inputs) =>
                quantity.Kind == QuantityKind.Reproduction
                    ? OfReproduction(scenario.Model, quantity.Name, inputs)
                    : OfOde(Quantity.Of(scenario, name).Scenario, points.Inputs(inputs), points.OdeTolerance)
        );
        int size = Math.Clamp(points.Count / MinItems, 1, MaxPointsPerItem);
        int[][] items = [.. Enumerable.Range(0, points.Count).Chunk(size)];
        if (work.MapDivided(stage, items.Length, SolveItem) is not { } batches)
        {
            return null;
        }

        return new(
            [.. batches.SelectMany(batch => batch.Values.Zip(batch.Reasons, QuantityValue.Exact))],
            [.. batches.Select(batch => batch.Warning).OfType<string>().Take(1)]
        );

        Batch SolveItem(int item, CancellationToken cancellation)
        {
            Solved[] solved = [.. items[item].Select(point => SolveAt(points.At(point), cancellation))];
            return new(
                [.. solved.Select(one => one.Value.Value)],
                [.. solved.Select(one => one.Value.Reason)],
                solved.Select(one => one.Warning).OfType<string>().FirstOrDefault()
            );
        }

        Solved SolveAt(double[] values, CancellationToken cancellation)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                Solved solved = solve(values, cancellation);
                return solved.Warning is null
                    ? solved
                    : solved with
                    {
                        Warning = $"at {varied.Describe(values)}, and perhaps elsewhere: {solved.Warning}",
                    };
            }
            catch (ScenarioException fault)
            {
                throw new ScenarioException($"at {varied.Describe(values)}: {fault.Message}", cause: fault);
            }
        }
    }

    private static Func<double[], CancellationToken, Solved> OfReproduction(Model model, string name, string[] inputs)
    {
        var family = new ReproductionFamily(model, inputs);
        return (values, cancellation) => new(QuantityValue.Exact(family.Number(name, values, cancellation)));
    }

    private static Func<double[], CancellationToken, Solved> OfOde(
        Scenario scenario,
        ParameterInput[] inputs,
        double tolerance
    )
    {
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe, countsIncidence: true, inputs);
        var family = new OdeFamily(dynamics, scenario.Run.OutputTimes()) { Tolerance = tolerance };
        return (values, cancellation) =>
        {
            try
            {
                OdeSolution ode = family.Solve(values, cancellation);
                double[] end = ode.Values[^1];
                double value = end[dynamics.CompartmentCount..].Sum();
                string? warning = ode.Warnings.FirstOrDefault() ?? NegativeCount(dynamics.Model, end);
                return double.IsFinite(value)
                    ? new(QuantityValue.Exact(value), warning)
                    : new(QuantityValue.Exact(double.NaN, "It is infinite or undefined in the ODE."));
            }
            catch (SimulationException fault)
            {
                return new(QuantityValue.Exact(double.NaN, $"The ODE could not be solved: {fault.Message}"));
            }
        };
    }

    private static string? NegativeCount(Model model, double[] state)
    {
        // Well above the solver's error, relative to the largest count.
        const double Slack = 1e-6;
        double largest = state[..model.Compartments.Length].Max();
        return state[..model.Compartments.Length].Min() >= -Slack * largest
            ? null
            : model
                .Counts()
                .Where(i => state[i] < -Slack * largest)
                .Select(i => $"the ODE ends with '{model.Compartments[i].Name}' below 0, which no population can be.")
                .FirstOrDefault();
    }

    private readonly record struct Solved(QuantityValue Value, string? Warning = null);

    /// <summary>What one item of the stage found. Checkpoints store it as JSON.</summary>
    private sealed record Batch(double[] Values, string?[] Reasons, string? Warning);
}
