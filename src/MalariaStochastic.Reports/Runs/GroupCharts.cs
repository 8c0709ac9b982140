using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Runs;

/// <summary>Figures that show every place or age group at once, and stay small however many there are.</summary>
internal static class GroupCharts
{
    private const int MaxColumns = 54;
    private const int MaxRows = 40;
    private const int MaxNamedRows = 24;
    private const int RowsAtEachEnd = 5;
    private const int MaxNamedColumns = 8;
    private const int MaxErrorBars = 100;
    private const int MaxPoints = 1000;

    /// <summary>"Pemba", or for a numbered dimension, "village 3".</summary>
    public static string Title(Dimension dimension, string label) =>
        dimension.IsNumbered ? $"{dimension.Name} {label}" : label;

    /// <summary>The share of some groups' hosts that are infected, from each compartment's value.</summary>
    public static double Prevalence(IEnumerable<Stratum> groups, Func<int, double> valueOf) =>
        groups.SelectMany(group => group.InfectedHosts).Sum(valueOf)
        / groups.SelectMany(group => group.Hosts).Sum(valueOf);

    /// <summary>A value for each group with its interval. Of very many groups, evenly spaced ones are drawn.</summary>
    public static Chart Intervals(Dimension dimension, Scale values, (double Value, double Low, double High)[] groups)
    {
        bool isNamed = !dimension.IsNumbered && dimension.Count <= MaxNamedColumns;
        int stride = Stride(groups.Length, MaxPoints);
        int[] drawn = [.. Enumerable.Range(0, groups.Length).Where(k => k % stride == 0)];
        double[] positions = [.. drawn.Select(k => isNamed ? k : k + 1.0)];
        IEnumerable<double> centres = drawn.Select(k => groups[k].Value);
        IEnumerable<double> lows = drawn.Select(k => groups[k].Low);
        IEnumerable<double> highs = drawn.Select(k => groups[k].High);
        var chart = new Chart(isNamed ? Scale.Named(dimension.Labels) : Positions(dimension, stride), values);
        return drawn.Length <= MaxErrorBars
            ? chart.Points(null, positions, centres, Colour.Ensemble, Symbol.Disc, lows, highs)
            : chart.Band(null, positions, lows, highs, Colour.Ensemble).Line(null, positions, centres, Colour.Ensemble);
    }

    /// <summary>A heat map of groups against time. Neighbouring groups share a row if there are many.</summary>
    /// <param name="model">Gives the unit of time.</param>
    /// <param name="groups">The rows.</param>
    /// <param name="times">The output times, of which evenly spaced ones are drawn.</param>
    /// <param name="colours">The scale of the values.</param>
    /// <param name="valueOf">The value at an output, for the groups from the start of a range to its end.</param>
    public static Chart HeatMap(
        Model model,
        Stratification groups,
        IReadOnlyList<double> times,
        Scale colours,
        Func<int, Range, double> valueOf
    )
    {
        Dimension dimension = groups.Dimension;
        int timeStride = Stride(times.Count, MaxColumns);
        int[] outputs = [.. Enumerable.Range(0, times.Count).Where(output => output % timeStride == 0)];
        int[][] rows = [.. Enumerable.Range(0, dimension.Count).Chunk(Stride(dimension.Count, MaxRows))];
        var values = new double[outputs.Length, rows.Length];
        foreach ((int column, int output) in outputs.Index())
        {
            foreach ((int row, int[] members) in rows.Index())
            {
                values[column, row] = valueOf(output, members[0]..(members[^1] + 1));
            }
        }

        bool isNamed = !dimension.IsNumbered && dimension.Count <= MaxNamedRows;
        var chart = new Chart(Scale.Time(model), isNamed ? Scale.Named(dimension.Labels) : Positions(dimension, 1));
        IEnumerable<double> positions = rows.Select(members => members.Average() + (isNamed ? 0 : 1));
        return chart.HeatMap(outputs.Select(output => times[output]), positions, values, colours);
    }

    /// <summary>The sentence that a heat map's caption needs if its rows are shared.</summary>
    public static string SharedRows(Dimension dimension) =>
        Stride(dimension.Count, MaxRows) is > 1 and int size
            ? $" Each row pools {Phrases.Count(size)} neighbours."
            : "";

    /// <summary>The rows for a table: all of them, or of many, those that rank highest and lowest.</summary>
    public static T[] Listed<T>(IEnumerable<T> rows, Func<T, double> rank)
    {
        T[] all = [.. rows];
        if (all.Length <= MaxNamedRows)
        {
            return all;
        }

        T[] ranked = [.. all.OrderByDescending(rank)];
        return [.. ranked[..RowsAtEachEnd], .. ranked[^RowsAtEachEnd..]];
    }

    /// <summary>The sentence that a table's caption needs if <see cref="Listed"/> leaves rows out.</summary>
    public static string NotListed(Dimension dimension, string measure, string file) =>
        dimension.Count <= MaxNamedRows
            ? ""
            : $" These are the highest and the lowest in {measure} of all "
                + $"{Phrases.Count(dimension.Count)}; see {file}.";

    private static int Stride(int count, int limit) => (count + limit - 1) / limit;

    private static Scale Positions(Dimension dimension, int stride)
    {
        string title = char.ToUpperInvariant(dimension.Name[0]) + dimension.Name[1..];
        title += dimension.IsNumbered ? "" : ", in the scenario's order";
        title += stride > 1 ? $" (1 in {Phrases.Count(stride)} is drawn)" : "";
        return new(title) { IsWhole = true };
    }
}
