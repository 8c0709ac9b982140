namespace MalariaStochastic.Reports.Figures;

/// <summary>A place on a grid, counted in columns and rows from its first point.</summary>
internal readonly record struct GridPlace(double Column, double Row);

/// <summary>
/// The lines on which values over a grid equal a level, by marching squares. Values are taken to change linearly along
/// each edge, and a saddle is settled by its cell's mean. A cell with an undefined corner has no line.
/// </summary>
internal static class Contours
{
    /// <summary>Each line's places in order. A closed one ends where it began.</summary>
    /// <param name="values">The values, at [column, row].</param>
    /// <param name="level">The value on the lines.</param>
    public static List<GridPlace[]> Lines(double[,] values, double level)
    {
        OrderedDictionary<Edge, List<Edge>> links = [];
        for (int column = 0; column + 1 < values.GetLength(0); column++)
        {
            for (int row = 0; row + 1 < values.GetLength(1); row++)
            {
                foreach (Edge[] ends in CrossedEdges(values, level, column, row).Chunk(2))
                {
                    Link(ends[0], ends[1]);
                    Link(ends[1], ends[0]);
                }
            }
        }

        // Open lines are followed first, from an end. What is then left is closed.
        List<GridPlace[]> lines = [];
        foreach (Edge start in links.Keys.OrderBy(edge => links[edge].Count).ToArray())
        {
            List<Edge> line = [start];
            while (links[line[^1]] is [var next, ..])
            {
                links[line[^1]].Remove(next);
                links[next].Remove(line[^1]);
                line.Add(next);
            }

            if (line.Count > 1)
            {
                lines.Add([.. line.Select(edge => edge.Crossing(values, level))]);
            }
        }

        return lines;

        void Link(Edge from, Edge to)
        {
            links.TryAdd(from, []);
            links[from].Add(to);
        }
    }

    // The edges of a cell that lines cross. The first two are joined, and so are any others.
    private static Edge[] CrossedEdges(double[,] values, double level, int column, int row)
    {
        double lower = values[column, row] + values[column + 1, row];
        double upper = values[column, row + 1] + values[column + 1, row + 1];
        double mean = (lower + upper) / 4;
        if (!double.IsFinite(mean))
        {
            return [];
        }

        Edge bottom = new(column, row, column + 1, row);
        Edge right = new(column + 1, row, column + 1, row + 1);
        Edge top = new(column, row + 1, column + 1, row + 1);
        Edge left = new(column, row, column, row + 1);
        bool firstCornerJoinsCentre = (values[column, row] >= level) == (mean >= level);
        Edge[] edges = firstCornerJoinsCentre ? [bottom, right, top, left] : [left, bottom, right, top];
        return Array.FindAll(edges, edge => edge.IsCrossed(values, level));
    }

    private readonly record struct Edge(int Column, int Row, int EndColumn, int EndRow)
    {
        public bool IsCrossed(double[,] values, double level) =>
            (values[Column, Row] >= level) != (values[EndColumn, EndRow] >= level);

        public GridPlace Crossing(double[,] values, double level)
        {
            double share = (level - values[Column, Row]) / (values[EndColumn, EndRow] - values[Column, Row]);
            return new(double.Lerp(Column, EndColumn, share), double.Lerp(Row, EndRow, share));
        }
    }
}
