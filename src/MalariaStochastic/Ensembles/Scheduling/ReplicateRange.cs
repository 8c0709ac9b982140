using MalariaStochastic.Engines;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>A range of one job's replicates that is still to be simulated. Threads share it as they go.</summary>
internal sealed class ReplicateRange(string key, EnsembleJob job, int from, int to)
{
    private readonly Lock gate = new();

    // The threads' logs of the items from recordedTo on, and how many of those items are finished.
    private readonly List<SlowPathLog> logs = [];
    private int unrecorded;
    private PreparedEnsemble? prepared;
    private EnsembleStatistics? gathered;
    private int recordedTo = from;
    private int next = from;
    private int workers;

    public int Remaining => to - Volatile.Read(ref next);

    public bool IsUntouched => Volatile.Read(ref workers) == 0;

    /// <summary>Whether to keep slow paths apart, so that <see cref="Salvage"/> can store them.</summary>
    public bool KeepsLogs { get; init; }

    /// <summary>Registers a thread, which must then call <see cref="Work"/>.</summary>
    public void Join() => Interlocked.Increment(ref workers);

    /// <summary>
    /// Simulates replicates until none are left or it is time to pause. The last thread to finish records them in the
    /// ledger, because only then do they form a range without gaps.
    /// </summary>
    public void Work(int share, Func<bool> shouldPause, Action finished, Ledger ledger, CancellationToken cancellation)
    {
        PreparedEnsemble ensemble;
        lock (gate)
        {
            prepared ??= job.Prepare();
            ensemble = prepared;
        }

        // Until a path has finished there is nothing to record, and an engine's lanes are still being filled.
        int itemsFinished = 0;
        IStatisticsRecorder recorder = NewRecorder(ensemble, () =>
        {
            itemsFinished++;
            finished();
        });
        try
        {
            ensemble.Engine.Simulate(
                new Queue(this, share, () => itemsFinished > 0 && shouldPause()),
                recorder,
                cancellation
            );
        }
        catch (SimulationException fault) when (job.Point is not null)
        {
            throw new SimulationException($"at {job.Point}: {fault.Message}", fault);
        }
        finally
        {
            Interlocked.Add(ref unrecorded, itemsFinished);
        }

        EnsembleStatistics statistics = recorder.Complete();
        lock (gate)
        {
            gathered?.Add(statistics);
            gathered ??= statistics;
            int stillWorking = Interlocked.Decrement(ref workers);
            if (stillWorking > 0)
            {
                return;
            }

            if (next > recordedTo)
            {
                ledger.Add(key, new Segment(recordedTo, next, gathered));
            }

            recordedTo = next;
            gathered = null;
            unrecorded = 0;
            logs.Clear();
            if (next == to)
            {
                prepared = null;
            }
        }
    }

    /// <summary>
    /// After the threads have abandoned paths that were under way, records the finished ones that their logs hold.
    /// It gives the number of finished items that are lost.
    /// </summary>
    public int Salvage(Ledger ledger)
    {
        var logOf = new SortedDictionary<int, SlowPathLog>();
        foreach (SlowPathLog log in logs)
        {
            foreach (int item in log.KeptItems)
            {
                logOf[item] = log;
            }
        }

        // Each unbroken range of items becomes one segment.
        foreach (int first in logOf.Keys.Where(item => !logOf.ContainsKey(item - 1)))
        {
            IStatisticsRecorder recorder = prepared!.NewRecorder(() => { });
            int end = first;
            while (logOf.TryGetValue(end, out SlowPathLog? log))
            {
                log.ReplayItem(end, recorder);
                end++;
            }

            ledger.Add(key, new Segment(first, end, recorder.Complete()));
        }

        return unrecorded - logOf.Count;
    }

    private IStatisticsRecorder NewRecorder(PreparedEnsemble ensemble, Action itemFinished)
    {
        if (!KeepsLogs)
        {
            return ensemble.NewRecorder(itemFinished);
        }

        var log = new SlowPathLog(ensemble, itemFinished);
        lock (gate)
        {
            logs.Add(log);
        }

        return log;
    }

    private (int From, int To) Take(int maxCount)
    {
        lock (gate)
        {
            // Batches shrink towards the end, so that the threads finish together.
            const int BatchesLeft = 64;
            int first = next;
            next += Math.Clamp(Remaining / BatchesLeft, Math.Min(1, Remaining), maxCount);
            return (first, next);
        }
    }

    private sealed class Queue(ReplicateRange range, int share, Func<bool> shouldPause) : IPathQueue
    {
        // Batches grow with the number of paths done, so that long paths do not delay a pause and short ones seldom
        // take the lock.
        private const int MaxBatch = 256;
        private const int PathsPerLargerBatch = 64;

        private int next;
        private int end;
        private int taken;

        public int Share => share;

        public bool TryTake(out PathStart start)
        {
            if (next == end && !shouldPause())
            {
                (next, end) = range.Take(Math.Min(MaxBatch, 1 + taken / PathsPerLargerBatch));
            }

            start = new(next);
            if (next == end)
            {
                return false;
            }

            next++;
            taken++;
            return true;
        }
    }
}
