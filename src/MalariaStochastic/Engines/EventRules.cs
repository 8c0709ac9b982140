using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>
/// When events fire, for every engine. A path keeps one number for each event, which is 1 where the condition
/// last held. A scenario's events fire in rounds: all that are due fire in the order written, and only then are the
/// conditions tested again. Under <see cref="SbmlRules"/> they are tested again after each single event.
/// </summary>
internal sealed class EventRules
{
    private const int MaxCascade = 1000;

    private readonly Dynamics dynamics;
    private readonly Timeline timeline;
    private readonly EventEffects effects;
    private readonly bool followsSbml;
    private readonly Expr?[] conditions;

    // The same, as they are read exactly at a break point.
    private readonly Expr?[] conditionsAtBreaks;

    public EventRules(Dynamics dynamics, Timeline timeline)
    {
        this.dynamics = dynamics;
        this.timeline = timeline;
        effects = new(dynamics);
        followsSbml = dynamics.Events.Any(e => e.Sbml is not null);
        conditions = [.. dynamics.Events.Select(e => e.When)];
        conditionsAtBreaks = [.. conditions.Select(when => when is null ? null : TimeRounding.Forgiving(when))];
        Triggered = [.. Enumerable.Range(0, conditions.Length).Where(e => conditions[e] is not null)];
    }

    /// <summary>The events that have a condition.</summary>
    public int[] Triggered { get; }

    /// <summary>Notes which conditions count as having held at time 0, before the first stop.</summary>
    public void Start(Span<double> conditionsHeld)
    {
        for (int e = 0; e < dynamics.Events.Length; e++)
        {
            conditionsHeld[e] = dynamics.Events[e].FiresAtStart ? 0 : 1;
        }
    }

    /// <summary>Notes which conditions hold for a path that is taken up later, with nothing due to fire.</summary>
    public void Resume(double time, ReadOnlySpan<double> state, Span<double> conditionsHeld)
    {
        foreach (int e in Triggered)
        {
            conditionsHeld[e] = Holds(conditions[e]!, time, state) ? 1 : 0;
        }
    }

    /// <summary>Does all that happens at a stop, and gives the time from which the path goes on.</summary>
    public double Arrive(in Stop stop, Span<double> conditionsHeld, IEventTarget path)
    {
        var moment = new Moment(stop.Time, stop.IsBreak ? conditionsAtBreaks : conditions, path);
        if (followsSbml && !stop.Events.IsEmpty)
        {
            ILookup<bool, int> comesAfter = stop.Events.ToLookup(e => dynamics.Events[e].Sbml?.Trigger == Op.Greater);
            FireSingly(moment, comesAfter[false], conditionsHeld);
            FireSingly(moment, comesAfter[true], conditionsHeld);
        }
        else
        {
            Settle(moment, conditionsHeld);
            foreach (int e in stop.Events)
            {
                effects.Fire(e, stop.Time, path);
                Settle(moment, conditionsHeld);
            }
        }

        if (!stop.IsBreak)
        {
            return stop.Time;
        }

        // "t > 25" turns true just after 25, and users expect to see it in the row for 25.
        Settle(timeline.JustAfter(stop.Time), conditionsHeld, path);
        return timeline.JustAfter(stop.Time);
    }

    /// <summary>Whether any condition has changed since it was last tested.</summary>
    public bool HasChanged(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> conditionsHeld) =>
        HasChanged(conditions, time, state, conditionsHeld);

    /// <summary>Fires the events whose conditions have turned true, then those that this sets off.</summary>
    public void Settle(double time, Span<double> conditionsHeld, IEventTarget path) =>
        Settle(new Moment(time, conditions, path), conditionsHeld);

    private static bool Holds(Expr condition, double time, ReadOnlySpan<double> state) =>
        condition.Evaluate(time, state) != 0;

    private bool HasChanged(
        Expr?[] tested,
        double time,
        ReadOnlySpan<double> state,
        ReadOnlySpan<double> conditionsHeld
    )
    {
        foreach (int e in Triggered)
        {
            if (Holds(tested[e]!, time, state) != (conditionsHeld[e] != 0))
            {
                return true;
            }
        }

        return false;
    }

    private void Settle(in Moment moment, Span<double> conditionsHeld)
    {
        for (int round = 0; HasChanged(moment.Conditions, moment.Time, moment.Path.State, conditionsHeld); round++)
        {
            if (followsSbml)
            {
                FireSingly(moment, [], conditionsHeld);
                return;
            }

            foreach (int e in Retest(moment, conditionsHeld))
            {
                if (round >= MaxCascade)
                {
                    throw effects.EndlessCascade(e, moment.Time, moment.Path);
                }

                effects.Fire(e, moment.Time, moment.Path);
            }
        }
    }

    /// <summary>Notes which conditions hold now, and gives the events for which they have turned true.</summary>
    private List<int> Retest(in Moment moment, Span<double> conditionsHeld)
    {
        List<int> due = [];
        foreach (int e in Triggered)
        {
            bool holds = Holds(moment.Conditions[e]!, moment.Time, moment.Path.State);
            if (holds && conditionsHeld[e] == 0)
            {
                due.Add(e);
            }

            conditionsHeld[e] = holds ? 1 : 0;
        }

        return due;
    }

    private void FireSingly(in Moment moment, IEnumerable<int> timed, Span<double> conditionsHeld)
    {
        List<DueEvent> queue = [];
        Enqueue(queue, timed.Concat(Retest(moment, conditionsHeld)), round: 0, moment);
        while (queue.Count > 0)
        {
            DueEvent next = queue.MinBy(PlaceInQueue)!;
            if (next.Round >= MaxCascade || queue.Count > MaxCascade + dynamics.Events.Length)
            {
                throw effects.EndlessCascade(next.Index, moment.Time, moment.Path);
            }

            queue.Remove(next);
            effects.Fire(next.Index, moment.Time, moment.Path, next.Values);
            Enqueue(queue, Retest(moment, conditionsHeld), next.Round + 1, moment);
            for (int i = queue.Count - 1; i >= 0; i--)
            {
                int e = queue[i].Index;
                if (dynamics.Events[e] is { When: not null, Sbml.IsPersistent: false } && conditionsHeld[e] == 0)
                {
                    queue.RemoveAt(i);
                }
            }
        }
    }

    private void Enqueue(List<DueEvent> queue, IEnumerable<int> due, int round, in Moment moment)
    {
        foreach (int e in due)
        {
            bool computesNow = dynamics.Events[e].Sbml is { UsesTriggerTimeValues: true };
            queue.Add(new(e, round, computesNow ? effects.Compute(e, moment.Time, moment.Path.State) : null));
        }
    }

    // SBML leaves the order open where there are no priorities, so it is then that of a scenario.
    private (double, bool, int, int) PlaceInQueue(DueEvent due)
    {
        ModelEvent waiting = dynamics.Events[due.Index];
        return (-(waiting.Sbml?.Priority ?? double.NegativeInfinity), waiting.When is null, due.Round, due.Index);
    }

    private readonly record struct Moment(double Time, Expr?[] Conditions, IEventTarget Path);

    /// <summary>An event that waits to fire, the length of the chain that set it off, and any kept values.</summary>
    private sealed record DueEvent(int Index, int Round, double[]? Values);
}
