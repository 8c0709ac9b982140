using System.Collections.Immutable;

namespace MalariaStochastic.Expressions;

internal enum Interpolation
{
    Linear,
    Step,
}

/// <summary>
/// A function of time given by points with rising times. A periodic table spans at most one period and joins its last
/// point to its first. Any other holds its end values, and a run that would read those is refused before it starts.
/// </summary>
internal sealed class TimeTable(
    string name,
    ImmutableArray<double> times,
    ImmutableArray<double> values,
    Interpolation interpolation,
    double? period
)
{
    private readonly double pointsPerTime = times.IsEmpty ? 0 : (times.Length - 1) / (times[^1] - times[0]);
    private TimeTable? pieceNumbers;
    private TimeTable? slope;

    public string Name => name;

    public ImmutableArray<double> Times => times;

    public ImmutableArray<double> Values => values;

    public Interpolation Interpolation => interpolation;

    public double? Period => period;

    /// <summary>Where values are missing between two points, in order. A run that would read one is refused.</summary>
    public ImmutableArray<TableGap> Gaps { get; init; } = [];

    /// <summary>The times at which the value would depend on the rows that a gap lacks.</summary>
    public Interval SpanOf(TableGap gap)
    {
        int next = ~times.BinarySearch(gap.Time);
        return new(interpolation == Interpolation.Step ? gap.Time : times[next - 1], times[next]);
    }

    /// <summary>The points and the gaps in order, as a file would list them. A gap's value is NaN.</summary>
    public (ImmutableArray<double> Times, ImmutableArray<double> Values) Rows()
    {
        var rows = times.Zip(values).Concat(Gaps.Select(gap => (gap.Time, double.NaN))).Order().ToArray();
        return ([.. rows.Select(row => row.Item1)], [.. rows.Select(row => row.Item2)]);
    }

    public double At(double time)
    {
        if (double.IsNaN(time))
        {
            return time;
        }

        if (period is { } length)
        {
            time = times[0] + Arithmetic.Mod(time - times[0], length);
        }

        int point = PointAtOrBefore(time);
        return point < 0 ? values[0] : ValueAfter(point, time);
    }

    /// <summary>The values at the ends of a span that lies between two neighbouring points, or else null.</summary>
    public (double AtLow, double AtHigh)? OnOnePiece(Interval span)
    {
        int point = period is null ? PointAtOrBefore(span.Low) : -1;
        bool isOnOnePiece = point >= 0 && point + 1 < times.Length && span.High < times[point + 1];
        return isOnOnePiece ? (ValueAfter(point, span.Low), ValueAfter(point, span.High)) : null;
    }

    /// <summary>The derivative, which is a step function.</summary>
    public TimeTable Slope() => slope ??= Steps(name + "'", SlopeAfter);

    /// <summary>A step function that numbers the spans between the points.</summary>
    public TimeTable PieceNumbers => pieceNumbers ??= Steps(name, point => point);

    /// <summary>The points with times in [from, to], repeated each period, in order.</summary>
    public IEnumerable<(double Time, double Value)> Knots(double from, double to)
    {
        for (double cycle = period is { } length ? Math.Floor((from - times[0]) / length) : 0; ; cycle++)
        {
            double shift = cycle * (period ?? 0);
            int found = times.BinarySearch(from - shift);
            for (int point = found >= 0 ? found : ~found; point < times.Length; point++)
            {
                if (!(times[point] + shift <= to))
                {
                    yield break;
                }

                yield return (times[point] + shift, values[point]);
            }

            if (period is null || !(shift + times[0] <= to))
            {
                yield break;
            }
        }
    }

    // -1 if the time is before the first point. Most tables are evenly spaced, and for those a guess is right.
    private int PointAtOrBefore(double time)
    {
        double position = (time - times[0]) * pointsPerTime;
        if (position >= 0 && position < times.Length - 1)
        {
            int guess = (int)position;
            if (times[guess] <= time && time < times[guess + 1])
            {
                return guess;
            }
        }

        int found = times.BinarySearch(time);
        return found >= 0 ? found : ~found - 1;
    }

    private double ValueAfter(int point, double time) =>
        interpolation == Interpolation.Step ? values[point] : values[point] + SlopeAfter(point) * (time - times[point]);

    private TimeTable Steps(string stepsName, Func<int, double> valueAfter) =>
        new(stepsName, times, [.. Enumerable.Range(0, times.Length).Select(valueAfter)], Interpolation.Step, period);

    private double SlopeAfter(int point)
    {
        if (interpolation == Interpolation.Step)
        {
            return 0;
        }

        if (point + 1 < times.Length)
        {
            return (values[point + 1] - values[point]) / (times[point + 1] - times[point]);
        }

        double rest = times[0] + (period ?? 0) - times[point];
        return period is not null && rest > 0 ? (values[0] - values[point]) / rest : 0;
    }
}
