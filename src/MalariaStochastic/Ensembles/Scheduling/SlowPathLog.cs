using System.Diagnostics;
using System.Numerics;
using MalariaStochastic.Engines;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>
/// Keeps one thread's slow paths apart until they have all finished. Statistics cannot give up a path that is half
/// done, so without this an interruption would lose the finished paths along with those under way. Paths whose outputs
/// come quickly, or are too many to keep, go straight to the statistics instead.
/// </summary>
internal sealed class SlowPathLog : IStatisticsRecorder
{
    // A value costs about 10 ns to keep and pass on, so this many a second cost 1% of the time.
    private const double ValuesPerSecond = 1e6;
    private const int FreeValues = 20_000;
    private const int MaxValues = 4_000_000;

    // What an entry takes in memory beside its state, in values.
    private const int EntryOverhead = 5;

    private readonly PreparedEnsemble ensemble;
    private readonly Action itemFinished;
    private readonly IStatisticsRecorder recorder;
    private readonly int runsPerItem;
    private readonly long start = Stopwatch.GetTimestamp();

    // Null once the paths go straight to the statistics.
    private Dictionary<int, LoggedPath>? paths = [];
    private long valueCount;

    /// <param name="ensemble">What is simulated.</param>
    /// <param name="itemFinished">Is called as each of the job's items is finished.</param>
    public SlowPathLog(PreparedEnsemble ensemble, Action itemFinished)
    {
        this.ensemble = ensemble;
        this.itemFinished = itemFinished;
        runsPerItem = ensemble.Draws is null ? 1 : 2;
        recorder = ensemble.NewRecorder(() =>
        {
            if (paths is null)
            {
                itemFinished();
            }
        });
    }

    /// <summary>The finished items that are still kept apart.</summary>
    public IEnumerable<int> KeptItems =>
        paths?.Keys.Select(replicate => replicate / runsPerItem).Distinct().Where(IsFinished) ?? [];

    public void Record(int replicate, int output, ReadOnlySpan<double> state)
    {
        if (paths is null)
        {
            recorder.Record(replicate, output, state);
            return;
        }

        Keep(replicate, new Entry(output, output + 1, [.. state]));
        PassOnIfTooMany();
    }

    public void Record(in OutputBatch batch)
    {
        if (paths is null)
        {
            recorder.Record(batch);
            return;
        }

        for (ulong left = batch.Lanes; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            (int replicate, int from, int to) = batch.Of(lane);
            Keep(replicate, new Entry(from, to, [.. batch.StateOf(lane)]));
        }

        PassOnIfTooMany();
    }

    public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state)
    {
        if (paths is null)
        {
            recorder.RecordToEnd(replicate, firstOutput, state);
            return;
        }

        Keep(replicate, new Entry(firstOutput, To: null, [.. state]));
    }

    public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state)
    {
        if (paths is null)
        {
            recorder.Finish(outcome, state);
            return;
        }

        PathOf(outcome.Replicate).End = (outcome, [.. state]);
        valueCount += state.Length + EntryOverhead;
        if (IsFinished(outcome.Replicate / runsPerItem))
        {
            itemFinished();
        }

        PassOnIfTooMany();
    }

    public EnsembleStatistics Complete()
    {
        ReplayAll();
        return recorder.Complete();
    }

    /// <summary>Gives a recorder one of the <see cref="KeptItems"/>.</summary>
    public void ReplayItem(int item, IPathObserver target)
    {
        foreach (int replicate in RunsOf(item))
        {
            Replay(replicate, paths![replicate], target);
        }
    }

    private IEnumerable<int> RunsOf(int item) => Enumerable.Range(item * runsPerItem, runsPerItem);

    private bool IsFinished(int item) => RunsOf(item).All(run => paths!.GetValueOrDefault(run)?.End is not null);

    private LoggedPath PathOf(int replicate)
    {
        if (!paths!.TryGetValue(replicate, out LoggedPath? path))
        {
            path = new();
            paths[replicate] = path;
        }

        return path;
    }

    private void Keep(int replicate, Entry entry)
    {
        PathOf(replicate).Entries.Add(entry);
        valueCount += entry.State.Length + EntryOverhead;
    }

    // The clock decides only where the paths are kept, and never a result.
    private void PassOnIfTooMany()
    {
        double affordable = FreeValues + (ValuesPerSecond * Stopwatch.GetElapsedTime(start).TotalSeconds);
        if (valueCount > Math.Min(affordable, MaxValues))
        {
            ReplayAll();
            paths = null;
        }
    }

    private void ReplayAll()
    {
        foreach ((int replicate, LoggedPath path) in paths ?? [])
        {
            Replay(replicate, path, recorder);
        }
    }

    private void Replay(int replicate, LoggedPath path, IPathObserver target)
    {
        foreach (Entry entry in path.Entries)
        {
            if (entry.To is { } to)
            {
                ReplayHeld(replicate, entry.From, to, entry.State, target);
            }
            else
            {
                target.RecordToEnd(replicate, entry.From, entry.State);
            }
        }

        if (path.End is var (outcome, state))
        {
            target.Finish(outcome, state);
        }
    }

    // A state that held over several outputs has its incidence in the first of them.
    private void ReplayHeld(int replicate, int from, int to, double[] state, IPathObserver target)
    {
        for (int output = from; output < to; output++)
        {
            if (output == from + 1 && ensemble.Plan.ClearsCountersAtOutputs)
            {
                state = [.. state];
                ensemble.Plan.Dynamics.Counters.Clear(state);
            }

            target.Record(replicate, output, state);
        }
    }

    /// <summary>A state that held from one output up to another, or to the end if that is null.</summary>
    private readonly record struct Entry(int From, int? To, double[] State);

    private sealed class LoggedPath
    {
        public List<Entry> Entries { get; } = [];

        public (PathOutcome Outcome, double[] State)? End { get; set; }
    }
}
