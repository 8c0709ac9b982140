using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Turns a thick line into polygons. They all wind one way, so that they fill as their union.</summary>
internal static class Strokes
{
    public static IEnumerable<IReadOnlyList<ScreenPoint>> Polygons(
        List<ScreenPoint> line,
        double thickness,
        double[] dashes
    )
    {
        List<ScreenPoint> disc = Outline.Circle(default, thickness / 2).Flatten(1)[0];
        foreach (List<ScreenPoint> piece in dashes.Length > 0 ? Dashed(line, dashes) : [line])
        {
            bool isClosed = piece[0].Equals(piece[^1]);
            for (int i = 1; i < piece.Count; i++)
            {
                ScreenPoint from = piece[i - 1];
                ScreenPoint to = piece[i];
                double length = from.DistanceTo(to);
                if (length == 0)
                {
                    continue;
                }

                ScreenVector side = Outline.QuarterTurn(to - from) * (thickness / 2 / length);
                yield return [from - side, to - side, to + side, from + side];
                if (i > 1 || isClosed)
                {
                    yield return disc.ConvertAll(point => new ScreenPoint(from.X + point.X, from.Y + point.Y));
                }
            }
        }
    }

    /// <summary>The pieces that are drawn, where the pattern gives the lengths of dashes and gaps in turn.</summary>
    private static List<List<ScreenPoint>> Dashed(List<ScreenPoint> line, double[] pattern)
    {
        List<List<ScreenPoint>> pieces =
        [
            [line[0]],
        ];
        double remaining = pattern[0];
        foreach (ScreenPoint target in line.Skip(1))
        {
            ScreenPoint at = pieces[^1][^1];
            while (at.DistanceTo(target) > remaining)
            {
                at = Outline.Between(at, target, remaining / at.DistanceTo(target));
                remaining = pattern[pieces.Count % pattern.Length];
                pieces[^1].Add(at);
                pieces.Add([at]);
            }

            remaining -= at.DistanceTo(target);
            pieces[^1].Add(target);
        }

        return [.. pieces.Where((_, i) => i % 2 == 0)];
    }
}
