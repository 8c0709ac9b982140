using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Takes all the exact steps of a model so large that the direct method is not worth compiling for it.
/// </summary>
internal sealed class RejectionStepper(RejectionModel model) : IStepper
{
    // In the units of RejectionCosts. An event by rejection costs no more, even where every count is small.
    private const double MinCostOfDirectStep = 100;

    private readonly RejectionRunner runner = new(model);

    public LaneBlock Block { get; } = new(model.Lanes, model.Lanes.Rows.SharedRowCount);

    public int UsefulLanes => 1;

    public static bool Suits(LaneModel model) => RejectionCosts.OfDirectStep(model) > MinCostOfDirectStep;

    // Unlike the direct method, one call takes one path through many events.
    public ulong Step(PathLifecycle lifecycle)
    {
        int lane = Block.Count - 1;
        if (IsDueForReview(lane))
        {
            return 1UL << lane;
        }

        Progress progress = runner.Run(Block, lane, lifecycle, pausesForReview: true);
        return progress == Progress.Paused ? 0 : 1UL << lane;
    }

    private bool IsDueForReview(int lane) =>
        Block[model.Lanes.Rows.Events, lane] >= Block[model.Lanes.Rows.NextReview, lane];
}
