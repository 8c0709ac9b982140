using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// A model's ODE, compiled once and solved for any values of its <see cref="Dynamics.Inputs"/>, as a sweep or a fit
/// needs. Any number of threads may solve at once.
/// </summary>
internal sealed class OdeFamily
{
    private readonly CompiledOde ode;
    private readonly ImmutableArray<double> outputTimes;

    // Null if an input moves an event or a break point, so that each solution needs its own.
    private readonly Timeline? sharedTimeline;

    public OdeFamily(Dynamics dynamics, ImmutableArray<double> outputTimes)
    {
        ode = new(dynamics);
        this.outputTimes = outputTimes;
        bool inputsMoveStops = Timeline
            .Ingredients(dynamics)
            .SelectMany(ingredient => ingredient.StateIndices())
            .Any(dynamics.Inputs.Contains);
        sharedTimeline = inputsMoveStops ? null : new(dynamics, outputTimes);
    }

    /// <summary>The relative error allowed in a step. A fit needs far less than the default.</summary>
    public double Tolerance { get; init; } = new OdeOptions().Tolerance;

    /// <exception cref="ScenarioException">A value is out of its range, or leads the run outside a table.</exception>
    /// <exception cref="SimulationException">A rate or a value is undefined, or the solution blows up.</exception>
    public OdeSolution Solve(ReadOnlySpan<double> inputValues, CancellationToken cancellation = default)
    {
        double[] initial = new double[ode.Dynamics.StateSize];
        ode.Dynamics.InitialState(inputValues, initial, requiresCounts: false);
        Timeline timeline = sharedTimeline ?? new(ode.Dynamics.WithValues(inputValues), outputTimes);
        return OdeEngine.Solve(ode, initial, timeline, new() { Tolerance = Tolerance, Cancellation = cancellation });
    }
}
