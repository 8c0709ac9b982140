using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

internal enum EnsembleDetail
{
    /// <summary>Every quantity at every output time, and sample paths.</summary>
    Paths,

    /// <summary>Extinction over time, and the final state of the runs still infected. Runs end early where they can.</summary>
    Extinction,
}

/// <summary>An ensemble to simulate: the scenario's engine, seed and number of replicates, from <see cref="FirstReplicate"/> on.</summary>
internal sealed record EnsembleJob(Scenario Scenario, EnsembleDetail Detail)
{
    /// <summary>Output times x quantities. Each pair can take 8 kB per thread.</summary>
    public const int MaxCells = 1_000_000;

    /// <summary>Lets a later job add fresh replicates to an earlier one with the same seed.</summary>
    public int FirstReplicate { get; init; }

    /// <summary>A run that is eliminated before its infected total ever reaches this has faded out early.</summary>
    public double TakeOffLevel { get; init; }

    /// <summary>Which of a study's ensembles this is, as in "beta = 0.2", for the message if it fails.</summary>
    public string? Point { get; init; }

    public void RequireReplicates()
    {
        RunSettings run = Scenario.Run;
        if (run.Replicates < 1 || (long)FirstReplicate + run.Replicates > RunSettings.MaxReplicates)
        {
            throw new ScenarioException(
                FormattableString.Invariant(
                    $"'replicates' must be from 1 to {RunSettings.MaxReplicates:N0}, not {run.Replicates}."
                )
            );
        }
    }

    /// <summary>Checks the job and compiles it.</summary>
    public PreparedEnsemble Prepare()
    {
        (Model model, RunSettings run) = (Scenario.Model, Scenario.Run);
        if (Detail == EnsembleDetail.Extinction && model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                "extinction needs to know which compartments carry infection. Give --infected, or 'infected' in the scenario."
            );
        }

        var dynamics = new Dynamics(model, run.Observe, countsIncidence: Detail == EnsembleDetail.Paths);
        ImmutableArray<double> times = run.OutputTimes();
        if (Detail == EnsembleDetail.Paths && (long)times.Length * dynamics.OutputNames.Length > MaxCells)
        {
            throw new ScenarioException(
                FormattableString.Invariant(
                    $"{times.Length:N0} output times for {dynamics.OutputNames.Length:N0} quantities are more than {MaxCells:N0} rows. Raise 'every'."
                )
            );
        }

        bool canReturn = !dynamics.Reintroductions().IsEmpty;
        bool endsEarly = Detail == EnsembleDetail.Extinction && !canReturn;
        var plan = new PathPlan(dynamics, new(dynamics, endsEarly ? [run.Horizon] : times), run.Seed)
        {
            // Otherwise the outputs tell all there is to know, and the engine is spared the check.
            MonitoredValue = canReturn || endsEarly ? dynamics.InfectedTotal() : null,
            EndsAtLevel = endsEarly,
            ClearsCountersAtOutputs = dynamics.Counters.Count > 0,
        };
        return new(this, plan, times, PathEngines.Create(run.EngineFor(model), plan));
    }
}

/// <summary>A compiled job. <paramref name="Times"/> are its statistics' times, at which the plan need not pause.</summary>
internal sealed record PreparedEnsemble(
    EnsembleJob Job,
    PathPlan Plan,
    ImmutableArray<double> Times,
    IPathEngine Engine
);
