using System.Globalization;
using System.Text.RegularExpressions;
using OxyPlot;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>
/// Reads the d attribute of an SVG path: the commands M, L, H, V, C, Q, Z, and A with equal radii, in either case.
/// </summary>
internal static partial class PathData
{
    public static Outline Read(string data)
    {
        var outline = new Outline();
        foreach (Match match in CommandPattern().Matches(data))
        {
            char command = match.Value[0];
            bool isRelative = char.IsLower(command);
            command = char.ToUpperInvariant(command);
            if (command == 'Z')
            {
                outline.Close();
                continue;
            }

            foreach (double[] arguments in Numbers(match.Value).Chunk(ArgumentCount(command)))
            {
                Add(outline, command, isRelative ? outline.Current : default, arguments);

                // Further pairs after a move are lines.
                command = command == 'M' ? 'L' : command;
            }
        }

        return outline;
    }

    /// <summary>Every number in an attribute.</summary>
    public static double[] Numbers(string text) =>
        [.. NumberPattern().Matches(text).Select(match => double.Parse(match.ValueSpan, CultureInfo.InvariantCulture))];

    private static int ArgumentCount(char command) =>
        command switch
        {
            'H' or 'V' => 1,
            'M' or 'L' => 2,
            'Q' => 4,
            'C' => 6,
            'A' => 7,
            _ => throw new NotSupportedException($"a figure uses the path command {command}."),
        };

    private static void Add(Outline outline, char command, ScreenPoint origin, double[] arguments)
    {
        switch (command)
        {
            case 'M':
                outline.MoveTo(Point(0));
                break;
            case 'L':
                outline.LineTo(Point(0));
                break;
            case 'H':
                outline.LineTo(new(origin.X + arguments[0], outline.Current.Y));
                break;
            case 'V':
                outline.LineTo(new(outline.Current.X, origin.Y + arguments[0]));
                break;
            case 'Q':
                outline.QuadraticTo(Point(0), Point(2));
                break;
            case 'C':
                outline.CurveTo(Point(0), Point(2), Point(4));
                break;
            case 'A':
                AddArc(outline, arguments[0], isLarge: arguments[3] != 0, isClockwise: arguments[4] != 0, Point(5));
                break;
        }

        ScreenPoint Point(int index) => new(origin.X + arguments[index], origin.Y + arguments[index + 1]);
    }

    private static void AddArc(Outline outline, double radius, bool isLarge, bool isClockwise, ScreenPoint end)
    {
        ScreenVector chord = end - outline.Current;
        double half = chord.Length / 2;
        if (half == 0)
        {
            return;
        }

        radius = Math.Max(radius, half);
        double side = isClockwise == isLarge ? -1 : 1;
        double rise = side * Math.Sqrt(radius * radius - half * half);
        ScreenPoint centre = outline.Current + chord * 0.5 + Outline.QuarterTurn(chord) * (rise / chord.Length);
        double smallAngle = 2 * Math.Asin(half / radius);
        double angle = isLarge ? 2 * Math.PI - smallAngle : smallAngle;
        outline.ArcAround(centre, isClockwise ? angle : -angle);
    }

    [GeneratedRegex("[A-DF-Za-df-z][^A-DF-Za-df-z]*")]
    private static partial Regex CommandPattern();

    [GeneratedRegex(@"-?[0-9]*\.?[0-9]+([Ee][-+]?[0-9]+)?")]
    private static partial Regex NumberPattern();
}
