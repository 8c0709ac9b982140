using OxyPlot;

namespace MalariaStochastic.Reports.Figures;

internal enum Stroke
{
    Solid,
    Dashed,
    Dotted,

    /// <summary>Thin and dashed, for an approximation drawn beside what it approximates.</summary>
    Fine,

    /// <summary>Thin and pale, for single paths.</summary>
    Faint,

    /// <summary>Thin and solid, for contours.</summary>
    Thin,
}

internal enum Symbol
{
    Disc,
    Ring,
    Square,
    Diamond,
    Triangle,

    /// <summary>Small and pale, for clouds of points.</summary>
    Speck,
}

internal enum MarkKind
{
    Line,
    Band,
    Points,
    Columns,
    Bars,
    Shade,
    Verticals,
    Horizontal,
    Text,
}

/// <summary>One layer of a chart. Those with a label are in the legend, once for each label.</summary>
internal sealed record Mark(MarkKind Kind, string? Label, Colour Colour, double[] X, double[] Y)
{
    public double[] Low { get; init; } = [];

    public double[] High { get; init; } = [];

    public string Text { get; init; } = "";

    public Stroke Stroke { get; init; }

    public Symbol Symbol { get; init; }

    public double Opacity { get; init; } = 1;

    public OxyColor DrawnColour => SvgCanvas.ToOxyColor(Colour, DrawnOpacity);

    public double Thickness =>
        Stroke switch
        {
            Stroke.Faint => 0.6,
            Stroke.Fine or Stroke.Thin => 1.1,
            _ => Kind == MarkKind.Line ? 2 : 1.3,
        };

    /// <summary>In units of the thickness.</summary>
    public double[]? Dashes =>
        Stroke switch
        {
            Stroke.Dashed => [3.5, 2],
            Stroke.Fine => [4, 3],
            Stroke.Dotted => [1, 1.6],
            _ => null,
        };

    public double SymbolSize => Symbol == Symbol.Speck ? 1.8 : 3.5;

    public OxyColor SymbolFill => Symbol == Symbol.Ring ? OxyColors.White : DrawnColour;

    public double SymbolOutline => Symbol == Symbol.Ring ? 1.5 : 0;

    public MarkerType Shape =>
        Symbol switch
        {
            Symbol.Square => MarkerType.Square,
            Symbol.Diamond => MarkerType.Diamond,
            Symbol.Triangle => MarkerType.Triangle,
            _ => MarkerType.Circle,
        };

    private double DrawnOpacity =>
        (Stroke, Symbol) switch
        {
            (Stroke.Faint, _) => 0.5,
            (_, Symbol.Speck) => 0.35,
            _ => Opacity,
        };
}

/// <summary>Values at [x index, y index], each drawn as a cell around its point. NaN is grey.</summary>
internal sealed record HeatMap(double[] X, double[] Y, double[,] Values, Scale Colours);
