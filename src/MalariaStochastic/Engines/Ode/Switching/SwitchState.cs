namespace MalariaStochastic.Engines.Ode.Switching;

internal enum SwitchMode
{
    /// <summary>In a band between two thresholds, or at rest on one.</summary>
    Fixed,

    /// <summary>Held on a threshold, because the rates on both sides of it push towards it.</summary>
    Sliding,

    /// <summary>Crossed too often to locate each time, so the rates read it as it is written.</summary>
    Released,
}

/// <summary>Where one solution is, relative to the thresholds of one switch.</summary>
internal sealed class SwitchState(Switch definition)
{
    // Back-and-forth crossings have all but stopped once they come this much faster than they did.
    private const double ChatterSpeedUp = 1e3;
    private const int CrossingsBeforeChatter = 20;

    private double lastThreshold = double.NaN;
    private double lastCrossing;
    private double longestInterval;
    private double previousInterval;
    private int repeats;

    public Switch Definition => definition;

    public SwitchMode Mode { get; set; }

    /// <summary>The thresholds round its band. They are equal where it rests or slides on one.</summary>
    public double Lower { get; set; }

    public double Upper { get; set; }

    /// <summary>The values past which the argument has left, which allow for its rounding error.</summary>
    public double LowerEdge { get; set; }

    public double UpperEdge { get; set; }

    /// <summary>0 for ordinary sliding. For sliding of second order, the rate at which a deviation is damped.</summary>
    public double Damping { get; set; }

    public int Crossings { get; private set; }

    /// <summary>The time between its last two crossings of the same threshold.</summary>
    public double Interval { get; private set; }

    /// <summary>Whether it crosses one threshold ever faster, as an oscillation about it dies away.</summary>
    public bool IsChattering =>
        repeats >= CrossingsBeforeChatter && ChatterSpeedUp * (Interval + previousInterval) / 2 < longestInterval;

    public void CountCrossing(double threshold, double time)
    {
        Crossings++;
        bool isRepeat = threshold == lastThreshold;
        repeats = isRepeat ? repeats + 1 : 0;
        previousInterval = Interval;
        Interval = isRepeat ? time - lastCrossing : 0;
        longestInterval = isRepeat ? Math.Max(longestInterval, Interval) : 0;
        lastThreshold = threshold;
        lastCrossing = time;
    }
}
