using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>A scenario's ensemble beside its ODE. At least one of the two is there.</summary>
internal sealed class RunStudy
{
    /// <summary>Solves the ODE, which is quick and tells how long the ensemble will take.</summary>
    public RunStudy(Scenario scenario, CancellationToken cancellation)
    {
        (Scenario, Engine) = (scenario, scenario.Run.EngineFor(scenario.Model));
        (Dynamics, Times) = (
            new(scenario.Model, scenario.Run.Observe, countsIncidence: true),
            scenario.Run.OutputTimes()
        );
        if ((long)Times.Length * Dynamics.OutputNames.Length > EnsembleJob.MaxCells)
        {
            throw new ScenarioException(
                Invariant(
                    $"{Times.Length:N0} output times for {Dynamics.OutputNames.Length:N0} quantities are more than {EnsembleJob.MaxCells:N0} rows. Raise 'every'."
                )
            );
        }

        if (Engine != EngineKind.Ode)
        {
            Dynamics.RequireCounts();
        }

        Timeline = new(Dynamics, Times);
        if (Engine == EngineKind.Agent)
        {
            AgentModel.Require(Dynamics, Timeline);
        }

        Reproduction = Reproduction.IfConstant(scenario.Model);
        try
        {
            Ode = OdeEngine.Solve(Dynamics, Timeline, cancellation);
        }
        catch (SimulationException fault) when (Engine != EngineKind.Ode)
        {
            OdeFailure = fault.Message;
        }
    }

    public Scenario Scenario { get; }

    public EngineKind Engine { get; }

    public Dynamics Dynamics { get; }

    public Timeline Timeline { get; }

    public ImmutableArray<double> Times { get; }

    public Reproduction Reproduction { get; }

    public OdeSolution? Ode { get; }

    /// <summary>Why <see cref="Ode"/> is null.</summary>
    public string? OdeFailure { get; }

    /// <summary>The ensemble, or null in a shard or if the engine is the ODE.</summary>
    public EnsembleStatistics? Simulate(Workload work) =>
        Engine == EngineKind.Ode ? null : Ensemble.Simulate(Scenario, work)?.Statistics;

    /// <summary>Roughly how long one event at a time will take, or null for an engine that does not go that way.</summary>
    public double? ExpectedSeconds(Workload work) =>
        Ode is null ? null : ExpectedSeconds(Scenario, Ode.ExpectedTransitions, work);

    /// <summary>The same for runs of so many transitions each.</summary>
    public static double? ExpectedSeconds(Scenario scenario, double transitions, Workload work)
    {
        // Measured on a model of a few transitions. One path alone has no vector lanes to share its cost with.
        const double NanosecondsInLanes = 2,
            NanosecondsAlone = 25,
            NanosecondsForAgents = 80;
        const double TransitionsMeasured = 6,
            MaxSlowing = 30;
        EngineKind engine = scenario.Run.EngineFor(scenario.Model);
        if (engine is not (EngineKind.Exact or EngineKind.Agent))
        {
            return null;
        }

        double pathsPerThread = Math.Ceiling((double)scenario.Run.Replicates / work.Shard.Count / work.Threads);
        double slowing = Math.Clamp((1 + scenario.Model.Transitions.Length / TransitionsMeasured) / 2, 1, MaxSlowing);
        double perEvent =
            engine == EngineKind.Agent
                ? NanosecondsForAgents * pathsPerThread
                : Math.Max(NanosecondsAlone, NanosecondsInLanes * pathsPerThread);
        return 1e-9
            * transitions
            * perEvent
            * slowing
            * Math.Max(1, (double)Math.Min(work.Threads, scenario.Run.Replicates) / Environment.ProcessorCount);
    }
}
