namespace MalariaStochastic.Reports.Figures;

/// <summary>Charts as one figure: a grid of lettered panels under the legend that they share.</summary>
internal sealed class PanelGroup(IReadOnlyList<Chart> charts) : IDrawing
{
    private const double MinPanelWidth = 225;
    private const double LetterWidth = 17;
    private const double LetterSize = 16;
    private const double Gap = 8;
    private const int Letters = 26;

    // More panels than this are set in a further column, if there is room, so that the figure may fit on a page.
    private const int MaxInTwoColumns = 6;

    public double Draw(SvgCanvas canvas, double top)
    {
        int wanted = charts.Count > MaxInTwoColumns ? 3 : 2;
        int columns = Math.Clamp((int)(canvas.Width / MinPanelWidth), 1, wanted);
        double pitch = (canvas.Width + Gap) / columns;
        double indent = charts.Count <= Letters ? LetterWidth : 0;
        top = new Legend(charts.SelectMany(chart => chart.Marks)).Draw(canvas, top);
        foreach ((int Index, Chart Chart)[] row in charts.Index().Chunk(columns))
        {
            // The plots of a row start level, however many lines their titles take.
            top += Gap;
            double titleHeight = 0;
            foreach ((int index, Chart chart) in row)
            {
                DrawLetter(canvas, index, index % columns * pitch, top);
                titleHeight = Math.Max(titleHeight, Inset(index, () => new ChartTitle(chart.Title).Draw(canvas, 0)));
            }

            top += titleHeight;
            top += row.Max(panel => Inset(panel.Index, () => ChartPlot.Draw(panel.Chart, canvas, 0)));
        }

        return top;

        double Inset(int index, Func<double> draw) =>
            canvas.Inset(index % columns * pitch + indent, top, pitch - Gap - indent, draw);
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
