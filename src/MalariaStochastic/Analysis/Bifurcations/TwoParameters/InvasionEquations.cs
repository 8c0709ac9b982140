using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// Equilibria at which some empty compartments neither grow nor decline. At a disease-free state their R0 is 1. The
/// quadratic coefficient has the sign of <see cref="CentreManifold.A"/>: positive where the bifurcation is backward.
/// </summary>
internal sealed class InvasionEquations(PlaneSystem system, double[] seed, int[] invaders)
    : BifurcationEquations(system, seed)
{
    // Identical patches reach their thresholds together, and their growth rates then differ by rounding alone.
    private const double Rounding = 1e-10;

    private readonly NullVectors nullVectors = new(invaders.Length);
    private readonly int[] others = [.. system.Layout.Field.Model.Infected.Where(i => !(seed[i] > 0)).Except(invaders)];

    public int[] Invaders => invaders;

    public override TestValues? TestsAt(double[] point)
    {
        Place place = Invaded(PlaceAt(point));
        if (InvasionAt(place) is not { } invasion)
        {
            return null;
        }

        SparseMatrix jacobian = place.Balances.Jacobian();
        double[] left = WholeNullVector(jacobian.Transposed(), invasion.Left);
        double[] right = WholeNullVector(jacobian, invasion.Right);
        double quadratic = System.Curvature(place.State, place.Values, left, right);
        return new(quadratic, OtherGrowth: GrowthOfOthers(jacobian));
    }

    protected override Condition[]? ConditionsAt(Place place)
    {
        place = Invaded(place);
        return InvasionAt(place) is { } invasion
            ? [new(invasion.Residual, System.Gradient(place.State, place.Values, invasion.Left, invasion.Right))]
            : null;
    }

    // With a trace in each empty compartment, so that derivatives are those to the right of 0.
    private Place Invaded(Place place)
    {
        double[] state = SteadySystem.JustInside(place.State);
        return place with { State = state, Balances = System.BalancesAt(state, place.Values) };
    }

    // The null vectors of the invaders' own block of the Jacobian, over all compartments.
    private (double Residual, double[] Left, double[] Right)? InvasionAt(Place place)
    {
        double[] scales = Array.ConvertAll(invaders, i => place.Balances.LossPerHead(i) is > 0 and var r ? 1 / r : 1);
        List<MatrixEntry> entries =
        [
            .. from row in Enumerable.Range(0, invaders.Length)
            from term in place.Balances.Terms(invaders[row], scales[row], scales[row])
            let column = Array.BinarySearch(invaders, term.Column)
            where column >= 0
            select new MatrixEntry(row, column, term.Value),
        ];
        return nullVectors.Of(entries) is { } found
            ? (found.Residual, Spread(invaders, k => found.Left[k] * scales[k]), Spread(invaders, k => found.Right[k]))
            : null;
    }

    // Extends the invaders' null vector, made positive, to the other compartments. A right vector gains those that the
    // invaders change. A left one gains those that feed the invaders, such as carriers who arise only by reinfection.
    private double[] WholeNullVector(SparseMatrix jacobian, double[] ofInvaders)
    {
        double[] direction = Vectors.Scaled(ofInvaders, 1 / ofInvaders.Sum());
        int[] rest = [.. System.Layout.Unknowns.Except(invaders)];
        double[] push = jacobian.Times(direction);
        double[] response = Array.ConvertAll(rest, i => -push[i]);
        SparseLu.Of(jacobian.Block(rest)).Solve(response);
        return Vectors.Along(direction, 1, Spread(rest, k => double.IsFinite(response[k]) ? response[k] : 0));
    }

    private double GrowthOfOthers(SparseMatrix jacobian)
    {
        if (others.Length == 0)
        {
            return -1;
        }

        SparseMatrix block = jacobian.Block(others);
        return (LeadingEigenvalue.Of(block)?.Real ?? -1) - Rounding * block.Norm();
    }
}
