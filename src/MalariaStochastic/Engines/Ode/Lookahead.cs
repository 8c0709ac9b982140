using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Looks a little ahead of the solver for what it could step over: break points whose times events have set, and the
/// tips of narrow smooth pulses. A step that ends on a tip meets the pulse, and error control then resolves it.
/// Tips are found by bisecting time with interval bounds on the derivative.
/// </summary>
internal sealed class Lookahead(TimeParts parts, Timeline timeline, List<double> kinks)
{
    // No step is longer than this share of the run, where time is used.
    private const double StepShare = 1e-3;
    private const int StepsPerScan = 50;

    // A curve that varies by less than this share of its size over a span hides no pulse that matters.
    private const double Flat = 1e-3;
    private const double Resolution = 1e-12;
    private const int MaxBisectionsPerScan = 20_000;

    private readonly List<double> breaks = [];
    private readonly List<double> tips = [];
    private readonly Expr[] fixedValues =
    [
        .. parts.Switches.Concat(parts.Curves).SelectMany(part => part.Parts()).Where(p => p.Op == Op.State).Distinct(),
    ];
    private double[]? scannedValues;
    private Expr[] switches = [];
    private (Expr Value, Expr Slope)[] curves = [];
    private double scannedUntil;
    private int bisections;
    private int nextKink;

    public double LongestStep => parts.UsesTime ? StepShare * timeline.Horizon : double.PositiveInfinity;

    /// <summary>The start of the first span in which pulses could not be ruled out.</summary>
    public double? FirstUnsearched { get; private set; }

    /// <summary>The first break after a time. One that is more than a step away may not be known yet.</summary>
    public double NextBreak(double time) => FirstAfter(breaks, time);

    /// <summary>The first tip or kink after a time, likewise. The times asked about must not fall.</summary>
    public double NextTip(double time)
    {
        while (nextKink < kinks.Count && kinks[nextKink] <= timeline.JustAfter(time))
        {
            nextKink++;
        }

        return Math.Min(FirstAfter(tips, time), nextKink < kinks.Count ? kinks[nextKink] : double.PositiveInfinity);
    }

    /// <summary>Makes sure that all within a step of a time is known.</summary>
    public void Update(double time, double[] state)
    {
        if (parts.Switches.Count + parts.Curves.Count == 0)
        {
            return;
        }

        if (HasNewValues(state))
        {
            scannedValues = [.. state];
            var substitute = new Rewriter((node, _) => node.Op == Op.State ? Expr.Number(state[node.Index]) : null);
            switches = [.. parts.Switches.Select(substitute.Rewrite)];
            curves = [.. parts.Curves.Select(substitute.Rewrite).Select(curve => (curve, curve.Derivative(Expr.Time)))];
            scannedUntil = time;
        }

        if (scannedUntil < time + 2 * LongestStep)
        {
            Scan(time, time + StepsPerScan * LongestStep);
        }
    }

    private static double FirstAfter(List<double> times, double time)
    {
        int found = times.BinarySearch(Math.BitIncrement(time));
        int next = found >= 0 ? found : ~found;
        return next < times.Count ? times[next] : double.PositiveInfinity;
    }

    private bool HasNewValues(double[] state)
    {
        if (scannedValues is null)
        {
            return true;
        }

        foreach (Expr entry in fixedValues)
        {
            if (state[entry.Index] != scannedValues[entry.Index])
            {
                return true;
            }
        }

        return false;
    }

    private void Scan(double from, double to)
    {
        scannedUntil = to;
        breaks.Clear();
        foreach (double time in switches.SelectMany(piece => BreakPoints.Changes(piece, from, to)))
        {
            breaks.Add(Math.Max(DecimalTime.Tidy(time), Math.BitIncrement(from)));
        }

        breaks.Sort();
        tips.Clear();
        foreach ((Expr value, Expr slope) in curves)
        {
            bisections = 0;
            FindTips(value, slope, new(from, to));
        }

        tips.Sort();
    }

    private void FindTips(Expr curve, Expr slope, Interval span)
    {
        // A span may end exactly on a tip, so only a slope of one strict sign, or none at all, rules one out.
        Interval slopes = Interval.Of(slope, span);
        if (slopes.Low > 0 || slopes.High < 0 || slopes.IsPoint)
        {
            return;
        }

        double middle = (span.Low + span.High) / 2;
        Interval values = Interval.Of(curve, span);
        bool isMonotone = slopes.Low >= 0 || slopes.High <= 0;
        bool isFlat = double.IsFinite(values.Width) && values.Width <= Flat * values.Magnitude;
        if (isMonotone || isFlat || span.Width < Resolution * timeline.Horizon)
        {
            AddIfNarrow(curve, span.High);
            return;
        }

        bisections++;
        if (bisections > MaxBisectionsPerScan)
        {
            FirstUnsearched ??= span.Low;
            return;
        }

        FindTips(curve, slope, span with { High = middle });
        FindTips(curve, slope, span with { Low = middle });
    }

    // On a curve that the longest step resolves, a second difference falls to a quarter when its spacing halves.
    private void AddIfNarrow(Expr curve, double time)
    {
        double wide = SecondDifference(curve, time, LongestStep / 4);
        double narrow = SecondDifference(curve, time, LongestStep / 8);
        if (narrow > Flat * Math.Abs(curve.Evaluate(time)) && wide < 3 * narrow)
        {
            tips.Add(time);
        }
    }

    private static double SecondDifference(Expr curve, double time, double spacing) =>
        Math.Abs(curve.Evaluate(time - spacing) - 2 * curve.Evaluate(time) + curve.Evaluate(time + spacing));
}
