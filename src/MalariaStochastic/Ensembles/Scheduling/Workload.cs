using System.Collections.Concurrent;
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
    private const int MaxPathsPerThread = 64;

    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        IncludeFields = true,
    };

    private readonly Lock checkpointGate = new();
    private readonly HashSet<string> stageNames = [];
    private CheckpointClock? clock;
    private volatile ProgressMeter? simulating;

    public int Threads { get; init; } = Environment.ProcessorCount;

    public Shard Shard { get; init; } = Shard.Whole;

    public MemoryBudget Memory { get; init; } = MemoryBudget.OfProcess();

    public Ledger Ledger { get; init; } = new();

    /// <summary>Stores the ledger. It is called now and then, never twice at once.</summary>
    public Action<Ledger>? Checkpoint { get; init; }

    public TimeSpan ShortestCheckpointInterval { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Called from any thread.</summary>
    public IProgress<StageProgress>? Progress { get; init; }

    /// <summary>After an interruption, running paths get this long to end.</summary>
    public TimeSpan GracePeriod { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>How many finished runs an interruption has lost. See <see cref="SlowPathLog"/>.</summary>
    public int LostRuns { get; private set; }

    public IWorkListener? Listener { get; init; }

    public CancellationToken Cancellation { get; init; }

    /// <summary>Whether threads may hold finished runs that the ledger lacks, which are worth waiting for.</summary>
    public bool HoldsFinishedRuns => simulating is { HasAdvanced: true };

    private bool CheckpointIsDue => Checkpoint is not null && clock is { IsDue: true };

    private bool ShouldPause => Cancellation.IsCancellationRequested || CheckpointIsDue;

    /// <summary>One thread and no checkpoints, for work inside one item of another stage.</summary>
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

    /// <summary>
    /// Computes sequences that every shard needs, such as Markov chains, in parts that each go on from the last.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<T>> Iterate<T>(string stage, Sequences sequences, NextPart<T> compute)
        where T : class => Iterate(UniqueName(stage), sequences, compute, Shard.Whole)!;

    /// <summary>The same, with the sequences dealt out among the shards. Null in a shard.</summary>
    public IReadOnlyList<IReadOnlyList<T>>? IterateDivided<T>(string stage, Sequences sequences, NextPart<T> compute)
        where T : class => Iterate(UniqueName(stage), sequences, compute, Shard);

    private static string Key(string stage, int index) => FormattableString.Invariant($"{stage}/{index}");

    private static T Restore<T>(string json, string stage)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, Json)!;
        }
        catch (JsonException fault)
        {
            throw new ScenarioException(
                $"the stored results of '{stage}' are damaged. Delete the checkpoint or shards, and run again.",
                cause: fault
            );
        }
    }

    private static long Remaining(List<ReplicateRange> ranges) => ranges.Sum(range => (long)range.Remaining);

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

    private EnsembleStatistics[]? Simulate(string stage, IReadOnlyList<EnsembleJob> jobs, Shard shard)
    {
        List<ReplicateRange> ranges = [];
        List<(EnsembleMemory, long)> sizes = [];
        long total = 0;
        foreach ((int i, EnsembleJob job) in jobs.Index())
        {
            job.RequireReplicates();
            (int from, int to) = shard.SliceOf(job.FirstItem, job.Items);
            total += to - from;
            sizes.Add((new(job.Scenario, job.Detail), (long)(to - from) * job.RunsPerItem));
            ranges.AddRange(MissingRanges(Key(stage, i), job, from, to));
        }

        int threads = ranges.Count == 0 ? 1 : Memory.Admit(sizes, Threads);
        var meter = new ProgressMeter(Progress, stage, total - Remaining(ranges), total);
        simulating = meter;
        try
        {
            SimulateRanges(ranges, threads, meter);
        }
        finally
        {
            simulating = null;
        }

        return shard == Shard.Whole
            ? [.. jobs.Select((_, i) => Ledger.SegmentsOf(Key(stage, i)).Single().Statistics)]
            : null;
    }

    // The gaps that the ledger leaves in a range of replicates.
    private IEnumerable<ReplicateRange> MissingRanges(string key, EnsembleJob job, int from, int to)
    {
        foreach (Segment held in Ledger.SegmentsOf(key))
        {
            int gapEnd = Math.Min(held.From, to);
            if (from < gapEnd)
            {
                yield return NewRange(from, gapEnd);
            }

            from = Math.Max(from, held.To);
        }

        if (from < to)
        {
            yield return NewRange(from, to);
        }

        ReplicateRange NewRange(int first, int end) => new(key, job, first, end) { KeepsLogs = Checkpoint is not null };
    }

    // Each round runs the threads until the work is done or a checkpoint is due.
    private void SimulateRanges(List<ReplicateRange> ranges, int threads, ProgressMeter meter)
    {
        Cancellation.ThrowIfCancellationRequested();
        clock ??= new(ShortestCheckpointInterval);
        using var abandon = new CancellationTokenSource();
        Action onInterrupt = Checkpoint is null ? abandon.Cancel : () => abandon.CancelAfter(GracePeriod);
        using CancellationTokenRegistration countdown = Cancellation.Register(onInterrupt);
        while (ranges.Count > 0)
        {
            int share = (int)Math.Min(MaxPathsPerThread, (Remaining(ranges) + threads - 1) / threads);
            try
            {
                WorkerThreads.Run(threads, stop => WorkThrough(ranges, share, meter, stop), abandon.Token);
            }
            catch (OperationCanceledException)
            {
                LostRuns = ranges.Sum(range => range.Salvage(Ledger));
                throw;
            }

            Cancellation.ThrowIfCancellationRequested();
            ranges.RemoveAll(range => range.Remaining == 0);
            if (CheckpointIsDue)
            {
                // If work is left, the wait for the running paths is part of the checkpoint's cost.
                Save(pausedAt: ranges.Count > 0 ? clock.DueAt : Stopwatch.GetTimestamp());
            }
        }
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
                // A thread with a job to itself need not wait for another's compiling or for another's longest paths.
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

    private T[]? Map<T>(string stage, int count, Func<int, CancellationToken, T> compute, Shard shard)
    {
        int[] owned = [.. Enumerable.Range(0, count).Where(shard.Owns)];
        var missing = new ConcurrentQueue<int>(owned.Where(i => Ledger.ResultOf(Key(stage, i)) is null));
        var meter = new ProgressMeter(Progress, stage, owned.Length - missing.Count, owned.Length);
        clock ??= new(ShortestCheckpointInterval);
        WorkerThreads.Run(Math.Clamp(missing.Count, 1, Threads), ComputeMissing, Cancellation);

        // Results are always read back from the ledger, so that a fresh one and a stored one cannot differ.
        return shard == Shard.Whole ? [.. owned.Select(i => Restore<T>(Ledger.ResultOf(Key(stage, i))!, stage))] : null;

        void ComputeMissing(CancellationToken cancellation)
        {
            while (missing.TryDequeue(out int item))
            {
                cancellation.ThrowIfCancellationRequested();
                T result = compute(item, cancellation);
                Ledger.Add(Key(stage, item), JsonSerializer.Serialize(result, Json));
                meter.Add(1);
                SaveIfDue();
            }
        }
    }

    private List<T>[]? Iterate<T>(string stage, Sequences sequences, NextPart<T> compute, Shard shard)
        where T : class
    {
        int[] owned = [.. Enumerable.Range(0, sequences.Count).Where(shard.Owns)];
        var parts = owned.ToDictionary(item => item, _ => new List<T>());
        foreach (int item in owned)
        {
            while (Ledger.ResultOf(NextKey(item)) is { } stored)
            {
                parts[item].Add(Restore<T>(stored, stage));
            }
        }

        // A thread puts its sequence back after each part, so that all end together on any number of threads.
        var unfinished = new ConcurrentQueue<int>(owned.Where(item => Reached(item) < sequences.To));
        long done = owned.Sum(item => (long)Reached(item) - sequences.From);
        var meter = new ProgressMeter(Progress, stage, done, (long)owned.Length * (sequences.To - sequences.From));
        clock ??= new(ShortestCheckpointInterval);
        WorkerThreads.Run(Math.Clamp(unfinished.Count, 1, Threads), ComputeParts, Cancellation);
        return shard == Shard.Whole ? [.. owned.Select(item => parts[item])] : null;

        int Reached(int item) => sequences.StartOf(parts[item].Count);

        string NextKey(int item) => Key(Key(stage, item), parts[item].Count);

        void ComputeParts(CancellationToken cancellation)
        {
            while (unfinished.TryDequeue(out int item))
            {
                cancellation.ThrowIfCancellationRequested();
                int from = Reached(item);
                int to = sequences.StartOf(parts[item].Count + 1);
                T part = compute(item, from, to, parts[item].LastOrDefault(), cancellation);
                string json = JsonSerializer.Serialize(part, Json);
                Ledger.Add(NextKey(item), json);
                parts[item].Add(JsonSerializer.Deserialize<T>(json, Json)!);
                meter.Add(to - from);
                if (to < sequences.To)
                {
                    unfinished.Enqueue(item);
                }

                SaveIfDue();
            }
        }
    }

    private void SaveIfDue()
    {
        lock (checkpointGate)
        {
            if (CheckpointIsDue)
            {
                Save(pausedAt: Stopwatch.GetTimestamp());
            }
        }
    }

    private void Save(long pausedAt)
    {
        Checkpoint!(Ledger);
        clock!.Restart(pausedAt);
    }
}
