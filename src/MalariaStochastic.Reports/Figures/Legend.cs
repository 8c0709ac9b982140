using OxyPlot;

namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// The key to some marks, in rows above the plot, where it covers no data. Marks with one label share a swatch.
/// </summary>
internal sealed class Legend(IEnumerable<Mark> marks) : IDrawing
{
    private const double Swatch = 24;
    private const double Gap = 6;
    private const double RowHeight = 19;

    public double Draw(SvgCanvas canvas, double top)
    {
        double x = double.PositiveInfinity;
        foreach (var entry in marks.Where(mark => mark.Label is not null).GroupBy(mark => mark.Label!))
        {
            string[] lines = TextMetrics
                .Wrap(canvas.Symbols.Typeset(entry.Key), canvas.Width - Swatch - 2 * Gap)
                .Split('\n');
            double width = lines.Length > 1 ? canvas.Width : Swatch + Gap + TextMetrics.Width(lines[0]);
            if (x + width > canvas.Width)
            {
                x = 2;
                top += RowHeight;
            }

            foreach (Mark mark in entry.DistinctBy(mark => mark.Kind))
            {
                DrawSwatch(canvas, mark, x, top - RowHeight / 2);
            }

            foreach ((int i, string line) in lines.Index())
            {
                top += i > 0 ? TextMetrics.LineHeight * TextMetrics.Size : 0;
                canvas.Label(x + Swatch + Gap, top - RowHeight / 2, line);
            }

            x += width + 3 * Gap;
        }

        return top + 2;
    }

    private static void DrawSwatch(SvgCanvas canvas, Mark mark, double x, double y)
    {
        switch (mark.Kind)
        {
            case MarkKind.Line or MarkKind.Horizontal:
                canvas.Path($"M{x} {y}h{Swatch}", OxyColors.Undefined, mark.DrawnColour, mark.Thickness, mark.Dashes);
                break;
            case MarkKind.Verticals:
                canvas.Path(
                    $"M{x + Swatch - Gap} {y - 7}v14",
                    OxyColors.Undefined,
                    mark.DrawnColour,
                    mark.Thickness,
                    mark.Dashes
                );
                break;
            case MarkKind.Points:
                canvas.DrawMarker(
                    new(x + Swatch / 2, y),
                    mark.Shape,
                    null,
                    mark.SymbolSize,
                    mark.SymbolFill,
                    mark.DrawnColour,
                    mark.SymbolOutline,
                    EdgeRenderingMode.Automatic
                );
                break;
            default:
                canvas.Path($"M{x} {y - 6}h{Swatch}v12H{x}z", mark.DrawnColour, OxyColors.Undefined);
                break;
        }
    }
}
