using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines;

/// <summary>
/// An engine that keeps its blocks from one call to the next. A particle filter calls it for every row of data, and
/// with few particles it would spend much of its time making them again.
/// </summary>
internal sealed class PooledEngine(LaneEngine engine) : IPathEngine, IDisposable
{
    private readonly Stack<MethodSelector> idle = [];

    public PathPlan Plan => engine.Plan;

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        MethodSelector selector = Take();
        try
        {
            selector.Simulate(queue, observer, cancellation);
        }
        catch
        {
            // Its blocks still hold paths.
            selector.Dispose();
            throw;
        }

        lock (idle)
        {
            idle.Push(selector);
        }
    }

    public void Dispose()
    {
        while (idle.TryPop(out MethodSelector? selector))
        {
            selector.Dispose();
        }
    }

    private MethodSelector Take()
    {
        lock (idle)
        {
            return idle.TryPop(out MethodSelector? selector) ? selector : engine.NewSelector();
        }
    }
}
