namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// A plot, built up in layers from back to front. Each layer takes its legend label first, or null for none.
/// NaN leaves a gap. The model's names, and R0, are typeset in all its text.
/// </summary>
internal sealed class Chart(Scale xScale, Scale yScale) : IDrawing
{
    private readonly List<Mark> marks = [];

    public Scale XScale => xScale;

    public Scale YScale => yScale;

    /// <summary>Tells one panel from another. A figure on its own has its caption instead.</summary>
    public string? Title { get; init; }

    public IReadOnlyList<Mark> Marks => marks;

    public HeatMap? Cells { get; private set; }

    /// <summary>The chart without its legend, for panels that share one.</summary>
    public IDrawing Bare => new WithoutLegend(this);

    public Chart Line(
        string? label,
        IEnumerable<double> x,
        IEnumerable<double> y,
        Colour colour,
        Stroke stroke = Stroke.Solid
    ) => Add(new(MarkKind.Line, label, colour, [.. x], [.. y]) { Stroke = stroke });

    /// <summary>Each value holds until the next x.</summary>
    public Chart Steps(
        string? label,
        IEnumerable<double> x,
        IEnumerable<double> y,
        Colour colour,
        Stroke stroke = Stroke.Solid
    ) => Line(label, Twice(x).Skip(1), Twice(y).SkipLast(1), colour, stroke);

    public Chart Band(
        string? label,
        IEnumerable<double> x,
        IEnumerable<double> low,
        IEnumerable<double> high,
        Colour colour,
        double opacity = 0.2
    ) =>
        Add(
            new(MarkKind.Band, label, colour, [.. x], [])
            {
                Low = [.. low],
                High = [.. high],
                Opacity = opacity,
            }
        );

    /// <summary>A curve of probabilities inside the band of their intervals.</summary>
    public Chart Estimates(
        string? label,
        IReadOnlyList<double> x,
        IEnumerable<Estimate> estimates,
        Colour colour,
        Stroke stroke = Stroke.Solid
    )
    {
        Estimate[] all = [.. estimates];
        return Band(label, x, all.Select(e => e.Low), all.Select(e => e.High), colour)
            .Line(label, x, all.Select(e => e.Probability), colour, stroke);
    }

    /// <summary>
    /// Symbols, with vertical error bars if <paramref name="low"/> and <paramref name="high"/> are given.
    /// </summary>
    public Chart Points(
        string? label,
        IEnumerable<double> x,
        IEnumerable<double> y,
        Colour colour,
        Symbol symbol = Symbol.Disc,
        IEnumerable<double>? low = null,
        IEnumerable<double>? high = null
    ) =>
        Add(
            new(MarkKind.Points, label, colour, [.. x], [.. y])
            {
                Low = [.. low ?? []],
                High = [.. high ?? []],
                Symbol = symbol,
            }
        );

    /// <summary>Columns between neighbouring edges, of which there is one more than heights.</summary>
    public Chart Histogram(
        string? label,
        IEnumerable<double> edges,
        IEnumerable<double> heights,
        Colour colour,
        double opacity = 0.6
    ) => Add(new(MarkKind.Columns, label, colour, [.. edges], [.. heights]) { Opacity = opacity });

    /// <summary>A horizontal bar from zero for each category of a <see cref="Scale.Named"/> vertical axis.</summary>
    public Chart Bars(string? label, IEnumerable<double> lengths, Colour colour) =>
        Add(new(MarkKind.Bars, label, colour, [.. lengths], []));

    /// <summary>Shades a stretch of the horizontal axis.</summary>
    public Chart Shade(string? label, double from, double to, Colour colour) =>
        Add(new(MarkKind.Shade, label, colour, [from, to], []) { Opacity = 0.15 });

    /// <summary>Lines from bottom to top. Many of them shrink to ticks on the axis.</summary>
    public Chart Vertical(string? label, IEnumerable<double> x, Colour colour, Stroke stroke = Stroke.Dotted) =>
        Add(new(MarkKind.Verticals, label, colour, [.. x], []) { Stroke = stroke });

    public Chart Horizontal(string? label, double y, Colour colour, Stroke stroke = Stroke.Dotted) =>
        Add(new(MarkKind.Horizontal, label, colour, [], [y]) { Stroke = stroke });

    /// <summary>A few characters on a white ground, centred on a point. They are drawn as written.</summary>
    public Chart Text(string text, double x, double y) =>
        Add(new(MarkKind.Text, null, Colour.Master, [x], [y]) { Text = text });

    /// <summary>Colours a cell around each point of a grid, with values at [x index, y index].</summary>
    public Chart HeatMap(IEnumerable<double> x, IEnumerable<double> y, double[,] values, Scale colours)
    {
        Cells = new([.. x], [.. y], values, colours);
        return this;
    }

    public double Draw(SvgCanvas canvas, double top)
    {
        double belowTitle = new ChartTitle(Title).Draw(canvas, top);
        double belowLegend = new Legend(marks).Draw(canvas, belowTitle);
        return ChartPlot.Draw(this, canvas, belowLegend);
    }

    private static IEnumerable<double> Twice(IEnumerable<double> values) =>
        values.SelectMany(value => new[] { value, value });

    private Chart Add(Mark mark)
    {
        marks.Add(mark);
        return this;
    }

    private sealed class WithoutLegend(Chart chart) : IDrawing
    {
        public double Draw(SvgCanvas canvas, double top) =>
            ChartPlot.Draw(chart, canvas, new ChartTitle(chart.Title, canWrap: false).Draw(canvas, top));
    }
}
