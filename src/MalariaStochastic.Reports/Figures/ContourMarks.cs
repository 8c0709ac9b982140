namespace MalariaStochastic.Reports.Figures;

/// <summary>Lays contours over a chart's heat map.</summary>
internal static class ContourMarks
{
    private const int Levels = 9;

    // A label's size as a share of the map's, in a figure one column wide.
    private const double LabelHeight = 0.09;
    private const double CharacterWidth = 0.045;

    private static readonly Colour White = new(0xFFFFFF);

    /// <summary>Adds contours of the cells' own values at round levels, each with its level written on it.</summary>
    public static Chart LabelledContours(this Chart chart)
    {
        HeatMap cells = chart.Cells!;
        var axis = new AxisScale(cells.Colours, cells.Values.Cast<double>(), 0);
        double highest = cells.Values.Cast<double>().Where(double.IsFinite).DefaultIfEmpty().Max();
        List<Label> labels = [];
        foreach (double level in new Ticks(axis, cells.Colours).Choose(Levels).Where(level => level < highest))
        {
            List<GridPlace[]> lines = Contours.Lines(cells.Values, level);
            AddLines(chart, null, lines, White, Stroke.Thin);
            Label? label = FromMiddle(lines.MaxBy(line => line.Length) ?? [])
                .Select(place => new Label(Phrases.Number(level, 6), place))
                .FirstOrDefault(candidate => IsClear(cells, candidate, labels));
            if (label is not null)
            {
                labels.Add(label);
                chart.Text(label.Text, Across(chart, label.Place), Up(chart, label.Place));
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

    private static bool IsClear(HeatMap cells, Label label, List<Label> others)
    {
        (double column, double row) = label.Place;
        int columns = cells.X.Length;
        int rows = cells.Y.Length;
        bool isInside =
            Math.Abs((column + 0.5) / columns - 0.5) < (1 - label.Width) / 2
            && Math.Abs((row + 0.5) / rows - 0.5) < (1 - LabelHeight) / 2;
        return isInside
            && others.TrueForAll(other =>
                Math.Abs(other.Place.Column - column) / columns > (label.Width + other.Width) / 2
                || Math.Abs(other.Place.Row - row) / rows > LabelHeight
            );
    }

    private static double Across(Chart chart, GridPlace place) => Between(chart.Cells!.X, place.Column);

    private static double Up(Chart chart, GridPlace place) => Between(chart.Cells!.Y, place.Row);

    private static double Between(double[] centres, double index)
    {
        int before = Math.Min((int)index, centres.Length - 2);
        return double.Lerp(centres[before], centres[before + 1], index - before);
    }

    private sealed record Label(string Text, GridPlace Place)
    {
        public double Width => CharacterWidth * (Text.Length + 1);
    }
}
