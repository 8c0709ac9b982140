using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Follows <see cref="PathPlan.MonitoredValue"/> in scalar code, as <see cref="PathChecks"/> does in kernels.
/// </summary>
internal sealed class LevelMonitor(LaneModel model)
{
    /// <summary>
    /// Notes the value in this state, and tells whether it has just fallen to the path's stopping level.
    /// </summary>
    public bool Update(LaneBlock block, int lane, double time, ReadOnlySpan<double> state)
    {
        BlockRows rows = model.Rows;
        if (model.Plan.MonitoredValue is not { } monitored || double.IsNaN(block[rows.StoppingLevel, lane]))
        {
            return false;
        }

        double value = monitored.Evaluate(time, state);
        block[rows.Lowest, lane] = Math.Min(block[rows.Lowest, lane], value);
        block[rows.Highest, lane] = Math.Max(block[rows.Highest, lane], value);
        if (!(value <= block[rows.StoppingLevel, lane]))
        {
            return false;
        }

        block[rows.StoppingLevel, lane] = double.NaN;
        block.Paths[lane].HittingTime = time;
        return true;
    }

    /// <summary>Whether a path has reached its level and must end there.</summary>
    public bool HasEnded(LaneBlock block, int lane) =>
        model.Plan.EndsAtLevel && double.IsFinite(block.Paths[lane].HittingTime);
}
