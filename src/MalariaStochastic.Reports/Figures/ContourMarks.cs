namespace MalariaStochastic.Reports.Figures;

/// <summary>Lays contours over a chart's heat map.</summary>
internal static class ContourMarks
{
    private const int Levels = 9;

    // The distance that labels keep from each other and from the edges, as a share of the map's side.
    private const double Clearance = 0.07;

    private static readonly Colour White = new(0xFFFFFF);

    /// <summary>Adds contours of the cells' own values at round levels, each with its level written on it.</summary>
    public static Chart LabelledContours(this Chart chart)
    {
        HeatMap cells = chart.Cells!;
        var axis = new AxisScale(cells.Colours, cells.Values.Cast<double>(), 0);
        double highest = cells.Values.Cast<double>().Where(double.IsFinite).DefaultIfEmpty().Max();
        List<GridPlace> labelled = [];
        foreach (double level in new Ticks(axis, cells.Colours).Choose(Levels).Where(level => level < highest))
        {
            List<GridPlace[]> lines = Contours.Lines(cells.Values, level);
            AddLines(chart, null, lines, White, Stroke.Thin);
            IEnumerable<GridPlace> clear = FromMiddle(lines.MaxBy(line => line.Length) ?? [])
                .Where(place => IsClear(cells, place, labelled));
            if (clear.Take(1).ToArray() is [var place])
            {
                labelled.Add(place);
                chart.Text(Phrases.Number(level, 6), Across(chart, place), Up(chart, place));
            }
        }

        return chart;
    }

    /// <summary>Adds the line on which other values over the same grid equal a level, if they reach it.</summary>
    public static Chart Contour(this Chart chart, string label, double[,] values, double level, Colour colour)
    {
        AddLines(chart, label, Contours.Lines(values, level), colour, Stroke.Solid);
        return chart;
    }

    private static void AddLines(Chart chart, string? label, List<GridPlace[]> lines, Colour colour, Stroke stroke)
    {
        foreach (GridPlace[] line in lines)
        {
            IEnumerable<double> x = line.Select(place => Across(chart, place));
            chart.Line(label, x, line.Select(place => Up(chart, place)), colour, stroke);
        }
    }

    // The middles of a line's pieces, those nearest its own middle first.
    private static IEnumerable<GridPlace> FromMiddle(GridPlace[] line) =>
        line.Zip(line.Skip(1), (from, to) => new GridPlace((from.Column + to.Column) / 2, (from.Row + to.Row) / 2))
            .Index()
            .OrderBy(piece => Math.Abs(piece.Index + 1 - line.Length / 2.0))
            .Select(piece => piece.Item);

    private static bool IsClear(HeatMap cells, GridPlace place, List<GridPlace> labelled)
    {
        double across = (place.Column + 0.5) / cells.X.Length;
        double up = (place.Row + 0.5) / cells.Y.Length;
        bool isInside = Math.Max(Math.Abs(across - 0.5), Math.Abs(up - 0.5)) < (1 - Clearance) / 2;
        return isInside
            && labelled.TrueForAll(other =>
                Math.Abs(other.Column - place.Column) > Clearance * cells.X.Length
                || Math.Abs(other.Row - place.Row) > Clearance * cells.Y.Length
            );
    }

    private static double Across(Chart chart, GridPlace place) => Between(chart.Cells!.X, place.Column);

    private static double Up(Chart chart, GridPlace place) => Between(chart.Cells!.Y, place.Row);

    private static double Between(double[] centres, double index)
    {
        int before = Math.Min((int)index, centres.Length - 2);
        return double.Lerp(centres[before], centres[before + 1], index - before);
    }
}
