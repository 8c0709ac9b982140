namespace MalariaStochastic.Reports.Figures;

/// <summary>Estimates with intervals, one for each category of a <see cref="Scale.Named"/> vertical axis.</summary>
internal static class IntervalBars
{
    /// <summary>Draws each interval as a horizontal line, <paramref name="offset"/> rows below its category.</summary>
    public static Chart Intervals(
        this Chart chart,
        string? label,
        IEnumerable<IntervalEstimate> estimates,
        Colour colour,
        double offset = 0
    )
    {
        foreach ((int row, IntervalEstimate estimate) in estimates.Index())
        {
            chart.Line(label, [estimate.Low, estimate.High], [row + offset, row + offset], colour);
        }

        return chart;
    }

    /// <summary>The same, with a symbol at each estimate.</summary>
    public static Chart PointsWithIntervals(
        this Chart chart,
        string label,
        IntervalEstimate[] estimates,
        Colour colour,
        Symbol symbol,
        double offset
    )
    {
        IEnumerable<double> rows = estimates.Select((_, row) => row + offset);
        return chart
            .Intervals(label, estimates, colour, offset)
            .Points(label, estimates.Select(estimate => estimate.Value), rows, colour, symbol);
    }
}
