using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// Equilibria at which Jacobian - i omega is singular. That complex matrix is written as a real one of twice the size,
/// with real parts first. The further unknown is log(omega), so the curve nears its end on a fold, where omega is 0,
/// but cannot pass it and go on along saddles.
/// </summary>
internal sealed class HopfEquations : BifurcationEquations
{
    private readonly NullVectors nullVectors;

    public HopfEquations(PlaneSystem system, double[] seed)
        : base(system, seed, conditionCount: 2) => nullVectors = new(2 * Support.Length);

    public static double UnknownFor(double period) => PortableMath.Log(Math.Tau / period);

    public static double PeriodAt(double[] point) => Math.Tau / PortableMath.Exp(point[^3]);

    protected override Condition[]? ConditionsAt(Place place)
    {
        int size = Support.Length;
        double[] phases = Vectors.Scaled(ResidenceTimes(place), Math.Tau / PeriodAt(place.Point));
        List<MatrixEntry> jacobian = ScaledJacobian(place);
        List<MatrixEntry> entries =
        [
            .. jacobian,
            .. jacobian.Select(entry => new MatrixEntry(size + entry.Row, size + entry.Column, entry.Value)),
            .. phases.Select((phase, k) => new MatrixEntry(k, size + k, phase)),
            .. phases.Select((phase, k) => new MatrixEntry(size + k, k, -phase)),
        ];
        if (nullVectors.Of(entries) is not { } found)
        {
            return null;
        }

        double[] rightReal = found.Right[..size];
        double[] rightImaginary = found.Right[size..];
        double[] Gradient(double[] left, double[] right) =>
            System.Gradient(place.State, place.Values, PlainLeft(place, left), PlainRight(place, right));
        Condition Projected(double[] leftReal, double[] leftImaginary) =>
            new(
                Vectors.Dot([.. leftReal, .. leftImaginary], found.Image),
                Vectors.Along(Gradient(leftReal, rightReal), 1, Gradient(leftImaginary, rightImaginary)),
                phases
                    .Select((phase, k) => phase * (leftReal[k] * rightImaginary[k] - leftImaginary[k] * rightReal[k]))
                    .Sum()
            );

        // The left vector gives the real part of the condition, and i times it gives the imaginary part.
        return
        [
            Projected(found.Left[..size], found.Left[size..]),
            Projected(Vectors.Scaled(found.Left[size..], -1), found.Left[..size]),
        ];
    }
}
