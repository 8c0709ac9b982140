using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>One path, copied out of its lane while it leaps.</summary>
internal sealed class LeapingPath(LaneModel model)
{
    // The monitored value is summed in another order than elsewhere, so this near its level exact steps decide.
    private const double RoundingMargin = 1e-9;

    private readonly BlockRows rows = model.Rows;
    private RandomStream random;
    private double stoppingLevel;

    public double[] State { get; } = new double[model.Dynamics.StateSize];

    /// <summary>For each event, whether its condition held when it was last tested.</summary>
    public double[] ConditionsHeld { get; } = new double[model.Rows.ConditionsHeld.Length];

    public ref RandomStream Random => ref random;

    public double Time { get; set; }

    public double StopTime { get; private set; }

    /// <summary>The time from the last stop to the next.</summary>
    public double WindowLength { get; private set; }

    /// <summary>The inverse of the time in which the functions of time alone change by their own size.</summary>
    public double ForcingSpeed { get; private set; }

    public double LeapedEvents { get; set; }

    /// <summary>The lowest and highest that the monitored value has been.</summary>
    public (double Lowest, double Highest) Extremes { get; set; }

    public void Load(LaneBlock block, int lane)
    {
        block.Read(0, lane, State);
        block.Read(rows.FirstConditionRow, lane, ConditionsHeld);
        random = block.StreamOf(lane);
        Time = block[rows.Time, lane];
        StopTime = block[rows.StopTime, lane];
        WindowLength = block.WindowLength(lane);
        ForcingSpeed = block.ForcingSpeed(lane);
        LeapedEvents = block[rows.LeapedEvents, lane];
        stoppingLevel = model.Plan.MonitoredValue is null ? double.NaN : block[rows.StoppingLevel, lane];
        Extremes = (block[rows.Lowest, lane], block[rows.Highest, lane]);
    }

    public void Save(LaneBlock block, int lane)
    {
        block.Write(0, lane, State);
        block.SetStream(lane, random);
        block[rows.Time, lane] = Time;
        block[rows.LeapedEvents, lane] = LeapedEvents;
        block[rows.Lowest, lane] = Extremes.Lowest;
        block[rows.Highest, lane] = Extremes.Highest;

        // An infinite candidate time, left by an exact step, would mean that no transition can fire.
        block[rows.CandidateTime, lane] = 0;
    }

    /// <summary>A time kept just short of the next stop, where a rate may jump.</summary>
    public double WithinWindow(double time) => Math.Min(time, StopTime * BlockRows.WindowShare);

    /// <summary>Whether this monitored value is at or near its stopping level.</summary>
    public bool IsAtLevel(double monitored) =>
        monitored <= stoppingLevel || monitored <= stoppingLevel + RoundingMargin * Math.Abs(stoppingLevel);

    /// <summary>Notes a monitored value that is above its stopping level, if that has not been reached yet.</summary>
    public void Observe(double monitored)
    {
        if (monitored > stoppingLevel)
        {
            Extremes = (Math.Min(Extremes.Lowest, monitored), Math.Max(Extremes.Highest, monitored));
        }
    }
}
