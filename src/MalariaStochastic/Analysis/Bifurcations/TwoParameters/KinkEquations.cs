using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// Equilibria on a kink of a rate, such as where min(c * I, capacity) reaches the capacity. A branch can fold there
/// although its Jacobian is never singular. In place of a quadratic coefficient it has 1 where it does, and else -1.
/// </summary>
internal sealed class KinkEquations : BifurcationEquations
{
    // A located fold is on its kink to within this share of the counts.
    private const double OnKink = 1e-5;

    // Exactly on a kink the derivatives are a mixture of both sides', so the curve keeps this far to one side.
    private const double OffKink = 1e-11;

    private readonly SparseJacobian gap;

    private KinkEquations(PlaneSystem system, double[] seed, Expr gap)
        : base(system, seed) => this.gap = new([gap], system.Size, system.Axes.Length);

    /// <summary>For the kink that an equilibrium lies on, or null if there is none.</summary>
    public static KinkEquations? Through(PlaneSystem system, double[] state, Position position)
    {
        double[] values = system.ValuesAt(position);
        bool IsOn(Expr gap)
        {
            double below = gap.Evaluate(0, Vectors.Scaled(state, 1 - OnKink), values);
            double above = gap.Evaluate(0, Vectors.Scaled(state, 1 + OnKink), values);
            double size = gap.Args.Sum(side => Math.Abs(side.Evaluate(0, state, values)));
            return below * above < 0 || Math.Abs(above) < OnKink * size;
        }

        Expr? found = Expr.Sum(system.Rates).Parts().Select(GapOf).OfType<Expr>().FirstOrDefault(IsOn);
        return found is null ? null : new(system, state, found);
    }

    public override TestValues? TestsAt(double[] point)
    {
        Place place = PlaceAt(point);
        double[] gradient = GapAt(place).Gradient;

        // A branch turns back where an odd number of directions gain or lose their stability.
        int? Growing(double side)
        {
            double[] state = [.. place.State.Select((count, i) => count * (1 + side * Math.Sign(gradient[i])))];
            SparseMatrix jacobian = System.BalancesAt(state, place.Values).Jacobian();
            int[] independent = Array.FindAll(Support, i => !System.Layout.IsDependent[i]);
            return ReducedJacobian.Of(jacobian.Entries(), independent, System.Layout.Totals) is { } reduced
                ? Spectrum.Of(reduced.Matrix).Growing
                : null;
        }

        const double Beside = 1e-8;
        return Growing(Beside) - Growing(-Beside) is { } gained ? new(Quadratic: gained % 2 == 0 ? -1 : 1) : null;
    }

    protected override Condition[] ConditionsAt(Place place) => [GapAt(place)];

    // What changes sign at the kink that a part of a rate may make.
    private static Expr? GapOf(Expr part) =>
        part switch
        {
            { UsesState: false } => null,
            { Op: Op.Min or Op.Max } or { IsComparison: true } => part.Args[0] - part.Args[1],
            { Op: Op.Abs } => part.Args[0],
            _ => null,
        };

    private Condition GapAt(Place place)
    {
        double[] residual = new double[1];
        SparseMatrix derivatives = gap.At(0, place.State, place.Values, residual);
        double[] gradient = [.. Enumerable.Range(0, derivatives.ColumnCount).Select(k => derivatives[0, k])];
        double size = place.State.Select((count, i) => Math.Abs(count * gradient[i])).Sum();
        return new(residual[0] - OffKink * size, gradient);
    }
}
