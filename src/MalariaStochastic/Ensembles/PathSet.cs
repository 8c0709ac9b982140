using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// Paths of the exact or tau engine that can be advanced to a time, read, reordered and advanced again, as particle
/// filters and splitting need. Each path sits in a numbered slot. A random stream belongs to its slot and not to the
/// path, so copies of a path diverge, and the results do not depend on the threads or the vector width.
/// </summary>
internal sealed class PathSet
{
    // No faster method pays for a path that has as few events as this between pauses.
    private const double FewEvents = 64;

    private readonly IPathEngine engine;
    private readonly Dynamics dynamics;

    // Slots past Count keep their streams, so that a set that shrinks and grows again repeats no random numbers.
    private List<Slot> slots = [];
    private List<Slot> spareSlots = [];
    private ulong seed;
    private int firstStream;

    /// <summary>Makes paths at time 0, with the model's own values of its inputs.</summary>
    /// <param name="engine">The compiled plan, which many sets may share. Its seed is not used.</param>
    /// <param name="count">How many paths.</param>
    /// <param name="seed">With a stream's number, it fixes the stream.</param>
    /// <param name="firstStream">The number of slot 0's stream. The next slots have the next numbers.</param>
    public PathSet(IPathEngine engine, int count, ulong seed, int firstStream = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        this.engine = engine;
        this.seed = seed;
        this.firstStream = firstStream;
        dynamics = engine.Plan.Dynamics;
        Count = count;
        Grow(count);
    }

    public int Count { get; private set; }

    /// <summary>How many threads <see cref="AdvanceTo(double, double, CancellationToken)"/> may use.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>A path's state, in the order of <see cref="Dynamics.Names"/>, until the set next changes.</summary>
    public ReadOnlySpan<double> State(int slot) => At(slot).Path.State;

    /// <summary>The time last advanced to, or the earlier one at which the path ended at its stopping level.</summary>
    public double Time(int slot) => At(slot).Path.Time;

    /// <summary>What happened to a path in the last advance.</summary>
    public PathOutcome Outcome(int slot) => At(slot).Outcome;

    /// <summary>How many transitions fired in the last advance, in all paths.</summary>
    public double EventsInLastAdvance()
    {
        double events = 0;
        for (int slot = 0; slot < Count; slot++)
        {
            events += slots[slot].Outcome.Events;
        }

        return events;
    }

    /// <summary>Changes the number of paths. Those that it adds must be restarted or placed.</summary>
    public void Resize(int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Grow(count);
        Count = count;
    }

    /// <summary>Gives every slot a new random stream.</summary>
    public void Reseed(ulong seed, int firstStream = 0)
    {
        this.seed = seed;
        this.firstStream = firstStream;
        for (int slot = 0; slot < slots.Count; slot++)
        {
            slots[slot].Path.Random = NewStream(slot);
        }
    }

    /// <summary>Puts every path back at time 0, with these values of the inputs. The streams go on.</summary>
    public void Restart(ReadOnlySpan<double> inputs)
    {
        if (Count > 0)
        {
            Restart(0, inputs);
        }

        for (int slot = 1; slot < Count; slot++)
        {
            Copy(0, slot);
        }
    }

    /// <summary>Puts one path back at time 0, with its own values of the inputs.</summary>
    public void Restart(int slot, ReadOnlySpan<double> inputs)
    {
        dynamics.InitialState(inputs, At(slot).Path.State);
        At(slot).Reset(time: 0, hasStarted: false);
    }

    /// <summary>Puts a path at a time, with that time's events done. See <see cref="PathStart.State"/>.</summary>
    public void Place(int slot, double time, ReadOnlySpan<double> state)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(time);
        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, dynamics.StateSize);
        state.CopyTo(At(slot).Path.State);
        At(slot).Reset(time, hasStarted: true);
    }

    /// <summary>Sets the incidence counters of every path to 0.</summary>
    public void ClearCounters()
    {
        for (int slot = 0; slot < Count; slot++)
        {
            dynamics.Counters.Clear(slots[slot].Path.State);
        }
    }

    /// <summary>Sets one incidence counter of every path to 0.</summary>
    public void ClearCounter(int counter)
    {
        for (int slot = 0; slot < Count; slot++)
        {
            slots[slot].Path.State[dynamics.Counters.First + counter] = 0;
        }
    }

    /// <summary>Advances every path to one of the plan's output times, with a stopping level of 0.</summary>
    public void AdvanceTo(double time, CancellationToken cancellation = default) => AdvanceTo(time, 0, cancellation);

    /// <summary>
    /// Advances every path to one of the plan's output times, and applies the events due then. If the plan ends paths
    /// at their level, a path stops as soon as its monitored value is at most <paramref name="stoppingLevel"/>, and the
    /// next advance goes on from there. A path that is already at or past the time stays where it is.
    /// </summary>
    public void AdvanceTo(double time, double stoppingLevel, CancellationToken cancellation = default)
    {
        int output = engine.Plan.Timeline.OutputTimes.AsSpan().BinarySearch(time);
        if (output < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "Must be one of the plan's output times.");
        }

        var advance = new Advance(this, output, stoppingLevel, threads: Math.Clamp(Threads, 1, Math.Max(Count, 1)));
        if (advance.Threads == 1)
        {
            engine.Simulate(new Queue(advance), advance, cancellation);
            return;
        }

        WorkerThreads.Run(advance.Threads, stop => engine.Simulate(new Queue(advance), advance, stop), cancellation);
    }

    /// <summary>Replaces the path in one slot by a copy of another.</summary>
    public void Copy(int from, int to) => At(to).CopyFrom(At(from));

    /// <summary>
    /// Makes slot i a copy of the path that was in slot parents[i]. The count becomes that of the parents.
    /// </summary>
    public void Reorder(ReadOnlySpan<int> parents) => CopyFrom(this, parents);

    /// <summary>
    /// Makes slot i a copy of path parents[i] of another set. That set's plan may have another monitored value, but
    /// must have the same dynamics, timeline and kind of engine.
    /// </summary>
    public void CopyFrom(PathSet source, ReadOnlySpan<int> parents)
    {
        if (source.dynamics != dynamics || source.engine.Plan.Timeline != engine.Plan.Timeline)
        {
            throw new ArgumentException("The sets must share their dynamics and timeline.", nameof(source));
        }

        // The copies go into spare slots first, since a parent may itself be about to be replaced.
        Grow(parents.Length);
        while (spareSlots.Count < slots.Count)
        {
            spareSlots.Add(new(new SavedPath(dynamics)));
        }

        for (int slot = 0; slot < slots.Count; slot++)
        {
            Slot copy = spareSlots[slot];
            copy.Path.Random = slots[slot].Path.Random;
            if (slot < parents.Length)
            {
                copy.CopyFrom(source.At(parents[slot]));
            }
        }

        (slots, spareSlots) = (spareSlots, slots);
        Count = parents.Length;
    }

    private Slot At(int slot)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(slot, Count);
        return slots[slot];
    }

    private RandomStream NewStream(int slot) => new(seed, (ulong)(firstStream + slot));

    private void Grow(int count)
    {
        while (slots.Count < count)
        {
            var path = new SavedPath(dynamics) { Random = NewStream(slots.Count) };
            dynamics.Initial.CopyTo(path.State);
            slots.Add(new(path));
        }
    }

    private sealed class Slot(SavedPath path)
    {
        public SavedPath Path => path;

        public PathOutcome Outcome { get; set; }

        public void CopyFrom(Slot other)
        {
            path.CopyFrom(other.Path);
            Outcome = other.Outcome;
        }

        public void Reset(double time, bool hasStarted)
        {
            path.Time = time;
            path.HasStarted = hasStarted;
            path.IsAtRest = false;
            path.Position = null;
            Outcome = default;
        }
    }

    /// <summary>
    /// One advance, shared by its threads. Each path is stored in its slot, so outputs are not needed.
    /// </summary>
    private sealed class Advance(PathSet set, int output, double stoppingLevel, int threads) : IPathObserver
    {
        // Threads take slots in batches, so that they seldom write to the same cache line.
        private const int MaxBatch = 64;

        private readonly PathPlan plan = set.engine.Plan;
        private int nextSlot;

        public int Threads => threads;

        public int Output => output;

        public int Share => (set.Count + threads - 1) / threads;

        public (int From, int To) TakeSlots()
        {
            int size = Math.Clamp(Share / 8, 1, MaxBatch);
            int end = Interlocked.Add(ref nextSlot, size);
            return (end - size, Math.Min(end, set.Count));
        }

        public PathStart StartOf(int slot)
        {
            Slot held = set.slots[slot];
            return new(set.firstStream + slot)
            {
                Saved = held.Path,
                StoppingLevel = stoppingLevel,
                ExpectsFewEvents = plan.PausesAtEveryOutput && held.Path.HasStarted && held.Outcome.Events < FewEvents,
            };
        }

        /// <summary>Moves the clock of a path that cannot change, and tells whether the path is such a one.</summary>
        public bool TrySkip(int slot)
        {
            Slot held = set.slots[slot];
            if (!held.Path.IsAtRest || plan.MonitoredValue is not null)
            {
                return false;
            }

            held.Path.Time = Math.Max(held.Path.Time, plan.Timeline.OutputTimes[output]);
            held.Path.Position = null;
            held.Outcome = held.Outcome with { Replicate = set.firstStream + slot, Events = 0, Time = held.Path.Time };
            return true;
        }

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) =>
            set.slots[outcome.Replicate - set.firstStream].Outcome = outcome;

        public void Record(int replicate, int output, ReadOnlySpan<double> state) { }

        public void Record(in OutputBatch batch) { }

        public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) { }
    }

    private sealed class Queue(Advance advance) : IPathQueue
    {
        private int next;
        private int end;

        public int Share => advance.Share;

        public int? LastOutput => advance.Output;

        public bool TryTake(out PathStart start)
        {
            while (HasNext())
            {
                int slot = next;
                next++;
                if (!advance.TrySkip(slot))
                {
                    start = advance.StartOf(slot);
                    return true;
                }
            }

            start = default;
            return false;
        }

        private bool HasNext()
        {
            if (next >= end)
            {
                (next, end) = advance.TakeSlots();
            }

            return next < end;
        }
    }
}
