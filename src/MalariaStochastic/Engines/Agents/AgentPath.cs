using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>Decides what happens next on a path, and when. A thread uses one for all its replicates.</summary>
internal sealed class AgentPath
{
    private const int StepsPerPoll = 4096;

    private readonly AgentEngine engine;
    private readonly Timeline timeline;
    private readonly IncidenceCounters counters;
    private readonly CancellationToken cancellation;
    private readonly RandomSource random = new();
    private readonly Individuals individuals;
    private readonly AgentUpdater updater;
    private readonly CandidateRates rates;
    private readonly double[] conditionsHeld;
    private readonly double[] conditions;

    // The integral of the total rate that is still to pass before the next proposal. It is carried over stops, so the
    // times of the outputs do not change a path.
    private double hazard;
    private long events;
    private int untilPoll;
    private StallDetector progress;
    private bool hasEnded;
    private double level;
    private double hittingTime;
    private double lowest;
    private double highest;

    public AgentPath(AgentEngine engine, CancellationToken cancellation)
    {
        this.engine = engine;
        this.cancellation = cancellation;
        timeline = engine.Plan.Timeline;
        counters = engine.Plan.Dynamics.Counters;
        individuals = new(engine.Model, random);
        updater = new(engine.Model, individuals, random, cancellation);
        rates = new(engine.Model, engine.Rates, timeline, individuals.State);
        conditionsHeld = new double[engine.Plan.Dynamics.Events.Length];
        conditions = new double[engine.Conditions.Count];
    }

    private ReadOnlySpan<double> State => individuals.State.AsSpan(0, engine.Plan.Dynamics.StateSize);

    public void Trace(int replicate, ITraceObserver observer)
    {
        updater.Tracer = new(engine.Model, individuals, engine.Plan.Seed, replicate, observer);
        Simulate(new(replicate), null);
    }

    public void Simulate(PathStart start, IPathObserver? observer)
    {
        if (start.State is not null || start.Slot is not null)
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
            double resumed = engine.Rules.Arrive(stop, conditionsHeld, updater);
            CheckLevel();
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

            updater.Time = resumed;
            if (next == 0 || conditionsHeld.Length > 0 || rates.VaryWithTime)
            {
                rates.EnterWindow(next + 1, resumed);
            }
            else if (
                stop.Output >= 0
                && rates.Total == 0
                && individuals.ScheduledExits.NextDue == double.PositiveInfinity
            )
            {
                observer?.RecordToEnd(start.Replicate, stop.Output + 1, State);
                break;
            }
        }

        observer?.Finish(
            new(start.Replicate, events, hasEnded ? updater.Time : timeline.Horizon, hittingTime, lowest, highest),
            State
        );
    }

    private void Begin(PathStart start)
    {
        cancellation.ThrowIfCancellationRequested();
        random.Stream = new(engine.Plan.Seed, (ulong)start.Replicate);
        rates.Replicate = start.Replicate;
        events = 0;
        untilPoll = StepsPerPoll;
        hasEnded = false;
        level = start.StoppingLevel;
        hittingTime = double.PositiveInfinity;
        lowest = double.PositiveInfinity;
        highest = double.NegativeInfinity;
        progress = default;
        updater.Populate(start.Replicate);
        engine.Rules.Start(conditionsHeld);
        hazard = random.Stream.NextExponential();
    }

    // Fires every transition up to and at a stop's time, but not the events of that stop.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(double end)
    {
        // Waits of 0.1 and 0.2 are over at the output for 0.3, whatever the rounding.
        double lastDue = timeline.JustAfter(end);
        while (!hasEnded)
        {
            untilPoll--;
            if (untilPoll == 0)
            {
                Poll(end);
            }

            double now = updater.Time;
            double total = rates.Total;
            double due = individuals.ScheduledExits.NextDue;
            double limit = due < end ? PortableMath.QuickMax(due, now) : end;
            double available = total * (limit - now);
            bool isProposal = hazard < available;
            double then = isProposal ? now + hazard / total : limit;
            if (engine.MovingBreaks.Exist && StopsAtCondition(Math.Min(then, timeline.JustBefore(end))))
            {
                continue;
            }

            updater.Time = then;
            int transition;
            if (isProposal)
            {
                hazard = random.Stream.NextExponential();
                transition = rates.Propose(then, ref random.Stream);
                if (transition < 0)
                {
                    continue;
                }

                updater.Fire(transition);
            }
            else
            {
                hazard -= available;
                if (due > lastDue)
                {
                    return;
                }

                transition = updater.FireNextExit();
            }

            events++;
            foreach (int counter in counters.Of(transition))
            {
                individuals.State[counter]++;
            }

            if (engine.AffectsChecks[transition])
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
        CheckLevel();
        if (hasEnded)
        {
            return;
        }

        if (HasChanged(updater.Time))
        {
            Settle();
        }
        else
        {
            rates.UpdateAfter(transition, updater.Time);
        }
    }

    private void Settle()
    {
        RequireExactTallies();
        engine.Rules.Settle(updater.Time, conditionsHeld, updater);
        CheckLevel();
        if (!hasEnded)
        {
            rates.UpdateAll(updater.Time);
        }
    }

    // Only an event can lower a tally, so one that has stuck at 2^53 is still there before the next event or output.
    private void RequireExactTallies()
    {
        foreach (int tally in engine.RisingTallies)
        {
            if (individuals.State[tally] >= Dynamics.LargestCount)
            {
                throw PathFailure.Overflow(tally, engine.Plan.Dynamics, updater.Time, State, rates.Replicate);
            }
        }
    }

    // If time alone changes a condition before then, goes to that moment instead and settles it.
    private bool StopsAtCondition(double then)
    {
        if (engine.MovingBreaks.FirstBetween(updater.Time, then, State) is not { } moment)
        {
            return false;
        }

        hazard = Math.Max(0, hazard - rates.Total * (moment - updater.Time));
        updater.Time = moment;
        Settle();

        // A test of equality holds only at that moment.
        if (!hasEnded)
        {
            updater.Time = timeline.JustAfter(moment);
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
            bool holds = conditions[k] != 0;
            bool held = conditionsHeld[engine.Rules.Triggered[k]] != 0;
            if (holds != held)
            {
                return true;
            }
        }

        return false;
    }

    private void CheckLevel()
    {
        if (engine.MonitoredValue is null || hittingTime < double.PositiveInfinity)
        {
            return;
        }

        double value = 0;
        engine.MonitoredValue.Evaluate(updater.Time, individuals.State, new(ref value));
        lowest = PortableMath.QuickMin(lowest, value);
        highest = PortableMath.QuickMax(highest, value);
        if (value <= level)
        {
            hittingTime = updater.Time;
            hasEnded = engine.Plan.EndsAtLevel;
        }
    }

    private void Poll(double stopTime)
    {
        untilPoll = StepsPerPoll;
        cancellation.ThrowIfCancellationRequested();
        hasEnded = updater.Tracer is { HasEnough: true };
        progress.AddSteps(StepsPerPoll);
        if (progress.IsDue(events: 0) && progress.HasStalled(events: 0, updater.Time, stopTime))
        {
            throw rates.Stall(updater.Time);
        }
    }
}
