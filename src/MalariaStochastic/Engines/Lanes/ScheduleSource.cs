using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Gives each path the <see cref="StopSchedule"/> for its inputs. Most inputs only scale rates, and then all paths
/// share one schedule. An input that moves an event, a break point or a forcing needs a new schedule for each new
/// value, but never new compiled code.
/// </summary>
internal sealed class ScheduleSource
{
    private readonly LaneModel model;
    private readonly bool inputsMoveStops;

    // The positions among the inputs of those that the schedule depends on.
    private readonly int[] timingInputs;

    public ScheduleSource(LaneModel model)
    {
        this.model = model;
        ParameterInputs inputs = model.Dynamics.Inputs;
        Own = new(model, model.Bounds.Windows, model.Dynamics.OwnInputValues);

        int[] InputsIn(IEnumerable<Expr> expressions) =>
            [.. expressions.SelectMany(e => e.StateIndices()).Where(inputs.Contains).Select(i => i - inputs.First)];
        int[] inStops = inputs.Count > 0 ? InputsIn(Timeline.Ingredients(model.Dynamics)) : [];
        inputsMoveStops = inStops.Length > 0;
        timingInputs = [.. inStops.Union(InputsIn(model.Bounds.Recipe.Expressions))];
    }

    /// <summary>The schedule for the model's own values.</summary>
    public StopSchedule Own { get; }

    /// <summary>The schedule for these values, which is <paramref name="recent"/> if that will do.</summary>
    public StopSchedule For(ReadOnlySpan<double> inputValues, StopSchedule recent)
    {
        foreach (int k in timingInputs)
        {
            if (inputValues[k] != recent.InputValues[k])
            {
                return Build([.. inputValues]);
            }
        }

        return recent;
    }

    private StopSchedule Build(ImmutableArray<double> inputValues)
    {
        Timeline timeline = model.Bounds.Timeline;
        if (inputsMoveStops)
        {
            Dynamics withValues = model.Dynamics.WithValues(inputValues.AsSpan());
            timeline = new(withValues, timeline.OutputTimes, model.Bounds.Recipe.SpansKnots);
        }

        return new(model, model.Bounds.WindowsFor(timeline, inputValues), inputValues);
    }
}
