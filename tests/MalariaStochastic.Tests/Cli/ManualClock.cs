namespace MalariaStochastic.Tests.Cli;

/// <summary>A clock that moves only when it is told to, so that a busy machine prints no progress.</summary>
internal sealed class ManualClock : TimeProvider
{
    private TimerCallback tick;
    private long now;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => now;

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        tick = callback;
        return base.CreateTimer(_ => { }, state, dueTime, period);
    }

    public void Advance(TimeSpan time)
    {
        now += time.Ticks;
        tick(null);
    }
}
