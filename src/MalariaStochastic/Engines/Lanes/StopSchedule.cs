using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>A stop as the lanes see it.</summary>
/// <param name="Time">When.</param>
/// <param name="Output">The output taken here, or -1.</param>
/// <param name="IsPlain">Whether nothing but an output, or a new window, comes with it.</param>
/// <param name="RunEnd">The output up to which a kernel may pass this stop and the next ones by itself; <paramref name="Output"/> if none.</param>
internal readonly record struct ScheduledStop(double Time, int Output, bool IsPlain, int RunEnd);

/// <summary>
/// The stops sorted by how much attention they need. A small population reaches an output about as often as it has an event,
/// so a kernel passes runs of plain, evenly spaced outputs without leaving the vectors.
/// </summary>
internal sealed class StopSchedule
{
    // Output times are decimal, so they differ from multiples of the spacing in the last digits.
    private const double GridTolerance = 1e-13;

    public StopSchedule(
        ImmutableArray<Stop> stops,
        ImmutableArray<double> outputTimes,
        bool ratesUseTime,
        bool everyStopIsEventful
    )
    {
        bool IsEventful(Stop stop) => stop.IsBreak || !stop.Events.IsEmpty || everyStopIsEventful;
        bool IsOnGrid(Stop stop) =>
            stop.Output > 0 && Math.Abs(stop.Output * Spacing - stop.Time) <= GridTolerance * stop.Time;
        Spacing = outputTimes.Length > 1 ? outputTimes[1] : 0;
        LastEventful = ratesUseTime ? stops.Length : Array.FindLastIndex([.. stops], IsEventful);
        Stops = new ScheduledStop[stops.Length];
        for (int i = stops.Length - 1; i >= 0; i--)
        {
            bool isPlain = i < stops.Length - 1 && !IsEventful(stops[i]);
            bool isInRun = isPlain && !ratesUseTime && IsOnGrid(stops[i]) && IsOnGrid(stops[i + 1]);
            Stops[i] = new(stops[i].Time, stops[i].Output, isPlain, isInRun ? Stops[i + 1].RunEnd : stops[i].Output);
            HasRuns |= isInRun;
        }
    }

    public ScheduledStop[] Stops { get; }

    /// <summary>The time between outputs.</summary>
    public double Spacing { get; }

    public bool HasRuns { get; }

    /// <summary>The last stop after which a path in which no transition can fire may yet change.</summary>
    public int LastEventful { get; }

    /// <summary>The length of the window that ends at a stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WindowBefore(int stop) => Stops[stop].Time - Stops[Math.Max(stop - 1, 0)].Time;
}
