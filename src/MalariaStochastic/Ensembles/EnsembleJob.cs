using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Ensembles;

internal enum EnsembleDetail
{
    /// <summary>Every quantity at every output time, and sample paths.</summary>
    Paths,

    /// <summary>Extinction over time, and the final state of the runs still infected. Runs may end early.</summary>
    Extinction,
}

/// <summary>An ensemble to simulate, with the scenario's engine, seed and number of replicates.</summary>
internal sealed record EnsembleJob(Scenario Scenario, EnsembleDetail Detail)
{
    /// <summary>The most output times multiplied by quantities. Each such row can take 8 kB per thread.</summary>
    public const int MaxRows = 1_000_000;

    /// <summary>Lets a later job add fresh replicates to an earlier one with the same seed.</summary>
    public int FirstReplicate { get; init; }

    /// <summary>A run that is eliminated before its infected total ever reaches this has faded out early.</summary>
    public double TakeOffLevel { get; init; }

    /// <summary>Whether an incidence is tallied as its count since time 0, and not since the last output.</summary>
    public bool AccumulatesIncidence { get; init; }

    /// <summary>Which of a study's ensembles this is, as in "beta = 0.2", for the message if it fails.</summary>
    public string? Point { get; init; }

    /// <summary>An engine that is compiled once for this job and others like it, or null to compile its own.</summary>
    public SharedEngine? Shared { get; init; }

    /// <summary>Refuses a run with too many outputs. One incidence is allowed on top, as it may be inherited.</summary>
    public static void RequireFewRows(Dynamics dynamics, int outputs)
    {
        int quantities = dynamics.OutputNames.Length;
        if ((long)outputs * (quantities - Math.Min(dynamics.Counters.Count, 1)) > MaxRows)
        {
            throw new ScenarioException(
                Invariant($"{outputs:N0} output times for {quantities:N0} quantities are more than {MaxRows:N0} rows. ")
                    + "Raise 'every'."
            );
        }
    }

    public void RequireReplicates()
    {
        RunSettings run = Scenario.Run;
        if (run.Replicates < 1 || (long)FirstReplicate + run.Replicates > RunSettings.MaxReplicates)
        {
            throw new ScenarioException(
                Invariant($"'replicates' must be from 1 to {RunSettings.MaxReplicates:N0}, not {run.Replicates}.")
            );
        }
    }

    /// <summary>Checks the job and gives it an engine.</summary>
    public PreparedEnsemble Prepare() => Shared?.Prepare(this) ?? Compile([]);

    /// <summary>Compiles the job, leaving some parameters or initial counts as inputs.</summary>
    public PreparedEnsemble Compile(IEnumerable<ParameterInput> inputs)
    {
        Model model = Scenario.Model;
        RunSettings run = Scenario.Run;
        if (Detail == EnsembleDetail.Extinction && model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                "extinction needs to know which compartments carry infection. List them in 'infected'."
            );
        }

        var dynamics = new Dynamics(model, run.Observe, countsIncidence: Detail == EnsembleDetail.Paths, inputs);
        ImmutableArray<double> times = run.OutputTimes();
        if (Detail == EnsembleDetail.Paths)
        {
            RequireFewRows(dynamics, times.Length);
        }

        bool canReturn = !dynamics.Reintroductions().IsEmpty;
        bool endsEarly = Detail == EnsembleDetail.Extinction && !canReturn;
        var plan = new PathPlan(dynamics, new(dynamics, endsEarly ? [run.Horizon] : times), run.Seed)
        {
            // If infection cannot return, the outputs show when it ended, and the engine need not check each event.
            MonitoredValue = canReturn || endsEarly ? dynamics.InfectedTotal() : null,
            EndsAtLevel = endsEarly,
            ClearsCountersAtOutputs = dynamics.Counters.Count > 0 && !AccumulatesIncidence,
        };
        return new(
            this,
            plan,
            times,
            OutputTotals.Of(dynamics, Detail),
            PathEngines.Create(run.EngineFor(model), plan)
        );
    }
}

/// <summary>A compiled job. Its statistics are for <paramref name="Times"/>, at which the plan need not stop.</summary>
internal sealed record PreparedEnsemble(
    EnsembleJob Job,
    PathPlan Plan,
    ImmutableArray<double> Times,
    OutputTotals Totals,
    IPathEngine Engine
);
