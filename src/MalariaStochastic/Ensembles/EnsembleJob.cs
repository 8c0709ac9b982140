using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles.Draws;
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
    /// <summary>The most output times multiplied by quantities. <see cref="EnsembleMemory"/> may allow fewer.</summary>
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

    /// <summary>The compartment or incidence that counts cases, whose spread an ensemble over draws explains.</summary>
    public string? CaseName { get; init; } = Scenario.Model.Cases?.Name;

    /// <summary>The first of the items that threads and shards divide: replicates, or draws of two each.</summary>
    public int FirstItem => FirstReplicate / RunsPerItem;

    public int Items => (Scenario.Run.Replicates + RunsPerItem - 1) / RunsPerItem;

    public int RunsPerItem => Scenario.Run.Draws is null ? 1 : 2;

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

    /// <summary>The name of a stage, which must say so if its progress is counted in draws.</summary>
    public static string Stage(string name, Scenario scenario) =>
        scenario.Run.Draws is null ? name : $"{name} in pairs";

    public void RequireReplicates()
    {
        RunSettings run = Scenario.Run;
        if (run.Draws is not null && run.OutputTimes().Length > PairStatistics.MaxOutputs)
        {
            throw new ScenarioException(
                Invariant($"runs over draws have at most {PairStatistics.MaxOutputs:N0} output times. Raise 'every'.")
            );
        }

        if (run.Replicates < 1 || (long)FirstReplicate + run.Replicates > RunSettings.MaxReplicates)
        {
            throw new ScenarioException(
                Invariant($"'replicates' must be from 1 to {RunSettings.MaxReplicates:N0}, not {run.Replicates}.")
            );
        }
    }

    /// <summary>Checks the job and gives it an engine.</summary>
    public PreparedEnsemble Prepare() =>
        Shared?.Prepare(this) ?? Compile(Scenario.Run.Draws?.InputsFor(Scenario.Model) ?? []);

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
        EngineKind kind = run.EngineFor(model);
        DrawSequence? draws = run.Draws is null ? null : new(run.Draws);
        IPathEngine engine = draws is null ? PathEngines.Create(kind, plan) : new DrawEngine(kind, plan, draws);
        return new(this, plan, times, OutputTotals.Of(dynamics, Detail), engine) { Draws = draws };
    }
}

/// <summary>A compiled job. Its statistics are for <paramref name="Times"/>, at which the plan need not stop.</summary>
internal sealed record PreparedEnsemble(
    EnsembleJob Job,
    PathPlan Plan,
    ImmutableArray<double> Times,
    OutputTotals Totals,
    IPathEngine Engine
)
{
    public DrawSequence? Draws { get; init; }

    /// <param name="finished">Is called as each of the job's items is finished.</param>
    public IStatisticsRecorder NewRecorder(Action finished) =>
        Draws is null ? new EnsembleRecorder(this, finished) : new PairRecorder(this, Draws, finished);

    /// <summary>The first output at or after a time, or else the last.</summary>
    public int OutputFrom(double time)
    {
        int found = Times.AsSpan().BinarySearch(time);
        return Math.Min(found >= 0 ? found : ~found, Times.Length - 1);
    }
}
