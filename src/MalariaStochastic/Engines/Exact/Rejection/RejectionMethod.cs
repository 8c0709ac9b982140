using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Rejection for a model of middling size, where it beats the direct method only while counts are large enough to stay
/// within their intervals. It takes a path that has many events between stops, and keeps it while its events cost less.
/// </summary>
internal sealed class RejectionMethod : ISteppingMethod
{
    // In the units of RejectionCosts. An event by rejection never costs much less, so cheaper direct steps always win.
    private const double MinCostOfDirectStep = 25;

    // Passing a stop costs about as much as this many events for each compartment.
    private const double MinEventsPerStopAndCompartment = 8;

    private readonly LaneModel model;
    private readonly Lazy<RejectionModel> prepared;
    private readonly double costOfDirectStep;
    private readonly MethodSelector selector;
    private LaneBlock? block;
    private RejectionRunner? runner;

    private RejectionMethod(LaneModel model, Lazy<RejectionModel> prepared, double directCost, MethodSelector selector)
    {
        this.model = model;
        this.prepared = prepared;
        this.selector = selector;
        costOfDirectStep = directCost;
    }

    public int Count => block?.Count ?? 0;

    public static bool Suits(LaneModel model) => RejectionCosts.OfDirectStep(model) > MinCostOfDirectStep;

    public static Func<MethodSelector, ISteppingMethod> Prepare(LaneModel model)
    {
        var prepared = new Lazy<RejectionModel>(() => new RejectionModel(model));
        double directCost = RejectionCosts.OfDirectStep(model);
        return selector => new RejectionMethod(model, prepared, directCost, selector);
    }

    public bool TryTake(LaneBlock from, int lane)
    {
        double eventsPerStop = from[model.Rows.TotalRate, lane] * from.WindowLength(lane);
        if (!(eventsPerStop >= MinEventsPerStopAndCompartment * model.Dynamics.CompartmentCount))
        {
            return false;
        }

        block ??= new LaneBlock(model, model.Rows.SharedRowCount);
        from.MoveTo(block, lane);
        return true;
    }

    public void Advance()
    {
        LaneBlock paths = block!;
        int lane = paths.Count - 1;
        runner ??= new RejectionRunner(prepared.Value);
        Progress progress = runner.Run(paths, lane, selector.Lifecycle, selector.HasFasterThan(this), costOfDirectStep);
        if (progress != Progress.Paused)
        {
            selector.Lifecycle.HandleFlag(paths, lane);
        }
        else if (runner.WasTooSlow)
        {
            selector.SwitchToSlower(this, paths, lane);
        }
        else
        {
            selector.TrySwitchToFaster(this, paths, lane);
        }
    }

    public void Dispose() => block?.Dispose();
}
