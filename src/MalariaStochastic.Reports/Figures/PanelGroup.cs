namespace MalariaStochastic.Reports.Figures;

/// <summary>Charts as one figure: a grid of lettered panels under the legend that they share.</summary>
internal sealed class PanelGroup(IReadOnlyList<Chart> charts) : IDrawing
{
    private const double MinPanelWidth = 225;
    private const double LetterWidth = 17;
    private const double LetterHeight = 22;
    private const double LetterSize = 16;
    private const double Gap = 8;
    private const int Letters = 26;

    // More panels than this are set in a further column, if there is room, so that the figure may fit on a page.
    private const int MaxInTwoColumns = 6;

    public double Draw(SvgCanvas canvas, double top)
    {
        int wanted = charts.Count > MaxInTwoColumns ? 3 : 2;
        int columns = Math.Clamp((int)(canvas.Width / MinPanelWidth), 1, wanted);
        double width = (canvas.Width + Gap) / columns - Gap;
        double indent = charts.Count <= Letters ? LetterWidth : 0;
        top = new Legend(charts.SelectMany(chart => chart.Marks)).Draw(canvas, top);
        foreach ((int Index, Chart Chart)[] row in charts.Index().Chunk(columns))
        {
            // The plots of a row start level, however many lines their titles take.
            top += Gap;
            double titleHeight = indent > 0 ? LetterHeight : 0;
            foreach ((int index, Chart chart) in row)
            {
                DrawLetter(canvas, index, Left(index), top);
                var title = new ChartTitle(chart.Title);
                double height = canvas.Inset(Left(index) + indent, top, width - indent, () => title.Draw(canvas, 0));
                titleHeight = Math.Max(titleHeight, height);
            }

            top += titleHeight;
            top += row.Max(panel =>
                canvas.Inset(Left(panel.Index), top, width, () => ChartPlot.Draw(panel.Chart, canvas, 0))
            );
        }

        return top;

        double Left(int index) => index % columns * (width + Gap);
    }

    private void DrawLetter(SvgCanvas canvas, int index, double left, double top)
    {
        if (charts.Count <= Letters)
        {
            // It is marked as plain, because the model may have a parameter of this name.
            string letter = Typesetting.Styled($"{(char)('a' + index)}", TextStyle.Plain);
            canvas.Label(left, top + 11.3, letter, size: LetterSize, bold: true);
        }
    }
}
