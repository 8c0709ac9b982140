using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace MalariaStochastic.Reports.Figures;

/// <summary>A scale fitted to its data: its ends, its ticks and their labels.</summary>
internal sealed class AxisScale
{
    // Values that agree to this share are drawn as one level, not magnified into rounding noise.
    private const double Flat = 1e-9;

    private readonly Scale scale;

    /// <summary>Fits the scale, with <paramref name="margin"/> as the share of its length to add at each end.</summary>
    public AxisScale(Scale scale, IEnumerable<double> values, double margin)
    {
        this.scale = scale;
        if (scale.Categories is { } names)
        {
            (Min, Max) = (-0.6, names.Count - 0.4);
            return;
        }

        double low = double.PositiveInfinity,
            high = double.NegativeInfinity;
        foreach (double value in values)
        {
            if (Shows(value))
            {
                (low, high) = (Math.Min(low, value), Math.Max(high, value));
            }
        }

        low = Along(
            scale.Min is { } min && Shows(min) ? min
            : Shows(low) ? low
            : 1
        );
        high = Math.Max(
            low,
            scale.Max is { } max && Shows(max) ? Along(max)
                : Shows(high) ? Along(high)
                : low
        );
        if (high - low <= Flat * Math.Abs(high))
        {
            double spread =
                scale.IsLog ? 0.5
                : high == 0 ? 1
                : Math.Abs(high) / 10;
            (low, high) = (scale.Min is null && (low != 0 || scale.IsLog) ? low - spread : low, high + spread);
        }

        (Min, Max) = (At(low - margin * (high - low)), At(high + margin * (high - low)));
    }

    public double Min { get; }

    public double Max { get; }

    /// <summary>Keeps OxyPlot from reading _{ } and ^{ } as markup, with a character that the canvas drops.</summary>
    public static string Literal(string text) => text.Replace("{", "\uFFFF{", StringComparison.Ordinal);

    public bool Shows(double value) => double.IsFinite(value) && (value > 0 || !scale.IsLog);

    public double Clamp(double value) => Math.Clamp(value, Min, Max);

    /// <summary>The value's position on an evenly spaced axis.</summary>
    public double Along(double value) => scale.IsLog ? Math.Log10(value) : value;

    public double At(double position) => scale.IsLog ? Math.Pow(10, position) : position;

    /// <summary>An axis about <paramref name="length"/> pixels long, whose category names may be <paramref name="room"/> wide.</summary>
    public Axis ToAxis(AxisPosition position, double length, double room)
    {
        bool across = position == AxisPosition.Bottom;
        Func<double, string> label = LabelFor(across ? length / (Max - Min) - 4 : room, across);
        List<double> ticks = scale.Categories is { } names
            ? [.. names.Select((_, i) => (double)i)]
            : Ticks((int)(length / (across ? 55 : 34)));
        for (
            int most = ticks.Count - 1;
            across
                && scale.Categories is null
                && most > 1
                && ticks.Count * (14 + ticks.Max(tick => TextMetrics.Width(label(tick)))) > length;
            most--
        )
        {
            ticks = Ticks(most);
        }

        Axis axis = scale.IsLog ? new LogAxis(ticks) : new EvenAxis(ticks);
        (axis.Position, axis.Minimum, axis.Maximum, axis.LabelFormatter) = (position, Min, Max, label);
        (axis.Title, axis.ClipTitle, axis.AxisTitleDistance) = (
            Literal(TextMetrics.Wrap(scale.Title, length)),
            false,
            across ? 4 : 8
        );
        (axis.AxislineStyle, axis.AxislineColor, axis.TicklineColor) = (
            LineStyle.Solid,
            OxyColors.DimGray,
            OxyColors.DimGray
        );
        (axis.MajorTickSize, axis.AxisTickToLabelDistance) = (4, 3);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (
            across ? LineStyle.None : LineStyle.Solid,
            OxyColor.FromRgb(236, 238, 241)
        );
        if (!across && scale.Categories is not null)
        {
            (axis.StartPosition, axis.EndPosition) = (1, 0);
        }

        return axis;
    }

    /// <summary>A tick's label, in OxyPlot's markup.</summary>
    public string Label(double value)
    {
        double largest = Math.Max(Math.Abs(Min), Math.Abs(Max));
        bool plain = scale.IsLog ? Min >= 1e-4 && Max < 1e6 : largest is >= 1e-3 and < 1e7;
        if (plain || value == 0)
        {
            return (value + 0.0).ToString("#,0.############", CultureInfo.InvariantCulture).Replace('-', '−');
        }

        string[] parts = value.ToString("0.##########E0", CultureInfo.InvariantCulture).Replace('-', '−').Split('E');
        return $"{(parts[0] == "1" && scale.IsLog ? "" : parts[0] + "×")}10^{{{parts[1]}}}";
    }

    private Func<double, string> LabelFor(double room, bool across) =>
        scale.Categories is { } names
            ? value => Literal(TextMetrics.Wrap(names[(int)value], room, across ? 2 : 1))
            : Label;

    private List<double> Ticks(int most)
    {
        most = Math.Max(most, 2);
        if (
            scale.Ticks is { } wanted
            && wanted
                .Zip(wanted.Skip(1))
                .All(pair => Along(pair.Second) - Along(pair.First) >= (Along(Max) - Along(Min)) / (most + 1))
        )
        {
            return [.. wanted];
        }

        if (scale.IsLog)
        {
            int first = (int)Math.Floor(Along(Min)),
                last = (int)Math.Ceiling(Along(Max));
            List<double> Multiples(int stride, params double[] factors) =>
                [
                    .. Enumerable
                        .Range(first, last - first + 1)
                        .Where(power => power % stride == 0)
                        .SelectMany(power => factors.Select(factor => factor * Math.Pow(10, power)))
                        .Where(Holds),
                ];
            List<double> fine = Multiples(1, 1, 2, 5);
            List<double> decades = Multiples(Math.Max(1, (int)Math.Ceiling(Multiples(1, 1).Count / (most + 1.0))), 1);
            if (fine.Count >= 3)
            {
                return fine.Count <= most + 1 || decades.Count < 2 ? fine : decades;
            }
        }

        double rough = (Max - Min) / (most + 0.5),
            decade = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double step = Math.Max(
            scale.IsWhole ? 1 : 0,
            decade
                * (
                    rough <= decade ? 1
                    : rough <= 2 * decade ? 2
                    : rough <= 5 * decade ? 5
                    : 10
                )
        );
        List<double> ticks =
        [
            .. Enumerable.Range(0, most + 3).Select(i => (Math.Floor(Min / step) + i) * step).Where(Holds),
        ];
        return ticks.Count >= 2 || most > 8
            ? ticks.Count > 0
                ? ticks
                : [Min]
            : Ticks(most + 1);
    }

    private bool Holds(double tick) =>
        Shows(tick) && Math.Abs(Along(tick) - Along(Clamp(tick))) <= Flat * (Along(Max) - Along(Min));

    private sealed class EvenAxis(List<double> ticks) : LinearAxis
    {
        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues
        ) => (majorLabelValues, majorTickValues, minorTickValues) = (ticks, ticks, []);
    }

    private sealed class LogAxis(List<double> ticks) : LogarithmicAxis
    {
        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues
        ) => (majorLabelValues, majorTickValues, minorTickValues) = (ticks, ticks, []);
    }
}
