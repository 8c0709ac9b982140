namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>A point of the diagram, by its position on each <see cref="PlaneAxis"/>.</summary>
internal readonly record struct Position(double X, double Y)
{
    public bool IsInside() => X is >= 0 and <= PlaneAxis.Length && Y is >= 0 and <= PlaneAxis.Length;

    /// <summary>The nearest point of the diagram's frame.</summary>
    public Position OnFrame()
    {
        Position[] sides = [new(0, Y), new(PlaneAxis.Length, Y), new(X, 0), new(X, PlaneAxis.Length)];
        return sides.MinBy(DistanceTo);
    }

    /// <summary>The point at one position along an axis (0 or 1), and another across it.</summary>
    public static Position Of(int axis, double along, double across) =>
        axis == 0 ? new(along, across) : new(across, along);

    public double On(int axis) => axis == 0 ? X : Y;

    public double DistanceTo(Position other) => double.Hypot(X - other.X, Y - other.Y);

    public Position Towards(Position other, double share) => new(X + share * (other.X - X), Y + share * (other.Y - Y));
}

/// <summary>The straight line between two neighbouring points of a curve.</summary>
internal readonly record struct Chord(Position Start, Position End)
{
    public static IEnumerable<Chord> Along(IReadOnlyList<Position> points) =>
        points.Zip(points.Skip(1), (start, end) => new Chord(start, end));

    public Position NearestTo(Position point)
    {
        double width = End.X - Start.X;
        double height = End.Y - Start.Y;
        double squaredLength = width * width + height * height;
        double projection = (point.X - Start.X) * width + (point.Y - Start.Y) * height;
        return Start.Towards(End, squaredLength > 0 ? Math.Clamp(projection / squaredLength, 0, 1) : 0);
    }

    public double DistanceTo(Position point) => NearestTo(point).DistanceTo(point);

    /// <summary>Where its line has a given position on one axis.</summary>
    public Position At(int axis, double position) =>
        Start.Towards(End, (position - Start.On(axis)) / (End.On(axis) - Start.On(axis)));

    public bool Passes(int axis, double position) => (Start.On(axis) <= position) != (End.On(axis) <= position);
}
