using CsCheck;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Tests.Reports;

public class ContourTests
{
    [Fact]
    public void The_contour_of_a_cone_is_a_closed_circle()
    {
        GridPlace[] circle = Assert.Single(Contours.Lines(Grid(21, (x, y) => double.Hypot(x - 10, y - 10)), 7.5));

        Assert.Equal(circle[0], circle[^1]);
        Assert.All(circle, place => Assert.Equal(7.5, double.Hypot(place.Column - 10, place.Row - 10), 0.02));
    }

    [Fact]
    public void An_undefined_value_breaks_a_line() =>
        Assert.Equal(2, Contours.Lines(Grid(9, (x, y) => x == 4 && y == 4 ? double.NaN : x), 4.5).Count);

    // The saddle of (x - 1/2)(y - 1/2) is at 0, so the lines of a higher level cut off the two high corners.
    [Fact]
    public void A_saddle_is_settled_by_its_mean() =>
        Assert.All(Contours.Lines(Grid(2, (x, y) => (x - 0.5) * (y - 0.5)), 0.1), line =>
            Assert.Equal(line[0].Column + line[0].Row, line[1].Column + line[1].Row, 1e-12)
        );

    [Fact]
    public void Every_line_is_closed_or_runs_from_edge_to_edge() =>
        Gen.Double[0, 1]
            .Array[36]
            .Check(200, values =>
                Assert.All(Contours.Lines(Grid(6, (x, y) => values[6 * x + y]), 0.5), line =>
                    Assert.True(line[0] == line[^1] || (IsOnEdge(line[0]) && IsOnEdge(line[^1])))
                )
            );

    private static bool IsOnEdge(GridPlace place) => place.Column is 0 or 5 || place.Row is 0 or 5;

    private static double[,] Grid(int size, Func<int, int, double> value)
    {
        var values = new double[size, size];
        for (int k = 0; k < values.Length; k++)
        {
            values[k / size, k % size] = value(k / size, k % size);
        }

        return values;
    }
}
