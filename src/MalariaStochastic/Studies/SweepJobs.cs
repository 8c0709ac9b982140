using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>
/// Makes the ensembles of a sweep, which share one compiled engine. Whether a point shares it depends on that point
/// alone, and so do its results.
/// </summary>
internal static class SweepJobs
{
    // The range of values that the shared engine is compiled for. Others, such as 0, can change the model's form.
    private const double MinShared = 1e-30;
    private const double MaxShared = 1e30;

    // Past this work, as MeanField.CostOf counts it, folding a point's values in saves more time than compiling takes.
    private const double MaxSharedWork = 5e7;

    public static EnsembleJob[] Of(
        Scenario scenario,
        ImmutableArray<SweepAxis> axes,
        IReadOnlyList<ImmutableArray<double>> grid,
        IReadOnlyList<SweepBaseline> baselines
    )
    {
        bool canShare =
            scenario.Run.EngineFor(scenario.Model) != EngineKind.Agent
            && axes.All(axis => CanBeInput(scenario.Model, axis.Target));
        ImmutableArray<ParameterInput> inputs =
        [
            .. axes.Select(axis => axis.Target)
                .Order(StringComparer.Ordinal)
                .Select(name => new ParameterInput(name, MinShared, MaxShared)),
        ];
        SharedEngine? shared = null;
        List<EnsembleJob> jobs = [];
        foreach ((ImmutableArray<double> values, SweepBaseline baseline) in grid.Zip(baselines))
        {
            Scenario atPoint = Sweep.At(scenario, axes, values, baseline.Solved);
            var job = new EnsembleJob(atPoint, EnsembleDetail.Extinction) { Point = Sweep.Describe(axes, values) };
            IEnumerable<double?> settings = axes.Zip(values, (axis, value) =>
                axis.Via is null ? value : baseline.Solved
            );
            double work = atPoint.Run.Replicates * MeanField.CostOf(baseline.Transitions, atPoint);
            if (canShare && work <= MaxSharedWork && settings.All(value => value is >= MinShared and <= MaxShared))
            {
                shared ??= new(job, inputs);
                job = job with { Shared = shared };
            }

            jobs.Add(job);
        }

        return [.. jobs];
    }

    // A whole array is several values, and the size of an array changes the compartments.
    private static bool CanBeInput(Model model, string name) =>
        (model.ParameterIndex(name) >= 0 || model.CompartmentIndex(name) >= 0) && !model.Structure.IsFixed(name);
}
