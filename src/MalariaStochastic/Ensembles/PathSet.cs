using System.Runtime.CompilerServices;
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
    private SavedPaths paths;
    private SavedPaths sparePaths;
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
        paths = new(dynamics);
        sparePaths = new(dynamics);
        Resize(count);
    }

    public int Count { get; private set; }

    /// <summary>How many threads <see cref="AdvanceTo(double, double, CancellationToken)"/> may use.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>A path's state, in the order of <see cref="Dynamics.Names"/>, until the set next changes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> State(int slot) => paths.State(InRange(slot));

    /// <summary>The time last advanced to, or the earlier one at which the path ended at its stopping level.</summary>
    public double Time(int slot) => Outcome(slot).Time;

    /// <summary>What happened to a path in the last advance.</summary>
    public PathOutcome Outcome(int slot) => paths.Progress(InRange(slot)).Outcome;

    /// <summary>How many transitions fired in the last advance, in all paths.</summary>
    public double EventsInLastAdvance()
    {
        double events = 0;
        for (int slot = 0; slot < Count; slot++)
        {
            events += paths.Progress(slot).Outcome.Events;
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
        for (int slot = 0; slot < paths.Capacity; slot++)
        {
            paths.Random(slot) = NewStream(slot);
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
        dynamics.InitialState(inputs, paths.State(InRange(slot)));
        paths.Progress(slot) = default;
    }

    /// <summary>Puts a path at a time, with that time's events done. See <see cref="PathStart.State"/>.</summary>
    public void Place(int slot, double time, ReadOnlySpan<double> state)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(time);
        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, dynamics.StateSize);
        state.CopyTo(paths.State(InRange(slot)));
        paths.Progress(slot) = new()
        {
            Outcome = new() { Time = time },
            HasStarted = true,
        };
    }

    /// <summary>Sets the incidence counters of every path to 0.</summary>
    public void ClearCounters()
    {
        for (int slot = 0; slot < Count; slot++)
        {
            dynamics.Counters.Clear(paths.State(slot));
        }
    }

    /// <summary>Sets one incidence counter of every path to 0.</summary>
    public void ClearCounter(int counter)
    {
        for (int slot = 0; slot < Count; slot++)
        {
            paths.State(slot)[dynamics.Counters.First + counter] = 0;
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Copy(int from, int to) => paths.CopyFrom(paths, InRange(from), InRange(to));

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
        sparePaths.Grow(paths.Capacity);
        for (int slot = 0; slot < paths.Capacity; slot++)
        {
            sparePaths.Random(slot) = paths.Random(slot);
            if (slot < parents.Length)
            {
                sparePaths.CopyFrom(source.paths, source.InRange(parents[slot]), slot);
            }
        }

        (paths, sparePaths) = (sparePaths, paths);
        Count = parents.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int InRange(int slot)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(slot, Count);
        return slot;
    }

    private RandomStream NewStream(int slot) => new(seed, (ulong)(firstStream + slot));

    private void Grow(int count)
    {
        int firstNew = paths.Capacity;
        paths.Grow(count);
        for (int slot = firstNew; slot < count; slot++)
        {
            paths.Random(slot) = NewStream(slot);
            dynamics.Initial.CopyTo(paths.State(slot));
        }
    }

    /// <summary>
    /// One advance, shared by its threads. Each path is stored in its slot, so outputs are not needed.
    /// </summary>
    private sealed class Advance(PathSet set, int output, double stoppingLevel, int threads) : IPathObserver
    {
        // Threads take slots in batches, so that they seldom write to the same cache line.
        private const int MaxBatch = 64;

        private readonly double time = set.engine.Plan.Timeline.OutputTimes[output];
        private readonly bool skipsRestingPaths = set.engine.Plan.MonitoredValue is null;
        private readonly bool pausesOften = set.engine.Plan.PausesAtEveryOutput;
        private int nextSlot;

        public SavedPaths Paths { get; } = set.paths;

        public int Threads => threads;

        public int Count => set.Count;

        public int Output => output;

        public int Share => (set.Count + threads - 1) / threads;

        public (int From, int To) TakeSlots()
        {
            int size = Math.Clamp(Share / 8, 1, MaxBatch);
            int end = Interlocked.Add(ref nextSlot, size);
            return (end - size, Math.Min(end, set.Count));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public PathStart StartOf(int slot)
        {
            ref readonly SavedProgress progress = ref Paths.Progress(slot);
            return new(set.firstStream + slot)
            {
                Slot = slot,
                StoppingLevel = stoppingLevel,
                ExpectsFewEvents = pausesOften && progress.HasStarted && progress.Outcome.Events < FewEvents,
            };
        }

        /// <summary>Moves the clock of a path that cannot change, and tells whether the path is such a one.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TrySkip(int slot)
        {
            ref SavedProgress progress = ref Paths.Progress(slot);
            if (!progress.IsAtRest || !skipsRestingPaths)
            {
                return false;
            }

            progress.Outcome = progress.Outcome with { Events = 0, Time = Math.Max(progress.Outcome.Time, time) };
            progress.Schedule = null;
            return true;
        }

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) { }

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

        public SavedPaths Saved => advance.Paths;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
            if (next >= end && end < advance.Count)
            {
                (next, end) = advance.TakeSlots();
            }

            return next < end;
        }
    }
}
