using System.Collections.Immutable;
using System.Runtime.InteropServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines;

/// <summary>
/// A run cut into windows over which <see cref="RateBounds"/> are close, with the values that those bounds read.
/// The gaps between the timeline's stops are halved until no forcing varies much within one. The choice of windows
/// affects speed and the random numbers used, but not the distribution of the paths.
/// </summary>
internal sealed class TimeWindows
{
    // A forcing varies by at most this share within a window, which is about twice the share of candidates wasted.
    private const double Tightness = 0.1;

    // Uniformisation is slow for events between a rate's two bounds, so windows with this many events are made tighter.
    private const double ManyEvents = 2000;
    private const double FineShare = 0.05;

    // A window costs as much as several events, so the short pieces of a table are halved only if that saves this many.
    private const double CandidatesPerWindow = 8;
    private const double LoosestForTables = 0.5;

    // A window costs about as much as this many events that fall between a rate's bounds and need scalar code.
    private const double GapEventsPerWindow = 0.75;

    // Where a forcing is below this share of its typical size there are few events to waste, unless it is a divisor.
    private const double Negligible = 0.05;
    private const double DivisorTightness = 0.5;

    // If more windows than this would be added, the tightness is relaxed, and in the end ignored.
    private const int MaxExtraWindows = 100_000;
    private const double MaxTightness = 1e6;
    private const int MaxHalvings = 30;

    private readonly WindowRecipe recipe;
    private readonly Timeline timeline;
    private readonly int valueCount;
    private readonly double[] typicalSizes;
    private readonly Expr[] slopes;
    private readonly Interval[] ranges;
    private readonly List<Stop> stops;
    private readonly List<double> values;
    private double[]? forcingSpeeds;

    /// <param name="recipe">Its expressions must be of time alone.</param>
    /// <param name="timeline">The stops at which windows must end.</param>
    public TimeWindows(WindowRecipe recipe, Timeline timeline)
    {
        this.recipe = recipe;
        this.timeline = timeline;
        valueCount = recipe.ValueCount;
        typicalSizes = [.. recipe.Forcings.Select(forcing => TypicalSize(forcing.Value))];
        slopes = [.. recipe.Lookups.Select(lookup => lookup.Derivative(Expr.Time))];
        ranges = new Interval[recipe.Forcings.Length];
        int expected = timeline.Stops.Length + (timeline.Stops.Length / 4);
        stops = new(expected);
        values = new(expected * valueCount);

        double tightness = Tightness;
        while (!TryCut(tightness))
        {
            tightness *= 2;
        }

        Stops = [.. stops];
    }

    /// <summary>The timeline's stops and the other ends of windows.</summary>
    public ImmutableArray<Stop> Stops { get; }

    /// <summary>The values of the window that ends at a stop, in the order of the <see cref="WindowRecipe"/>.</summary>
    public ReadOnlySpan<double> ValuesBefore(int stop) =>
        CollectionsMarshal.AsSpan(values).Slice(stop * valueCount, valueCount);

    /// <summary>
    /// In the window that ends at a stop, the inverse of the time scale on which the forcings change.
    /// </summary>
    public double ForcingSpeedBefore(int stop) => (forcingSpeeds ??= FindForcingSpeeds())[stop];

    private static double Middle(Interval window) => (window.Low + window.High) / 2;

    // The times between two stops, without the stops themselves, where a rate may jump.
    private Interval Inside(double from, double to)
    {
        double start = timeline.JustAfter(from);
        return new(start, Math.Max(start, timeline.JustBefore(to)));
    }

    private double TypicalSize(Expr forcing)
    {
        const int Samples = 257;
        double sum = 0;
        int finite = 0;
        for (int i = 0; i < Samples; i++)
        {
            double size = Math.Abs(forcing.Evaluate((i + 0.5) / Samples * timeline.Horizon));
            if (double.IsFinite(size))
            {
                sum += size;
                finite++;
            }
        }

        return sum / Math.Max(finite, 1);
    }

    // False if it would take too many windows.
    private bool TryCut(double tightness)
    {
        stops.Clear();
        stops.Add(timeline.Stops[0]);
        values.Clear();
        values.AddRange(new double[valueCount]);
        for (int i = 1; i < timeline.Stops.Length; i++)
        {
            if (!TryReach(timeline.Stops[i], tightness, halvings: 0))
            {
                return false;
            }
        }

        return true;
    }

    // Adds the windows from the last stop added up to this one.
    private bool TryReach(Stop stop, double tightness, int halvings)
    {
        double from = stops[^1].Time;
        Interval window = Inside(from, stop.Time);
        for (int f = 0; f < ranges.Length; f++)
        {
            ranges[f] = Interval.Of(recipe.Forcings[f].Value, window);
        }

        double middle = (from + stop.Time) / 2;
        bool canHalve = halvings < MaxHalvings && middle > timeline.JustAfter(timeline.JustAfter(from));
        if (canHalve && (stop.Time - from > recipe.MaxLength || RangesAreLoose(window, tightness)))
        {
            return TryReach(new Stop(middle, Output: -1, Events: [], IsBreak: false), tightness, halvings + 1)
                && TryReach(stop, tightness, halvings + 1);
        }

        stops.Add(stop);
        AddValues(window);
        return stops.Count <= timeline.Stops.Length + MaxExtraWindows;
    }

    private bool RangesAreLoose(Interval window, double tightness)
    {
        if (tightness >= MaxTightness)
        {
            return false;
        }

        double allowed = AllowedVariation(events: recipe.EventRate * window.Width, tightness);
        for (int f = 0; f < ranges.Length; f++)
        {
            Interval range = ranges[f];
            double size = Math.Max(range.Magnitude, Negligible * typicalSizes[f]);
            bool isLooseDivisor =
                recipe.Forcings[f].IsInDivisor && range.Width > Math.Max(allowed, DivisorTightness) * range.Magnitude;
            if (!double.IsFinite(range.Width) || range.Width > allowed * size || isLooseDivisor)
            {
                return true;
            }
        }

        return false;
    }

    private double AllowedVariation(double events, double tightness)
    {
        if (events >= ManyEvents)
        {
            return FineShare * tightness;
        }

        if (recipe.SpansKnots)
        {
            // About half the events have a forcing, and halving the window halves their gap.
            return Math.Clamp(4 * GapEventsPerWindow / events, FineShare * tightness, tightness);
        }

        if (recipe.Lookups.IsEmpty || events == 0)
        {
            return tightness;
        }

        // Half the variation is wasted, and halving the window saves half of that.
        double worthHalving = 4 * CandidatesPerWindow / events;
        return Math.Max(tightness, Math.Min(worthHalving, LoosestForTables));
    }

    private void AddValues(Interval window)
    {
        foreach (Interval range in ranges)
        {
            values.Add(range.Low);
            values.Add(range.High);
        }

        double middle = Middle(window);
        for (int k = 0; k < slopes.Length; k++)
        {
            values.Add(recipe.Lookups[k].Evaluate(middle));
            values.Add(slopes[k].Evaluate(middle));
            values.Add(middle);
        }
    }

    private double[] FindForcingSpeeds()
    {
        var speeds = new double[Stops.Length];
        foreach ((int f, Forcing forcing) in recipe.Forcings.Index())
        {
            var speed = new ForcingSpeed(forcing.Value, Negligible * typicalSizes[f]);
            for (int stop = 1; stop < Stops.Length; stop++)
            {
                speeds[stop] = Math.Max(speeds[stop], speed.In(Inside(Stops[stop - 1].Time, Stops[stop].Time)));
            }
        }

        return speeds;
    }
}
