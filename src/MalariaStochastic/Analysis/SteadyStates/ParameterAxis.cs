namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// A coordinate for a parameter that runs from 0 to <see cref="Length"/> over its range. It is logarithmic where the
/// range spans orders of magnitude, yet passes through 0.
/// </summary>
internal sealed class ParameterAxis
{
    /// <summary>The range counts for as much as this many e-folds of a compartment.</summary>
    public const double Length = 10;

    // A range that reaches 0 is logarithmic down to this share of its width.
    private const double LinearBelow = 1e-3;

    private readonly double unit;
    private readonly double start;
    private readonly double stretch;

    public ParameterAxis(double from, double to)
    {
        From = from;
        To = to;
        unit = from > 0 || to < 0 ? Math.Min(Math.Abs(from), Math.Abs(to)) : LinearBelow * (to - from);
        start = PortableMath.Asinh(from / unit);
        stretch = (PortableMath.Asinh(to / unit) - start) / Length;
    }

    public double From { get; }

    public double To { get; }

    public double ValueAt(double position) =>
        position switch
        {
            0 => From,
            Length => To,
            _ => unit * PortableMath.Sinh(start + stretch * position),
        };

    public double PositionOf(double value) => (PortableMath.Asinh(value / unit) - start) / stretch;

    /// <summary>The distance between two values along the axis.</summary>
    public double Distance(double a, double b) => Math.Abs(PositionOf(a) - PositionOf(b));

    /// <summary>The value at a share of the way between two others, along the axis.</summary>
    public double Between(double a, double b, double share = 0.5) =>
        Math.Clamp(ValueAt(double.Lerp(PositionOf(a), PositionOf(b), share)), Math.Min(a, b), Math.Max(a, b));

    public double SlopeAt(double position) => unit * stretch * PortableMath.Cosh(start + stretch * position);
}
