using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>A run for each value of one parameter or initial count, in the order of the values.</summary>
internal sealed record VariedRunResult(SweepAxis Axis, ImmutableArray<RunResult> Runs, ImmutableArray<string> Warnings);

/// <summary>
/// Runs a scenario at several values. All use the scenario's seed, so each equals a run with its value set.
/// </summary>
internal static class VariedRun
{
    /// <summary>More curves than this cannot be told apart.</summary>
    public const int MaxValues = 12;

    /// <summary>Null in a shard.</summary>
    public static VariedRunResult? Run(Scenario scenario, SweepAxis axis, Workload work)
    {
        if (axis.Values.Count > MaxValues)
        {
            throw new ScenarioException(
                Invariant($"a run can overlay at most {MaxValues} values, not {axis.Values.Count}. A sweep takes more.")
            );
        }

        Sweep.Check(scenario, [axis]);
        var warnings = new WarningList(work);
        warnings.Add(VariedInput.UnequalElements(scenario.Model, axis.Name));
        Scenario[] scenarios = [.. axis.Values.Select(value => At(value, () => Checked(scenario, axis.Name, value)))];
        RequireFewRows(scenarios);
        RequireRoom(scenarios, work);
        RunResult?[] runs = [.. axis.Values.Zip(scenarios, (value, one) => At(value, () => RunStudy.Run(one, work)))];
        if (runs.Contains(null))
        {
            return null;
        }

        warnings.AddRange(runs.SelectMany(run => run!.Warnings));
        return new(axis, [.. runs.OfType<RunResult>()], warnings.ToImmutable());

        T At<T>(double value, Func<T> step)
        {
            string place = $"at {Sweep.Describe([axis], [value])}";
            try
            {
                return step();
            }
            catch (ScenarioException fault)
            {
                throw new ScenarioException($"{place}: {fault.Message}", cause: fault);
            }
            catch (SimulationException fault)
            {
                throw new SimulationException($"{place}: {fault.Message}", fault);
            }
        }
    }

    // A bad last value must not be found only once the others have been simulated.
    private static Scenario Checked(Scenario scenario, string name, double value)
    {
        Scenario changed = scenario.With(name, value);
        ScenarioChecks.RequirePossibleValues(changed.Model);
        if (changed.Run.EngineFor(changed.Model) != EngineKind.Ode)
        {
            new Dynamics(changed.Model).RequireCounts();
        }

        return changed;
    }

    private static void RequireRoom(Scenario[] scenarios, Workload work)
    {
        Scenario first = scenarios[0];
        if (first.Run.EngineFor(first.Model) == EngineKind.Ode)
        {
            return;
        }

        long runs = first.Run.Replicates / work.Shard.Count;
        IEnumerable<Scenario> fitted = scenarios.Select(one => one.With(one.Run.FittedTo(one.Model)));
        work.Memory.RequireRoomFor([.. fitted.Select(one => (new EnsembleMemory(one, EnsembleDetail.Paths), runs))]);
    }

    private static void RequireFewRows(Scenario[] scenarios)
    {
        long rows = scenarios.Sum(one =>
            (long)one.Run.FittedTo(one.Model).OutputTimes().Length
            * (one.Model.Compartments.Length + one.Run.Observe.Length + one.Model.Incidence.Length)
        );
        if (rows > EnsembleJob.MaxRows)
        {
            throw new ScenarioException(
                Invariant($"the values, output times and quantities make {rows:N0} rows, and at most ")
                    + Invariant($"{EnsembleJob.MaxRows:N0} are allowed. Raise 'every', or give fewer values.")
            );
        }
    }
}
