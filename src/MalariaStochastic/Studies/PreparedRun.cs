using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

/// <summary>
/// A scenario that suits its engine, with its ODE solved. That is quick, and tells how long the ensemble will take.
/// </summary>
internal sealed record PreparedRun(Scenario Scenario, EngineKind Engine, Dynamics Dynamics, Timeline Timeline)
{
    public Model Model => Scenario.Model;

    public ImmutableArray<double> Times => Timeline.OutputTimes;

    /// <summary>The ODE's solution, or the mean of those in <see cref="OdeSpread"/>.</summary>
    public OdeSolution? Ode { get; init; }

    /// <summary>Why <see cref="Ode"/> is null. A stochastic run goes on without it.</summary>
    public string? OdeFailure { get; init; }

    /// <summary>The distribution of the ODE's solutions over the scenario's draws, once they have been found.</summary>
    public EnsembleStatistics? OdeSpread { get; init; }

    public static PreparedRun Of(Scenario scenario, CancellationToken cancellation)
    {
        scenario = scenario.With(scenario.Run.FittedTo(scenario.Model));
        EngineKind engine = scenario.Run.EngineFor(scenario.Model);
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe, countsIncidence: true);
        ImmutableArray<double> times = scenario.Run.OutputTimes();
        EnsembleJob.RequireFewRows(dynamics, times.Length);
        if (engine != EngineKind.Ode)
        {
            dynamics.RequireCounts();
        }

        var timeline = new Timeline(dynamics, times);
        if (engine == EngineKind.Agent)
        {
            AgentModel.Require(dynamics, timeline);
        }

        var run = new PreparedRun(scenario, engine, dynamics, timeline);
        try
        {
            return run with { Ode = OdeEngine.Solve(dynamics, timeline, cancellation) };
        }
        catch (SimulationException fault) when (engine != EngineKind.Ode || scenario.Run.Draws is not null)
        {
            return run with { OdeFailure = fault.Message };
        }
    }

    /// <summary>Roughly how long the ensemble will take, or null if that is not known.</summary>
    public double? ExpectedSeconds(Workload work) =>
        Ode is null ? null : RunStudy.ExpectedSeconds(Scenario, Ode.ExpectedTransitions, work);
}
