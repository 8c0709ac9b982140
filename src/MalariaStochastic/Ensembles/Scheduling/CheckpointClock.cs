using System.Diagnostics;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Spaces checkpoints so that they take a small share of the time. Times are stopwatch timestamps.</summary>
internal sealed class CheckpointClock(TimeSpan shortestInterval)
{
    private const int WorkPerCheckpointCost = 50;
    private const int LongestIntervalSeconds = 600;

    private long dueAt = Stopwatch.GetTimestamp() + Ticks(shortestInterval);

    public long DueAt => Volatile.Read(ref dueAt);

    public bool IsDue => Stopwatch.GetTimestamp() >= DueAt;

    /// <summary>Sets the next checkpoint by the cost of the last, which began to hold up the work at a time.</summary>
    public void Restart(long pausedAt)
    {
        long now = Stopwatch.GetTimestamp();
        long byCost = Math.Min(WorkPerCheckpointCost * (now - pausedAt), LongestIntervalSeconds * Stopwatch.Frequency);
        Volatile.Write(ref dueAt, now + Math.Max(Ticks(shortestInterval), byCost));
    }

    private static long Ticks(TimeSpan span) => (long)(span.TotalSeconds * Stopwatch.Frequency);
}
