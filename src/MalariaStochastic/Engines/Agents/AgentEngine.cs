using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// Simulates individuals in continuous time, with no approximation. Transitions with rates are drawn by Gillespie's
/// direct method and then choose who moves; those with durations wait in a queue and fire when they come first. It
/// fails on a transition that cannot be read as individuals, and past <see cref="AgentModel.MaxIndividuals"/>.
/// </summary>
internal sealed class AgentEngine : IPathEngine
{
    // With a weight, a timer and room to grow.
    private const long BytesPerIndividual = 100;

    private readonly int maxThreads;
    private int threads;

    public AgentEngine(PathPlan plan)
    {
        Plan = plan;
        Model = new(plan.Dynamics, plan.Timeline);
        Rates = new(Model);
        Rules = new(plan.Dynamics, plan.Timeline);
        Expr[] conditions = [.. Rules.Triggered.Select(e => plan.Dynamics.Events[e].When!)];
        Conditions = new(conditions);
        var changed = plan.Dynamics.Changes.SelectMany(change => change).Select(term => term.Compartment);
        RisingTallies = [.. changed.Distinct().Where(i => !Model.HoldsIndividuals[i])];
        MovingBreaks = new(plan.Dynamics, plan.Timeline);
        MonitoredValue = plan.MonitoredValue is null ? null : new([plan.MonitoredValue]);
        HashSet<int> read = [.. conditions.Append(plan.MonitoredValue ?? 0).SelectMany(check => check.StateIndices())];
        AffectsChecks =
        [
            .. plan.Dynamics.Changes.Select(change => change.Any(term => read.Contains(term.Compartment))),
        ];
        long memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;
        long memoryPerThread = BytesPerIndividual * (Model.InitialIndividuals + 1);
        maxThreads = (int)Math.Clamp(memory / memoryPerThread, 1, int.MaxValue);
    }

    public PathPlan Plan { get; }

    public AgentModel Model { get; }

    public RateKernels Rates { get; }

    public EventRules Rules { get; }

    /// <summary>Those of <see cref="EventRules.Triggered"/>.</summary>
    public ScalarKernel Conditions { get; }

    /// <summary>The compartments that transitions add to, and that are plain numbers with no individuals.</summary>
    public int[] RisingTallies { get; }

    public MovingBreaks MovingBreaks { get; }

    public ScalarKernel? MonitoredValue { get; }

    /// <summary>By transition, whether it changes anything that a condition or the monitored value reads.</summary>
    public bool[] AffectsChecks { get; }

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        // Each thread holds a whole population, so those that would not fit in memory wait for the others.
        while (!TryEnter())
        {
            cancellation.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(50));
            cancellation.ThrowIfCancellationRequested();
        }

        try
        {
            AgentPath? path = null;
            while (queue.TryTake(out PathStart start))
            {
                path ??= new(this, cancellation);
                path.Simulate(start, observer);
            }
        }
        finally
        {
            Interlocked.Decrement(ref threads);
        }
    }

    /// <summary>
    /// Simulates one replicate again, telling what happens to each individual. The path is the one that an ensemble
    /// had.
    /// </summary>
    public void Trace(int replicate, ITraceObserver observer, CancellationToken cancellation) =>
        new AgentPath(this, cancellation).Trace(replicate, observer);

    private bool TryEnter()
    {
        int entered = Interlocked.Increment(ref threads);
        if (entered > maxThreads)
        {
            Interlocked.Decrement(ref threads);
        }

        return entered <= maxThreads;
    }
}
