using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>A stop, with how much work it takes to pass.</summary>
/// <param name="Time">When.</param>
/// <param name="ResumeTime">The time from which a path goes on, which is just later if a rate may jump here.</param>
/// <param name="Output">The output taken here, or -1.</param>
/// <param name="IsPlain">Whether no event can fire here, so that only an output or a new window is due.</param>
/// <param name="PassableUpTo">
/// The output up to which a kernel may pass this stop and the next ones by itself, or <paramref name="Output"/> if it
/// may not.
/// </param>
internal readonly record struct ScheduledStop(
    double Time,
    double ResumeTime,
    int Output,
    bool IsPlain,
    int PassableUpTo
);

/// <summary>
/// The times at which a path pauses, for one set of input values. A small population reaches an output about as often
/// as it has an event, so the schedule marks the plain, evenly spaced outputs, which a kernel passes by itself.
/// </summary>
internal sealed class StopSchedule
{
    // Output times are decimal, so they differ from multiples of the spacing in the last digits.
    private const double GridTolerance = 1e-13;

    public StopSchedule(LaneModel model, TimeWindows windows, ImmutableArray<double> inputValues)
    {
        Windows = windows;
        InputValues = inputValues;
        Timeline timeline = model.Plan.Timeline;
        Spacing = timeline.OutputTimes.Length > 1 ? timeline.OutputTimes[1] : 0;

        ImmutableArray<Stop> stops = windows.Stops;
        bool conditionsUseTime = model.Dynamics.Events.Any(e => e.When is { UsesTime: true });
        bool mayPass = !model.RatesUseTime && !model.Plan.PausesAtEveryOutput;
        Stops = new ScheduledStop[stops.Length];
        LastEventful = model.RatesUseTime ? stops.Length : -1;
        for (int i = stops.Length - 1; i >= 0; i--)
        {
            Stop stop = stops[i];
            bool isEventful = !stop.Events.IsEmpty || (stop.IsBreak && conditionsUseTime) || model.MovingBreaks.Exist;
            bool isPlain = !isEventful && i < stops.Length - 1;
            bool isPassable = isPlain && mayPass && IsOnGrid(stop) && IsOnGrid(stops[i + 1]);
            double resumeTime = stop.IsBreak ? timeline.JustAfter(stop.Time) : stop.Time;
            Stops[i] = new(
                stop.Time,
                resumeTime,
                stop.Output,
                isPlain,
                isPassable ? Stops[i + 1].PassableUpTo : stop.Output
            );
            HasPassableOutputs |= isPassable;
            LastEventful = Math.Max(LastEventful, isEventful ? i : -1);
        }
    }

    /// <summary>The same stops with their events, and the values of the window before each.</summary>
    public TimeWindows Windows { get; }

    /// <summary>The values that it was made for.</summary>
    public ImmutableArray<double> InputValues { get; }

    public ScheduledStop[] Stops { get; }

    /// <summary>The time between outputs.</summary>
    public double Spacing { get; }

    public bool HasPassableOutputs { get; }

    /// <summary>The last stop that may restart a path in which no transition can fire.</summary>
    public int LastEventful { get; }

    /// <summary>The length of the window that ends at a stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WindowBefore(int stop) => Stops[stop].Time - Stops[Math.Max(stop - 1, 0)].Time;

    /// <summary>The position of a path for which all that happens up to and at this time is done.</summary>
    public PathPosition PositionAt(double time)
    {
        int found = Array.FindIndex(Stops, stop => stop.Time > time);
        int next = found >= 0 ? found : Stops.Length;
        return new(this, next, time, Math.Max(time, Stops[next - 1].ResumeTime));
    }

    private bool IsOnGrid(Stop stop) =>
        stop.Output > 0 && Math.Abs((stop.Output * Spacing) - stop.Time) <= GridTolerance * stop.Time;
}

/// <summary>How far a path has come.</summary>
/// <param name="Schedule">Its stops.</param>
/// <param name="NextStop">The first that it has not passed.</param>
/// <param name="Time">Its time, as it is reported.</param>
/// <param name="ResumeTime">The time from which it goes on. See <see cref="ScheduledStop.ResumeTime"/>.</param>
internal readonly record struct PathPosition(StopSchedule Schedule, int NextStop, double Time, double ResumeTime);
