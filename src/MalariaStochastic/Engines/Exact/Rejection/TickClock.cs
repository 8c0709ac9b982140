using System.Runtime.CompilerServices;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// A Poisson process of ticks whose times are drawn only when they are needed. The number of ticks up to the next
/// stop is one Poisson draw. Given that number their times are uniform, so the time of the k-th is a beta draw.
/// </summary>
internal sealed class TickClock(RandomSource random)
{
    private double lastKnownTime;
    private double ticksSinceKnownTime;

    /// <summary>The time of the next stop.</summary>
    public double End { get; private set; }

    /// <summary>How many more ticks come before <see cref="End"/>.</summary>
    public double TicksLeft { get; private set; }

    /// <summary>Sets the time and the next stop. There are no ticks until <see cref="TrySetRate"/> is called.</summary>
    public void Reset(double time, double end)
    {
        lastKnownTime = time;
        End = end;
        ticksSinceKnownTime = 0;
        TicksLeft = 0;
    }

    /// <summary>
    /// Changes the rate of ticks from now on, unless it is too large to compute with. The ticks that were still to
    /// come are independent of the past, so they are dropped.
    /// </summary>
    public bool TrySetRate(double rate)
    {
        double expected = rate * (End - Now());
        if (!double.IsFinite(expected))
        {
            return false;
        }

        TicksLeft = Poisson.Sample(expected, ref random.Stream);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pass(int ticks)
    {
        ticksSinceKnownTime += ticks;
        TicksLeft -= ticks;
    }

    /// <summary>The time of the latest tick.</summary>
    public double Now()
    {
        if (ticksSinceKnownTime > 0)
        {
            double share = random.NextOrderStatistic(ticksSinceKnownTime, ticksSinceKnownTime + TicksLeft);
            lastKnownTime = Math.Min(lastKnownTime + share * (End - lastKnownTime), End);
            ticksSinceKnownTime = 0;
        }

        return lastKnownTime;
    }
}
