using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// Equilibria with a singular Jacobian. The quadratic coefficient is 0 at a cusp. The product of the left and right
/// null vectors is 0 where the zero eigenvalue is double and a Hopf curve ends (Kuznetsov 1998).
/// </summary>
internal sealed class FoldEquations : BifurcationEquations
{
    private readonly NullVectors nullVectors;
    private NearlyNull? last;

    public FoldEquations(PlaneSystem system, double[] seed)
        : base(system, seed) => nullVectors = new(Support.Length);

    public override TestValues? TestsAt(double[] point)
    {
        Place place = PlaceAt(point);
        if (nullVectors.Of(ScaledJacobian(place)) is not { } found)
        {
            return null;
        }

        // A null vector has no sign of its own, so each keeps that of its neighbour.
        double[] left = Facing(found.Left, last?.Left);
        double[] right = Facing(found.Right, last?.Right);
        last = found with { Left = left, Right = right };
        double quadratic = System.Curvature(
            place.State,
            place.Values,
            PlainLeft(place, left),
            PlainRight(place, right)
        );
        double product = ResidenceTimes(place).Select((time, k) => left[k] * time * right[k]).Sum();
        return new(quadratic, product);
    }

    protected override Condition[]? ConditionsAt(Place place)
    {
        if (nullVectors.Of(ScaledJacobian(place)) is not { } found)
        {
            return null;
        }

        double[] left = PlainLeft(place, found.Left);
        double[] right = PlainRight(place, found.Right);
        return [new(found.Residual, System.Gradient(place.State, place.Values, left, right))];
    }

    private static double[] Facing(double[] vector, double[]? neighbour) =>
        neighbour is not null && Vectors.Dot(vector, neighbour) < 0 ? Vectors.Scaled(vector, -1) : vector;
}
