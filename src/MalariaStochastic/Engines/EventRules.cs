using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines;

/// <summary>One path, as events see it. Each engine has its own way to set a count and to move a fraction.</summary>
internal interface IEventTarget
{
    ReadOnlySpan<double> State { get; }

    /// <summary>The replicate's index for messages, or null in the ODE, whose counts need not be whole.</summary>
    int? Replicate { get; }

    void Set(int stateIndex, double value);

    void Move(int from, int? to, double fraction);

    /// <summary>Told before each event changes anything.</summary>
    void Firing(int eventIndex) { }

    /// <summary>Told after each event has fired.</summary>
    void Fired(int eventIndex, double time) { }
}

/// <summary>
/// When events fire and what they do, for every engine. A path's memory of its conditions is one flag per event, 1 where
/// the condition last held.
/// </summary>
internal sealed class EventRules(Dynamics dynamics, Timeline timeline)
{
    private const int LongestCascade = 1000;

    /// <summary>The events that have a condition.</summary>
    public int[] Triggered { get; } =
    [.. Enumerable.Range(0, dynamics.Events.Length).Where(e => dynamics.Events[e].When is not null)];

    /// <summary>Sets the flags for time 0, before the first stop.</summary>
    public void Start(Span<double> flags)
    {
        for (int e = 0; e < dynamics.Events.Length; e++)
        {
            flags[e] = dynamics.Events[e].FiresAtStart ? 0 : 1;
        }
    }

    /// <summary>Sets the flags for a path that is taken up at a later time, where nothing is due to fire.</summary>
    public void Resume(double time, ReadOnlySpan<double> state, Span<double> flags)
    {
        foreach (int e in Triggered)
        {
            flags[e] = Holds(e, time, state) ? 1 : 0;
        }
    }

    /// <summary>Does all that happens at a stop, and gives the time from which the path goes on.</summary>
    public double Arrive(in Stop stop, Span<double> flags, IEventTarget path)
    {
        Settle(stop.Time, flags, path);
        foreach (int e in stop.Events)
        {
            Fire(e, stop.Time, path);
            Settle(stop.Time, flags, path);
        }

        if (!stop.IsBreak)
        {
            return stop.Time;
        }

        // "t > 25" turns true just after 25, and users expect to see it in the row for 25.
        Settle(timeline.JustAfter(stop.Time), flags, path);
        return timeline.JustAfter(stop.Time);
    }

    /// <summary>Whether any condition differs from its flag.</summary>
    public bool HasChanged(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> flags)
    {
        foreach (int e in Triggered)
        {
            if (Holds(e, time, state) != (flags[e] != 0))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Fires the events whose conditions have turned true, then those that this sets off.</summary>
    public void Settle(double time, Span<double> flags, IEventTarget path)
    {
        for (int round = 0; HasChanged(time, path.State, flags); round++)
        {
            List<int> due = [];
            foreach (int e in Triggered)
            {
                bool holds = Holds(e, time, path.State);
                if (holds && flags[e] == 0)
                {
                    due.Add(e);
                }

                flags[e] = holds ? 1 : 0;
            }

            foreach (int e in due)
            {
                if (round >= LongestCascade)
                {
                    throw Failure(e, "keeps being set off again with no time passing", time, path);
                }

                Fire(e, time, path);
            }
        }
    }

    private bool Holds(int e, double time, ReadOnlySpan<double> state) =>
        dynamics.Events[e].When!.Evaluate(time, state) != 0;

    private void Fire(int e, double time, IEventTarget path)
    {
        ModelEvent fired = dynamics.Events[e];
        double fraction = fired.Move?.Fraction.Evaluate(time, path.State) ?? 0;
        if (fraction is not (>= 0 and <= 1))
        {
            throw Failure(e, Invariant($"moves a fraction of {fraction}, which is not between 0 and 1,"), time, path);
        }

        double[] values = [.. fired.Assignments.Select(assignment => Assigned(e, assignment, time, path))];
        path.Firing(e);
        for (int i = 0; i < values.Length; i++)
        {
            path.Set(fired.Assignments[i].Target.Index, values[i]);
        }

        if (fired.Move is { } move)
        {
            path.Move(move.From, move.To, fraction);
        }

        path.Fired(e, time);
    }

    private double Assigned(int e, Assignment assignment, double time, IEventTarget path)
    {
        double value = assignment.Value.Evaluate(time, path.State);
        bool isCount = path.Replicate is not null && assignment.Target.Index < dynamics.CompartmentCount;
        double whole = Math.Round(value);
        string? fault =
            !double.IsFinite(value) ? ""
            : isCount && value is < 0 or > Dynamics.LargestCount ? ", but a count must be between 0 and 2^53,"
            : isCount && Math.Abs(value - whole) > Model.WholeTolerance * whole
                ? ", but a count must be whole (use round),"
            : null;
        return fault is null
            ? (isCount ? whole : value)
            : throw Failure(
                e,
                Invariant($"sets '{dynamics.Names[assignment.Target.Index]}' to {value}{fault}"),
                time,
                path
            );
    }

    private SimulationException Failure(int e, string fault, double time, IEventTarget path) =>
        PathFailure.At($"event '{dynamics.Events[e].Name}' {fault}", dynamics, time, path.State, path.Replicate);
}
