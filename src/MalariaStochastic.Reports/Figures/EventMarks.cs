using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// A scenario's events, as marks on a time axis. Those that a condition triggers are marked where the ODE meets them.
/// </summary>
internal sealed class EventMarks(Dynamics dynamics, Timeline timeline, OdeSolution? ode = null)
{
    private static readonly Stroke[] Strokes = [Stroke.Dotted, Stroke.Dashed, Stroke.Solid];

    /// <summary>When each event fires.</summary>
    public ILookup<int, double> Times { get; } =
        timeline
            .Stops.SelectMany(stop => stop.Events.Select(e => new EventFiring(stop.Time, e)))
            .Concat((ode?.Firings ?? []).Where(firing => dynamics.Events[firing.Event].When is not null))
            .ToLookup(firing => firing.Event, firing => firing.Time);

    public Chart AddTo(Chart chart)
    {
        bool areNamed = Times.Count <= Strokes.Length;
        foreach ((int order, IGrouping<int, double> times) in Times.Index())
        {
            ModelEvent fired = dynamics.Events[times.Key];
            bool isTimed = fired.When is null;
            string label = (areNamed ? fired.Name : "Events") + (isTimed ? "" : " (in the ODE)");
            Stroke strokeOfKind = isTimed ? Stroke.Dotted : Stroke.Dashed;
            chart.Vertical(label, times, Colour.Event, areNamed ? Strokes[order] : strokeOfKind);
        }

        return chart;
    }
}
