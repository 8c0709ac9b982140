using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>One thread's clock: what happens next on a path, and when. It is used again for each replicate.</summary>
internal sealed class AgentPath
{
    private const int StepsPerPoll = 4096;

    private readonly AgentEngine engine;
    private readonly Timeline timeline;
    private readonly IncidenceCounters counters;
    private readonly CancellationToken cancellation;
    private readonly RandomSource random = new();
    private readonly Individuals individuals;
    private readonly Community community;
    private readonly CandidateRates rates;
    private readonly double[] flags;
    private readonly double[] conditions;

    // The rates' integral that is still to pass before the next proposal. It is carried over stops, so outputs do not change a path.
    private double hazard;
    private long events;
    private int untilPoll;
    private StallDetector progress;
    private bool hasEnded;
    private double level,
        hittingTime,
        lowest,
        highest;

    public AgentPath(AgentEngine engine, CancellationToken cancellation)
    {
        (this.engine, this.cancellation, timeline) = (engine, cancellation, engine.Plan.Timeline);
        counters = engine.Plan.Dynamics.Counters;
        individuals = new(engine.Model, random);
        community = new(engine.Model, individuals, random, cancellation);
        rates = new(engine.Model, engine.Rates, timeline, individuals.State);
        flags = new double[engine.Plan.Dynamics.Events.Length];
        conditions = new double[engine.Conditions.Count];
    }

    private ReadOnlySpan<double> State => individuals.State.AsSpan(0, engine.Plan.Dynamics.StateSize);

    public void Trace(int replicate, ITraceObserver observer)
    {
        community.Tracer = new(engine.Model, individuals, engine.Plan.Seed, replicate, observer);
        Simulate(new(replicate), null);
    }

    public void Simulate(PathStart start, IPathObserver? observer)
    {
        if (start.State is not null || start.Saved is not null)
        {
            throw new ScenarioException(
                "the agent engine cannot take up a path from counts alone. Use the exact engine."
            );
        }

        Begin(start);
        var stops = engine.Model.Windows.Stops;
        for (int next = 0; next < stops.Length; next++)
        {
            Stop stop = stops[next];
            if (next > 0)
            {
                Advance(stop.Time);
            }

            if (hasEnded)
            {
                break;
            }

            RequireExactTallies();
            double resumed = engine.Rules.Arrive(stop, flags, community);
            Observe();
            if (stop.Output >= 0)
            {
                observer?.Record(start.Replicate, stop.Output, State);
                if (engine.Plan.ClearsCountersAtOutputs)
                {
                    counters.Clear(individuals.State);
                }
            }

            if (hasEnded || next + 1 == stops.Length)
            {
                break;
            }

            community.Time = resumed;
            if (next == 0 || flags.Length > 0 || rates.VaryWithTime)
            {
                rates.EnterWindow(next + 1, resumed);
            }
            else if (stop.Output >= 0 && rates.Total == 0 && individuals.Timers.NextDue == double.PositiveInfinity)
            {
                observer?.RecordToEnd(start.Replicate, stop.Output + 1, State);
                break;
            }
        }

        observer?.Finish(
            new(start.Replicate, events, hasEnded ? community.Time : timeline.Horizon, hittingTime, lowest, highest),
            State
        );
    }

    private void Begin(PathStart start)
    {
        cancellation.ThrowIfCancellationRequested();
        random.Stream = new(engine.Plan.Seed, (ulong)start.Replicate);
        (events, untilPoll, hasEnded, rates.Replicate) = (0, StepsPerPoll, false, start.Replicate);
        (level, hittingTime, lowest, highest) = (
            start.StoppingLevel,
            double.PositiveInfinity,
            double.PositiveInfinity,
            double.NegativeInfinity
        );
        progress = default;
        community.Populate(start.Replicate);
        engine.Rules.Start(flags);
        hazard = random.Stream.NextExponential();
    }

    // Does everything up to and at the end, short of the stop's own events.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(double end)
    {
        // Waits of 0.1 and 0.2 are over at the output for 0.3, whatever the rounding.
        double lastDue = timeline.JustAfter(end);
        while (!hasEnded)
        {
            if (--untilPoll == 0)
            {
                Poll(end);
            }

            double now = community.Time,
                total = rates.Total,
                due = individuals.Timers.NextDue;
            double limit = due < end ? (due > now ? due : now) : end;
            double available = total * (limit - now);
            bool isProposal = hazard < available;
            double then = isProposal ? now + hazard / total : limit;
            if (engine.MovingBreaks.Exist && StopsAtCondition(Math.Min(then, timeline.JustBefore(end))))
            {
                continue;
            }

            community.Time = then;
            int transition;
            if (isProposal)
            {
                hazard = random.Stream.NextExponential();
                if ((transition = rates.Propose(then, ref random.Stream)) < 0)
                {
                    continue;
                }

                community.Fire(transition);
            }
            else
            {
                hazard -= available;
                if (due > lastDue)
                {
                    return;
                }

                transition = community.KeepAppointment();
            }

            events++;
            foreach (int counter in counters.Of(transition))
            {
                individuals.State[counter]++;
            }

            if (engine.IsNoticed[transition])
            {
                React(transition);
            }
            else
            {
                rates.UpdateAfter(transition, then);
            }
        }
    }

    private void React(int transition)
    {
        Observe();
        if (hasEnded)
        {
            return;
        }

        if (HasChanged(community.Time))
        {
            Settle();
        }
        else
        {
            rates.UpdateAfter(transition, community.Time);
        }
    }

    private void Settle()
    {
        RequireExactTallies();
        engine.Rules.Settle(community.Time, flags, community);
        Observe();
        if (!hasEnded)
        {
            rates.UpdateAll(community.Time);
        }
    }

    // Only an event can lower a tally, so one that has stuck at 2^53 is still there before the next event or output.
    private void RequireExactTallies()
    {
        foreach (int tally in engine.RisingTallies)
        {
            if (individuals.State[tally] >= Dynamics.LargestCount)
            {
                throw PathFailure.Overflow(tally, engine.Plan.Dynamics, community.Time, State, rates.Replicate);
            }
        }
    }

    // If time alone changes a condition before then, goes to that moment instead and settles it.
    private bool StopsAtCondition(double then)
    {
        if (engine.MovingBreaks.FirstBetween(community.Time, then, State) is not { } moment)
        {
            return false;
        }

        hazard = Math.Max(0, hazard - rates.Total * (moment - community.Time));
        community.Time = moment;
        Settle();

        // A test of equality holds only at that moment.
        if (!hasEnded)
        {
            community.Time = timeline.JustAfter(moment);
            Settle();
        }

        return true;
    }

    private bool HasChanged(double time)
    {
        if (conditions.Length == 0)
        {
            return false;
        }

        engine.Conditions.Evaluate(time, individuals.State, conditions);
        for (int k = 0; k < conditions.Length; k++)
        {
            if (conditions[k] != 0 != (flags[engine.Rules.Triggered[k]] != 0))
            {
                return true;
            }
        }

        return false;
    }

    private void Observe()
    {
        if (engine.MonitoredValue is null || hittingTime < double.PositiveInfinity)
        {
            return;
        }

        double value = 0;
        engine.MonitoredValue.Evaluate(community.Time, individuals.State, new(ref value));
        (lowest, highest) = (double.MinNative(lowest, value), double.MaxNative(highest, value));
        if (value <= level)
        {
            (hittingTime, hasEnded) = (community.Time, engine.Plan.EndsAtLevel);
        }
    }

    private void Poll(double stopTime)
    {
        untilPoll = StepsPerPoll;
        cancellation.ThrowIfCancellationRequested();
        hasEnded = community.Tracer is { HasEnough: true };
        progress.AddSteps(StepsPerPoll);
        if (progress.IsDue(events: 0) && progress.HasStalled(events: 0, community.Time, stopTime))
        {
            throw rates.Stall(community.Time);
        }
    }
}
