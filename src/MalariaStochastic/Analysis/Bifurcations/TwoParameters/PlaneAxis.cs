using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// One of a diagram's two parameters. Its position runs from 0 to <see cref="Length"/> as the figure spaces it: evenly,
/// or by logarithms where the range is wide.
/// </summary>
internal sealed record PlaneAxis(string Name, double From, double To)
{
    public const double Length = ParameterAxis.Length;

    public bool IsWide => Bifurcation.IsWideRange(From, To);

    public double ValueAt(double position) =>
        position switch
        {
            Length => To,
            _ when IsWide => From * PortableMath.Pow(To / From, position / Length),
            _ => From + (To - From) * position / Length,
        };

    public double PositionOf(double value) =>
        Length * (IsWide ? PortableMath.Log(value / From) / PortableMath.Log(To / From) : (value - From) / (To - From));

    public double SlopeAt(double position) =>
        (IsWide ? ValueAt(position) * PortableMath.Log(To / From) : To - From) / Length;
}
