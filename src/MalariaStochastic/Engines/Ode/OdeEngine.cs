using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>An event, by its index, and when it fired.</summary>
internal readonly record struct EventFiring(double Time, int Event);

/// <summary>A model's deterministic path.</summary>
/// <param name="Values">For each output time, the values of <see cref="Dynamics.OutputNames"/>.</param>
/// <param name="Firings">The events that fired, in order.</param>
/// <param name="ExpectedTransitions">The integral of the total absolute rate: about how many transitions a stochastic path has.</param>
/// <param name="HasSlid">Whether a rate switched back and forth at a threshold, which leaves about four digits right.</param>
internal sealed record OdeSolution(
    ImmutableArray<double[]> Values,
    ImmutableArray<EventFiring> Firings,
    double ExpectedTransitions,
    bool HasSlid
);

/// <summary>Solves a model's ODE along a timeline. It restarts at events and breaks, and interpolates the other outputs.</summary>
internal sealed class OdeEngine : IEventTarget
{
    // Where rates use time, a smooth pulse is seen if it lasts about a tenth of this share of the horizon.
    private const double LongestSeasonalStep = 1e-3;

    // So many changes of condition within this share of the horizon mean that events undo each other without end.
    private const int MaxChangesInAnInstant = 1000;
    private const double Instant = 1e-4;

    private readonly Dynamics dynamics;
    private readonly Timeline timeline;
    private readonly RateEquations equations;
    private readonly EventRules rules;
    private readonly TriggerSearch? triggers;
    private readonly ScalarKernel observed;
    private readonly IncidenceIntegral incidence;
    private readonly double[] state,
        flags;
    private readonly List<double[]> values = [];
    private readonly List<EventFiring> firings = [];
    private double earliest,
        latest,
        transitions,
        instantStart;
    private int changesInInstant;

    private OdeEngine(Dynamics dynamics, Timeline timeline)
    {
        (this.dynamics, this.timeline) = (dynamics, timeline);
        (equations, rules, observed) = (new(dynamics), new(dynamics, timeline), new(dynamics.Observed));
        triggers = rules.Triggered.Length > 0 ? new(dynamics) : null;
        incidence = new(dynamics);
        state = [.. dynamics.Initial.Take(dynamics.Counters.First)];
        flags = new double[dynamics.Events.Length];
    }

    ReadOnlySpan<double> IEventTarget.State => state;

    int? IEventTarget.Replicate => null;

    /// <exception cref="SimulationException">The solution blows up, or a rate or an event's value is undefined.</exception>
    public static OdeSolution Solve(Dynamics dynamics, Timeline timeline, CancellationToken cancellation = default) =>
        new OdeEngine(dynamics, timeline).Run(cancellation);

    void IEventTarget.Set(int stateIndex, double value) => state[stateIndex] = value;

    void IEventTarget.Move(int from, int? to, double fraction) => MoveMean(state, from, to, fraction);

    /// <summary>An event's move as the ODE makes it.</summary>
    public static void MoveMean(double[] state, int from, int? to, double fraction)
    {
        double moved = fraction * state[from];
        state[from] -= moved;
        if (to is { } destination)
        {
            state[destination] += moved;
        }
    }

    void IEventTarget.Fired(int eventIndex, double time) => firings.Add(new(time, eventIndex));

    private OdeSolution Run(CancellationToken cancellation)
    {
        bool[] infected = [.. Enumerable.Range(0, state.Length).Select(dynamics.Model.Infected.Contains)];
        var options = new OdeOptions
        {
            LongestStep =
                dynamics.RatesUseTime || dynamics.Events.Any(e => e.When is { UsesTime: true })
                    ? LongestSeasonalStep * timeline.Horizon
                    : double.PositiveInfinity,
            IsFollowed = dynamics.Model.Infected.IsEmpty ? null : i => infected[i],
            Failure = Failure,
            Cancellation = cancellation,
        };
        OdeSolver? solver = null;
        rules.Start(flags);
        Stop[] restarts =
        [
            .. timeline.Stops.Where(
                (stop, k) => k == 0 || k == timeline.Stops.Length - 1 || stop.IsBreak || !stop.Events.IsEmpty
            ),
        ];
        for (int k = 0; ; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            Stop stop = restarts[k];
            earliest = rules.Arrive(stop, flags, this);
            if (stop.Output >= 0)
            {
                Record(stop.Time);
            }

            if (k + 1 == restarts.Length)
            {
                return new([.. values], [.. firings], transitions, solver?.HasSlid ?? false);
            }

            Stop next = restarts[k + 1];
            latest = next.IsBreak ? timeline.JustBefore(next.Time) : next.Time;
            solver?.Restart(stop.Time, state);
            solver ??= new((time, at, slope) => equations.Slope(Inside(time), at, slope), stop.Time, state, options);
            while (solver.Time < next.Time)
            {
                Advance(solver, next.Time);
            }

            solver.State.CopyTo(state);
        }
    }

    private double Inside(double time) => Math.Max(earliest, Math.Min(time, latest));

    private void Advance(OdeSolver solver, double limit)
    {
        solver.Step(limit);
        double? change = triggers is null ? null : FirstChange(solver, triggers);
        double reached = change ?? solver.Time;
        for (; timeline.OutputTimes[values.Count] is var output && output < reached; Record(output))
        {
            incidence.AdvanceTo(output, FlowsAt);
            solver.Interpolate(output, state);
        }

        incidence.AdvanceTo(reached, FlowsAt);

        // The midpoint rule is ample for an estimate of run time.
        double middle = (solver.PreviousTime + reached) / 2;
        solver.Interpolate(middle, state);
        foreach (double rate in equations.Rates(Inside(middle), state))
        {
            transitions += Math.Abs(rate) * (reached - solver.PreviousTime);
        }

        if (change is null)
        {
            return;
        }

        solver.Interpolate(reached, state);
        rules.Settle(Inside(reached), flags, this);
        (instantStart, changesInInstant) =
            reached - instantStart > Instant * timeline.Horizon ? (reached, 0) : (instantStart, changesInInstant + 1);
        if (changesInInstant > MaxChangesInAnInstant)
        {
            string name = dynamics.Events[firings.Count > 0 ? firings[^1].Event : rules.Triggered[0]].Name;
            throw PathFailure.At(
                $"event '{name}' keeps being set off again with almost no time passing (give opposing events different thresholds)",
                dynamics,
                reached,
                state,
                null
            );
        }

        solver.Restart(reached, state);

        ReadOnlySpan<double> FlowsAt(double time)
        {
            solver.Interpolate(time, state);
            return equations.Rates(Inside(time), state);
        }
    }

    private double? FirstChange(OdeSolver solver, TriggerSearch search)
    {
        return search.FirstChange(solver.PreviousTime, solver.Time, PathAt, time =>
            rules.HasChanged(PathAt(time).Time, state, flags)
        );

        (double Time, double[] State) PathAt(double time)
        {
            solver.Interpolate(time, state);
            return (Inside(time), state);
        }
    }

    private void Record(double time)
    {
        double[] row = new double[dynamics.CompartmentCount + observed.Count];
        state.AsSpan(0, dynamics.CompartmentCount).CopyTo(row);
        observed.Evaluate(time, [.. state, .. incidence.Take()], row.AsSpan(dynamics.CompartmentCount));
        values.Add(row);
    }

    private SimulationException Failure(string fault, double time, double[] at) =>
        fault == OdeSolver.Undefined && equations.LastBadRate is { } bad && bad.Time >= Inside(time)
            ? PathFailure.BadRate(bad.Transition, bad.Rate, dynamics, time, at, null)
            : PathFailure.At(fault, dynamics, time, at, null);
}
