namespace MalariaStochastic.Engines;

/// <summary>A compiled plan. Any number of threads may call it at once, each with its own queue and observer.</summary>
internal interface IPathEngine
{
    PathPlan Plan { get; }

    /// <summary>Simulates until the queue is empty and every path taken from it has finished.</summary>
    void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation);
}

/// <summary>The paths that one thread is to simulate.</summary>
internal interface IPathQueue
{
    /// <summary>How many paths the thread may hold at once without leaving other threads idle.</summary>
    int Share { get; }

    /// <summary>The index of the output after which the paths end, or null to run them to the horizon.</summary>
    int? LastOutput => null;

    /// <summary>If set, every path comes from one of its slots. It goes back there, and not to the observer.</summary>
    SavedPaths? Saved => null;

    bool TryTake(out PathStart start);
}

/// <summary>Receives one thread's paths. The calls for different replicates are interleaved.</summary>
internal interface IPathObserver
{
    void Record(int replicate, int output, ReadOnlySpan<double> state);

    /// <summary>The same as recording each of several paths that lie side by side in a block.</summary>
    void Record(in OutputBatch batch) => batch.RecordEach(this);

    /// <summary>The same as recording one state at this output and at all later ones.</summary>
    void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state);

    void Finish(in PathOutcome outcome, ReadOnlySpan<double> state);
}
