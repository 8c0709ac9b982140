using MalariaStochastic.Engines;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>A stretch of one job's replicates that is still to be simulated, which threads share out as they go.</summary>
internal sealed class ReplicateRange(string key, EnsembleJob job, int from, int to)
{
    private readonly Lock gate = new();
    private PreparedEnsemble? prepared;
    private EnsembleStatistics? gathered;
    private int banked = from;
    private int next = from;
    private int workers;

    public int Remaining => to - Volatile.Read(ref next);

    public bool IsUntouched => Volatile.Read(ref workers) == 0;

    /// <summary>Counts a thread in. It must then call <see cref="Work"/>.</summary>
    public void Join() => Interlocked.Increment(ref workers);

    /// <summary>Simulates replicates until none are left or it is time to pause. The last thread out banks them in the ledger.</summary>
    public void Work(int share, Func<bool> shouldPause, Action finished, Ledger ledger, CancellationToken cancellation)
    {
        PreparedEnsemble ensemble;
        lock (gate)
        {
            ensemble = prepared ??= job.Prepare();
        }

        // Until a path has finished there is nothing to bank, and an engine's lanes are still being filled.
        bool hasFinishedOne = false;
        var recorder = new EnsembleRecorder(ensemble, () =>
        {
            hasFinishedOne = true;
            finished();
        });
        try
        {
            ensemble.Engine.Simulate(
                new Queue(this, share, () => hasFinishedOne && shouldPause()),
                recorder,
                cancellation
            );
        }
        catch (SimulationException fault) when (job.Point is not null)
        {
            throw new SimulationException($"at {job.Point}: {fault.Message}", fault);
        }

        EnsembleStatistics statistics = recorder.Complete();
        lock (gate)
        {
            gathered?.Add(statistics);
            gathered ??= statistics;
            if (Interlocked.Decrement(ref workers) > 0)
            {
                return;
            }

            if (next > banked)
            {
                ledger.Add(key, new Segment(banked, next, gathered));
            }

            (banked, gathered, prepared) = (next, null, next < to ? prepared : null);
        }
    }

    private (int From, int To) Take(int most)
    {
        lock (gate)
        {
            return (next, next += Math.Clamp(Remaining / 64, Math.Min(1, Remaining), most));
        }
    }

    private sealed class Queue(ReplicateRange range, int share, Func<bool> shouldPause) : IPathQueue
    {
        // Batches grow with the number of paths done, so that long paths do not delay a pause and short ones seldom take the lock.
        private const int LargestBatch = 256;
        private const int PathsPerLargerBatch = 64;

        private int next;
        private int end;
        private int taken;

        public int Share => share;

        public bool TryTake(out PathStart start)
        {
            if (next == end && !shouldPause())
            {
                (next, end) = range.Take(Math.Min(LargestBatch, 1 + taken / PathsPerLargerBatch));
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
