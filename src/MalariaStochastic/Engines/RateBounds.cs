using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>
/// Bounds on rates that depend on time, for thinning (Lewis and Shedler 1979, doi:10.1002/nav.3800260304).
/// Time is cut into windows, the same for every path. Each window has a few numbers, such as the range of each forcing (a
/// part of a rate that depends on time alone). Expressions read those as state entries from <see cref="Dynamics.StateSize"/> on.
/// A loose bound costs time but never accuracy. A rate with no finite bound cannot be simulated.
/// </summary>
internal sealed class RateBounds
{
    // A forcing varies by at most this share within a window, which is about twice the share of candidates wasted.
    private const double Tightness = 0.1;

    // Uniformised paths pay dearly for each event between a rate's two bounds, so windows of this many events are made tighter.
    private const double FineShare = 0.05,
        FewestEventsToSplit = 2000;

    // Where a forcing is below this share of its typical size there are few events to waste.
    private const double Negligible = 0.05;
    private const int MaxExtraWindows = 100_000;

    // Nothing is known beforehand of how fast a function of time and state together varies.
    private const int WindowsWhenEntangled = 2000;

    private readonly Timeline timeline;
    private readonly List<Expr> forcings = [];
    private readonly List<Func<Interval, double>> slots = [];
    private readonly double startingTotal;
    private readonly double[] typicalSizes;
    private readonly double[] numbers;

    public RateBounds(Dynamics dynamics, Timeline timeline, bool wantsFineWindows = false)
    {
        this.timeline = timeline;
        startingTotal =
            wantsFineWindows && dynamics.RatesUseTime
                ? dynamics
                    .Rates.Select(rate => rate.Evaluate(0, dynamics.Initial.AsSpan()))
                    .Where(double.IsFinite)
                    .Sum()
                : 0;
        Expr Slot(Func<Interval, double> number)
        {
            slots.Add(number);
            return Expr.State(dynamics.StateSize + slots.Count - 1);
        }

        Expr[] parts =
        [
            .. dynamics
                .Rates.Concat(dynamics.Events.Select(e => e.When).OfType<Expr>())
                .Where(e => e.UsesTime)
                .SelectMany(e => e.Parts())
                .Distinct(),
        ];
        bool entangled = parts.Any(part =>
            part.UsesState && part.UsesTime && (part.IsComparison || part.Op is Op.Table or Op.Power or >= Op.Exp)
        );
        HashSet<int> nonNegative = [.. Enumerable.Range(0, dynamics.CompartmentCount)];
        Signs = new(nonNegative.Contains);
        var bounds = new SymbolicBounds(
            forcing =>
            {
                forcings.Add(forcing);
                (Expr Low, Expr High) range = (
                    Slot(window => Interval.Of(forcing, window).Low),
                    Slot(window => Interval.Of(forcing, window).High)
                );
                if (Interval.Of(forcing, new(0, timeline.Horizon)).Low >= 0)
                {
                    nonNegative.UnionWith([range.Low.Index, range.High.Index]);
                }

                return range;
            },
            Signs
        );
        Upper = [.. dynamics.Rates.Select(rate => bounds.Of(rate).High)];
        Lower = [.. dynamics.Rates.Select(rate => bounds.Of(rate).Low)];

        // No knot lies inside a window, so there a table is a straight line and needs no search.
        var straighten = new Rewriter(
            (node, _) =>
            {
                if (node.Op != Op.Table || node.UsesState || node.Args[0].Derivative(Expr.Time).Op != Op.Number)
                {
                    return null;
                }

                Expr slope = node.Derivative(Expr.Time);
                Expr line =
                    Slot(window => node.Evaluate(Middle(window)))
                    + Slot(window => slope.Evaluate(Middle(window))) * (Expr.Time - Slot(Middle));
                return Signs.IsNonNegative(node) ? Expr.Apply(Op.Abs, line) : line;
            }
        );
        Rates = [.. dynamics.Rates.Select(rate => rate.UsesTime ? straighten.Rewrite(rate) : rate)];

        typicalSizes = [.. forcings.Select(TypicalSize)];
        List<Stop>? stops = null;
        for (double tightness = Tightness; stops is null; tightness *= 2)
        {
            stops = Refine(tightness, entangled ? timeline.Horizon / WindowsWhenEntangled : double.PositiveInfinity);
        }

        Stops = [.. stops];
        numbers = new double[Stops.Length * slots.Count];
        for (int i = slots.Count; i < numbers.Length; i++)
        {
            numbers[i] = slots[i % slots.Count](WindowBefore(i / slots.Count));
        }
    }

    /// <summary>The timeline's stops and the ends of the windows. Where nothing depends on time they are the timeline's.</summary>
    public ImmutableArray<Stop> Stops { get; }

    /// <summary>Each transition's bound, of the state and the window's numbers. It ignores whether the left side is present.</summary>
    public ImmutableArray<Expr> Upper { get; }

    public ImmutableArray<Expr> Lower { get; }

    /// <summary>The rates in a form that is quick to evaluate, of the state, the window's numbers and time.</summary>
    public ImmutableArray<Expr> Rates { get; }

    public Signs Signs { get; }

    public int WindowValueCount => slots.Count;

    /// <summary>The numbers of the window that ends at a stop, from 1.</summary>
    public ReadOnlySpan<double> WindowValuesBefore(int stop) => numbers.AsSpan(stop * slots.Count, slots.Count);

    /// <summary>For the window that ends at each stop, the inverse of the time in which the forcings change by their own size or swing round.</summary>
    public double[] ForcingSpeeds()
    {
        var speeds = new double[Stops.Length];
        for (int f = 0; f < forcings.Count; f++)
        {
            Expr slope = forcings[f].Derivative(Expr.Time);
            Expr curvature = slope.Derivative(Expr.Time);
            for (int stop = 1; stop < Stops.Length; stop++)
            {
                double time = Middle(WindowBefore(stop));
                double size = Math.Max(Math.Abs(forcings[f].Evaluate(time)), Negligible * typicalSizes[f]);
                double speed = Math.Max(
                    Math.Abs(slope.Evaluate(time)) / size,
                    Math.Sqrt(Math.Abs(curvature.Evaluate(time)) / size)
                );
                speeds[stop] = Math.Max(
                    speeds[stop],
                    Math.Max(
                        FiniteOrZero(speed),
                        FiniteOrZero(Frequency(forcings[f], curvature, WindowBefore(stop), size))
                    )
                );
            }
        }

        return speeds;
    }

    // A weak wave fits many times into a window, and leaps as long as its period would meet it always at the same phase.
    private static double Frequency(Expr forcing, Expr curvature, Interval window, double size)
    {
        const double Faintest = 1e-6;
        Interval bend = Interval.Of(curvature, window);
        return bend is { Low: < 0, High: > 0 }
            ? Math.Sqrt(bend.Magnitude / Math.Max(Interval.Of(forcing, window).Width, Faintest * size))
            : 0;
    }

    private static double FiniteOrZero(double value) => double.IsFinite(value) ? value : 0;

    private static double Middle(Interval window) => (window.Low + window.High) / 2;

    private Interval WindowBefore(int stop) => Inside(Stops[stop - 1].Time, Stops[stop].Time);

    private Interval Inside(double from, double to) =>
        new(timeline.JustAfter(from), Math.Max(timeline.JustAfter(from), timeline.JustBefore(to)));

    private double TypicalSize(Expr forcing)
    {
        const int Samples = 257;
        return Enumerable
            .Range(0, Samples)
            .Select(i => Math.Abs(forcing.Evaluate((i + 0.5) / Samples * timeline.Horizon)))
            .Where(double.IsFinite)
            .DefaultIfEmpty()
            .Average();
    }

    // Null if it would take too many windows.
    private List<Stop>? Refine(double tightness, double longest)
    {
        const int Deepest = 30;
        const double Hopeless = 1e6;
        List<Stop> stops = [timeline.Stops[0]];
        return timeline.Stops.Skip(1).All(stop => Reach(stop, 0)) ? stops : null;

        bool Reach(Stop stop, int depth)
        {
            double from = stops[^1].Time,
                middle = (from + stop.Time) / 2;
            bool canSplit = depth < Deepest && middle > timeline.JustAfter(timeline.JustAfter(from));
            if (canSplit && (stop.Time - from > longest || (tightness < Hopeless && IsLoose(Inside(from, stop.Time)))))
            {
                return Reach(new(middle, -1, [], false), depth + 1) && Reach(stop, depth + 1);
            }

            stops.Add(stop);
            return stops.Count <= timeline.Stops.Length + MaxExtraWindows;
        }

        bool IsLoose(Interval window)
        {
            double allowed = startingTotal * window.Width >= FewestEventsToSplit ? FineShare * tightness : tightness;
            for (int f = 0; f < forcings.Count; f++)
            {
                Interval range = Interval.Of(forcings[f], window);
                if (
                    !double.IsFinite(range.Width)
                    || range.Width > allowed * Math.Max(range.Magnitude, Negligible * typicalSizes[f])
                )
                {
                    return true;
                }
            }

            return false;
        }
    }
}
