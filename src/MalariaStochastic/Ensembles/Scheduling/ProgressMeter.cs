namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Adds up the threads' progress through a stage.</summary>
internal sealed class ProgressMeter
{
    private const int MaxReports = 2000;

    private readonly IProgress<StageProgress>? progress;
    private readonly Lock gate = new();
    private StageProgress reached;
    private volatile bool hasAdvanced;

    public ProgressMeter(IProgress<StageProgress>? progress, string stage, long done, long total)
    {
        this.progress = progress;
        reached = new(stage, done, total);
        progress?.Report(reached);
    }

    /// <summary>Whether any thread's counter has counted something, even if it has yet to pass that on.</summary>
    public bool HasAdvanced => hasAdvanced;

    public void Add(long done)
    {
        lock (gate)
        {
            reached = reached with { Done = reached.Done + done };
            progress?.Report(reached);
        }
    }

    public Counter NewCounter() => new(this, 1 + reached.Total / MaxReports);

    /// <summary>One thread's count, passed on in batches so that threads seldom wait for the lock.</summary>
    internal sealed class Counter(ProgressMeter meter, long batch)
    {
        private long pending;

        public void Add()
        {
            if (pending == 0)
            {
                meter.hasAdvanced = true;
            }

            pending++;
            if (pending >= batch)
            {
                Flush();
            }
        }

        public void Flush()
        {
            meter.Add(pending);
            pending = 0;
        }
    }
}
