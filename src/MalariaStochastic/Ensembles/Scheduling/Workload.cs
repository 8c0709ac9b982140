using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>How far a stage has come. <paramref name="Stage"/> is its name, which users see.</summary>
internal readonly record struct StageProgress(string Stage, long Done, long Total);

/// <summary>
/// Runs a study's stages on threads, and keeps what they finish in a ledger. No result depends on the threads, shards
/// or checkpoints.
/// </summary>
/// <remarks>
/// The ledger finds a stage by its name, so a study must start the same stages in the same order each time it is run.
/// A name that is used again gets a number, and so never finds the earlier stage's results. A divided stage returns
/// null in a shard. The study then starts any other stage that does not need those results, and returns null itself.
/// </remarks>
internal sealed class Workload
{
    // A checkpoint waits for the paths in flight, so they are spaced to cost at most about 1/50 of the time.
    private const int WorkPerCheckpointCost = 50;
    private const int MaxPathsPerThread = 64;

    // When interrupted, paths in flight get this long to end, as what is not banked with them is lost.
    private static readonly TimeSpan TimeToBank = TimeSpan.FromSeconds(2);

    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        IncludeFields = true,
    };

    private readonly Lock checkpointGate = new();
    private readonly HashSet<string> stageNames = [];
    private long nextCheckpoint;

    public int Threads { get; init; } = Environment.ProcessorCount;

    public Shard Shard { get; init; } = Shard.Whole;

    public Ledger Ledger { get; init; } = new();

    /// <summary>Stores the ledger. It is called now and then, never twice at once.</summary>
    public Action<Ledger>? Checkpoint { get; init; }

    public TimeSpan ShortestCheckpointInterval { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Called from any thread.</summary>
    public IProgress<StageProgress>? Progress { get; init; }

    public IWorkListener? Listener { get; init; }

    public CancellationToken Cancellation { get; init; }

    private bool CheckpointIsDue =>
        Checkpoint is not null && Stopwatch.GetTimestamp() >= Volatile.Read(ref nextCheckpoint);

    private bool ShouldPause => Cancellation.IsCancellationRequested || CheckpointIsDue;

    /// <summary>One thread and no checkpoints, for work inside one item of <see cref="Map{T}(string, int, Func{int, CancellationToken, T})"/>.</summary>
    public static Workload Alone(CancellationToken cancellation) => new() { Threads = 1, Cancellation = cancellation };

    /// <summary>Tells the listener how long the next simulation will take, if that is known.</summary>
    public void ExpectDuration(double? seconds)
    {
        if (seconds is { } known)
        {
            Listener?.ExpectDuration(known);
        }
    }

    /// <summary>Simulates ensembles that every shard needs whole, such as a pilot. Do not change the results.</summary>
    public IReadOnlyList<EnsembleStatistics> Simulate(string stage, params IReadOnlyList<EnsembleJob> jobs) =>
        Simulate(UniqueName(stage), jobs, Shard.Whole)!;

    /// <summary>Simulates ensembles, each shard taking a slice of every one. Null in a shard.</summary>
    public IReadOnlyList<EnsembleStatistics>? SimulateDivided(string stage, params IReadOnlyList<EnsembleJob> jobs) =>
        Simulate(UniqueName(stage), jobs, Shard);

    /// <summary>Computes items that every shard needs, in parallel. They must survive a round trip in JSON.</summary>
    public IReadOnlyList<T> Map<T>(string stage, int count, Func<int, CancellationToken, T> compute) =>
        Map(UniqueName(stage), count, compute, Shard.Whole)!;

    /// <summary>Computes items that are dealt out among the shards. Null in a shard.</summary>
    public IReadOnlyList<T>? MapDivided<T>(string stage, int count, Func<int, CancellationToken, T> compute) =>
        Map(UniqueName(stage), count, compute, Shard);

    private static string Key(string stage, int index) => FormattableString.Invariant($"{stage}/{index}");

    private string UniqueName(string stage)
    {
        string name = stage;
        lock (stageNames)
        {
            for (int use = 2; stageNames.Contains(name); use++)
            {
                name = FormattableString.Invariant($"{stage} ({use})");
            }

            stageNames.Add(name);
        }

        return name;
    }

    private IReadOnlyList<EnsembleStatistics>? Simulate(string stage, IReadOnlyList<EnsembleJob> jobs, Shard shard)
    {
        List<ReplicateRange> ranges = [];
        long total = 0;
        for (int i = 0; i < jobs.Count; i++)
        {
            jobs[i].RequireReplicates();
            (int from, int to) = shard.SliceOf(jobs[i].FirstReplicate, jobs[i].Scenario.Run.Replicates);
            total += to - from;
            foreach (Segment held in Ledger.SegmentsOf(Key(stage, i)))
            {
                if (from < Math.Min(held.From, to))
                {
                    ranges.Add(new(Key(stage, i), jobs[i], from, Math.Min(held.From, to)));
                }

                from = Math.Max(from, held.To);
            }

            if (from < to)
            {
                ranges.Add(new(Key(stage, i), jobs[i], from, to));
            }
        }

        var meter = new ProgressMeter(Progress, stage, total - ranges.Sum(range => (long)range.Remaining), total);
        Cancellation.ThrowIfCancellationRequested();
        using var abandon = new CancellationTokenSource();
        using CancellationTokenRegistration countdown = Cancellation.Register(
            Checkpoint is null ? abandon.Cancel : () => abandon.CancelAfter(TimeToBank)
        );
        for (StartClock(); ranges.Count > 0; ranges.RemoveAll(range => range.Remaining == 0))
        {
            long due = nextCheckpoint;
            int share = (int)
                Math.Min(MaxPathsPerThread, (ranges.Sum(range => (long)range.Remaining) + Threads - 1) / Threads);
            WorkerThreads.Run(Threads, cancellation => WorkThrough(ranges, share, meter, cancellation), abandon.Token);
            Cancellation.ThrowIfCancellationRequested();
            if (CheckpointIsDue)
            {
                Save(ranges.Exists(range => range.Remaining > 0) ? due : Stopwatch.GetTimestamp());
            }
        }

        return shard == Shard.Whole
            ? [.. jobs.Select((_, i) => Ledger.SegmentsOf(Key(stage, i)).Single().Statistics)]
            : null;
    }

    private void WorkThrough(
        List<ReplicateRange> ranges,
        int share,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        do
        {
            ReplicateRange? range;
            lock (ranges)
            {
                // A job to itself spares a thread the wait for another's compiling and for two tails of long paths.
                range = ranges.Find(r => r.Remaining > 0 && r.IsUntouched)
                    ?? ranges.Where(r => r.Remaining > 0).MaxBy(r => r.Remaining);
                range?.Join();
            }

            if (range is null)
            {
                return;
            }

            ProgressMeter.Counter counter = meter.NewCounter();
            range.Work(share, () => ShouldPause, counter.Add, Ledger, cancellation);
            counter.Flush();
        } while (!ShouldPause);
    }

    private IReadOnlyList<T>? Map<T>(string stage, int count, Func<int, CancellationToken, T> compute, Shard shard)
    {
        int[] mine = [.. Enumerable.Range(0, count).Where(shard.Owns)];
        int[] missing = [.. mine.Where(i => Ledger.ResultOf(Key(stage, i)) is null)];
        var meter = new ProgressMeter(Progress, stage, mine.Length - missing.Length, mine.Length);
        int taken = -1;
        StartClock();
        WorkerThreads.Run(
            Math.Clamp(missing.Length, 1, Threads),
            cancellation =>
            {
                for (int next; (next = Interlocked.Increment(ref taken)) < missing.Length; )
                {
                    cancellation.ThrowIfCancellationRequested();
                    Ledger.Add(
                        Key(stage, missing[next]),
                        JsonSerializer.Serialize(compute(missing[next], cancellation), Json)
                    );
                    meter.Add(1);
                    lock (checkpointGate)
                    {
                        if (CheckpointIsDue)
                        {
                            Save(Stopwatch.GetTimestamp());
                        }
                    }
                }
            },
            Cancellation
        );

        // Always read back, so that a fresh result and a stored one cannot differ.
        return shard == Shard.Whole
            ? [.. mine.Select(i => JsonSerializer.Deserialize<T>(Ledger.ResultOf(Key(stage, i))!, Json)!)]
            : null;
    }

    private void StartClock()
    {
        if (nextCheckpoint == 0)
        {
            Postpone(0);
        }
    }

    private void Save(long pausedAt)
    {
        Checkpoint!(Ledger);
        Postpone(WorkPerCheckpointCost * (Stopwatch.GetTimestamp() - pausedAt));
    }

    private void Postpone(long ticks)
    {
        const int LongestIntervalSeconds = 600;
        long shortest = (long)(ShortestCheckpointInterval.TotalSeconds * Stopwatch.Frequency);
        Volatile.Write(
            ref nextCheckpoint,
            Stopwatch.GetTimestamp() + Math.Max(shortest, Math.Min(ticks, LongestIntervalSeconds * Stopwatch.Frequency))
        );
    }
}
