using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// A model's ODE, compiled once and solved for any values of its <see cref="Dynamics.Inputs"/>, as a sweep or a fit
/// needs. Its solutions do not estimate the number of transitions. Any number of threads may solve at once.
/// </summary>
internal sealed class OdeFamily
{
    private readonly CompiledOde ode;
    private readonly ImmutableArray<double> outputTimes;

    // Null if an input moves an event or a break point, so that each solution needs its own.
    private readonly Schedule? shared;

    public OdeFamily(Dynamics dynamics, ImmutableArray<double> outputTimes)
    {
        ode = new(dynamics);
        this.outputTimes = outputTimes;
        bool inputsMoveStops = Timeline
            .Ingredients(dynamics)
            .SelectMany(ingredient => ingredient.StateIndices())
            .Any(dynamics.Inputs.Contains);
        shared = inputsMoveStops ? null : ScheduleOf(dynamics);
    }

    /// <summary>The relative error allowed in a step. A fit needs far less than the default.</summary>
    public double Tolerance { get; init; } = new OdeOptions().Tolerance;

    /// <exception cref="ScenarioException">A value is out of its range, or leads the run outside a table.</exception>
    /// <exception cref="SimulationException">A rate or a value is undefined, or the solution blows up.</exception>
    public OdeSolution Solve(ReadOnlySpan<double> inputValues, CancellationToken cancellation = default)
    {
        double[] initial = new double[ode.Dynamics.StateSize];
        ode.Dynamics.InitialState(inputValues, initial, requiresCounts: false);
        Schedule schedule = shared ?? ScheduleOf(ode.Dynamics.WithValues(inputValues));
        var options = new OdeOptions
        {
            Tolerance = Tolerance,
            IsLean = true,
            Kinks = schedule.Kinks,
            Cancellation = cancellation,
        };
        return OdeEngine.Solve(ode, initial, schedule.Timeline, options);
    }

    // A daily table has thousands of rows, and a restart at each would cost as much as the step that follows it.
    private Schedule ScheduleOf(Dynamics dynamics)
    {
        Expr[] tables = [.. Timeline.LinearTablesIn(dynamics.Rates)];

        // A periodic table may jump where its period ends.
        if (tables.Any(lookup => lookup.Table!.Period is not null))
        {
            return new(new(dynamics, outputTimes), []);
        }

        var timeline = new Timeline(dynamics, outputTimes, spansKnots: true);
        List<double> kinks = BreakPoints.Find(tables, timeline.Horizon);
        kinks.Sort();
        return new(timeline, kinks);
    }

    private sealed record Schedule(Timeline Timeline, List<double> Kinks);
}
