using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace MalariaStochastic.Reports.Figures;

/// <summary>A scale fitted to its data: its ends, its ticks and their labels.</summary>
internal sealed class AxisScale
{
    // Values that agree to this share are drawn as one level, not magnified into rounding noise.
    private const double Flat = 1e-9;
    private const double HorizontalSpacing = 55;
    private const double VerticalSpacing = 34;
    private const double GapBetweenLabels = 14;
    private const int MaxTitleLines = 3;

    // Even a narrow panel tries for this many, and has fewer only if their labels would collide.
    private const int MinHorizontalTicks = 4;

    private readonly Scale scale;

    /// <summary>Fits the scale, with <paramref name="margin"/> as the share of its length to add at each end.</summary>
    public AxisScale(Scale scale, IEnumerable<double> values, double margin)
    {
        this.scale = scale;
        if (scale.Categories is { } names)
        {
            Min = -0.6;
            Max = names.Count - 0.4;
            return;
        }

        (double low, double high) = Extent(values);
        if (high - low <= Flat * Math.Abs(high))
        {
            (low, high) = WidenFlat(low, high);
        }

        Min = At(low - margin * (high - low));
        Max = At(high + margin * (high - low));
    }

    public double Min { get; }

    public double Max { get; }

    /// <summary>The distance between its ends, as <see cref="Along"/> measures it.</summary>
    public double Length => Along(Max) - Along(Min);

    /// <summary>Keeps OxyPlot from reading _{ } and ^{ } as markup, with a character that the canvas drops.</summary>
    public static string Literal(string text) => text.Replace("{", "\uFFFF{", StringComparison.Ordinal);

    public bool Shows(double value) => double.IsFinite(value) && (value > 0 || !scale.IsLog);

    /// <summary>True if the value lies on the axis, to within rounding.</summary>
    public bool Contains(double value) => Shows(value) && Math.Abs(Along(value) - Along(Clamp(value))) <= Flat * Length;

    public double Clamp(double value) => Math.Clamp(value, Min, Max);

    /// <summary>The value's position on an evenly spaced axis.</summary>
    public double Along(double value) => scale.IsLog ? PortableMath.Log10(value) : value;

    public double At(double position) => scale.IsLog ? PortableMath.Pow(10, position) : position;

    /// <summary>
    /// An axis about <paramref name="length"/> pixels long, whose category names may be <paramref name="room"/> wide.
    /// </summary>
    public Axis ToAxis(AxisPosition position, double length, double room)
    {
        bool isHorizontal = position == AxisPosition.Bottom;
        SortedDictionary<double, string>? dates = ChooseDates(length, isHorizontal);
        Func<double, string> label = dates is null
            ? LabelFor(isHorizontal ? length / (Max - Min) - 4 : room, isHorizontal)
            : time => isHorizontal ? dates[time] : dates[time].Replace('\n', ' ');
        List<double> ticks = dates is null ? ChooseTicks(length, isHorizontal) : [.. dates.Keys];
        Axis axis = scale.IsLog ? new LogAxis(ticks) : new EvenAxis(ticks);
        axis.Position = position;
        axis.Minimum = Min;
        axis.Maximum = Max;
        axis.LabelFormatter = label;
        axis.Title = Literal(TextMetrics.Wrap(dates is null ? scale.Title : scale.DateTitle, length, MaxTitleLines));
        axis.ClipTitle = false;
        axis.AxisTitleDistance = isHorizontal ? 4 : 8;
        axis.AxislineStyle = LineStyle.Solid;
        axis.AxislineColor = OxyColors.DimGray;
        axis.TicklineColor = OxyColors.DimGray;
        axis.MajorTickSize = 4;
        axis.AxisTickToLabelDistance = 3;
        axis.MajorGridlineStyle = isHorizontal ? LineStyle.None : LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.FromRgb(236, 238, 241);
        if (!isHorizontal && scale.Categories is not null)
        {
            axis.StartPosition = 1;
            axis.EndPosition = 0;
        }

        return axis;
    }

    /// <summary>A tick's label, typeset.</summary>
    public string Label(double value)
    {
        double largest = Math.Max(Math.Abs(Min), Math.Abs(Max));
        bool plain = scale.IsLog ? Min >= 1e-4 && Max < 1e6 : largest is >= 1e-3 and < 1e7;
        if (plain || value == 0)
        {
            return (value + 0.0).ToString("#,0.############", CultureInfo.InvariantCulture).Replace('-', '−');
        }

        string[] parts = value.ToString("0.##########E0", CultureInfo.InvariantCulture).Replace('-', '−').Split('E');
        return $"{(parts[0] == "1" && scale.IsLog ? "" : parts[0] + "×")}10"
            + Typesetting.Styled(parts[1], TextStyle.Superscript);
    }

    /// <summary>The positions of the ends: those that the scale gives, or else those of the data.</summary>
    private (double Low, double High) Extent(IEnumerable<double> values)
    {
        double least = double.PositiveInfinity;
        double greatest = double.NegativeInfinity;
        foreach (double value in values.Where(Shows))
        {
            least = Math.Min(least, value);
            greatest = Math.Max(greatest, value);
        }

        double low = PositionOf(scale.Min) ?? PositionOf(least) ?? Along(1);
        double high = PositionOf(scale.Max) ?? PositionOf(greatest) ?? low;
        return (low, Math.Max(low, high));

        double? PositionOf(double? end) => end is { } value && Shows(value) ? Along(value) : null;
    }

    private (double Low, double High) WidenFlat(double low, double high)
    {
        double linearSpread = high == 0 ? 1 : Math.Abs(high) / 10;
        double spread = scale.IsLog ? 0.5 : linearSpread;
        bool canGoLower = scale.Min is null && (low != 0 || scale.IsLog);
        return (canGoLower ? low - spread : low, high + spread);
    }

    private Func<double, string> LabelFor(double room, bool isHorizontal) =>
        scale.Categories is { } names
            ? value => Literal(TextMetrics.Wrap(names[(int)value], room, isHorizontal ? 2 : 1))
            : Label;

    private SortedDictionary<double, string>? ChooseDates(double length, bool isHorizontal)
    {
        return scale is { Calendar: { } calendar, IsLog: false }
            ? DateTicks.Choose(calendar, this, length, Room)
            : null;

        double Room(string label) =>
            isHorizontal ? GapBetweenLabels + label.Split('\n').Max(line => TextMetrics.Width(line)) : VerticalSpacing;
    }

    private List<double> ChooseTicks(double length, bool isHorizontal)
    {
        if (scale.Categories is { } names)
        {
            return [.. names.Select((_, i) => (double)i)];
        }

        var chooser = new Ticks(this, scale);
        int wanted = isHorizontal
            ? Math.Max(MinHorizontalTicks, (int)(length / HorizontalSpacing))
            : (int)(length / VerticalSpacing);
        List<double> ticks = chooser.Choose(wanted);
        for (int maxCount = ticks.Count - 1; isHorizontal && maxCount > 1 && LabelsCollide(); maxCount--)
        {
            ticks = chooser.Choose(maxCount);
        }

        return ticks;

        bool LabelsCollide() => ticks.Count * (GapBetweenLabels + ticks.Max(t => TextMetrics.Width(Label(t)))) > length;
    }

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
