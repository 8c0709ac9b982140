using System.Numerics;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// About how long an escape from the endemic state takes once it has begun. Until runs have had that long, they die out
/// more slowly than they later will. An escape lingers at each equilibrium on its way: for that one's slowest time
/// scale, times a number of e-folds that grows as the logarithm of the counts.
/// </summary>
internal static class EscapeTime
{
    // A change in a total below this is the rounding error of its weights.
    private const double Unchanged = 1e-6;

    /// <summary>
    /// Infinite where no steady rate can be counted on: the runs do not start at a stable equilibrium, or a total
    /// wanders without limit.
    /// </summary>
    public static double At(EquilibriaAtSize size, double value)
    {
        SteadySystem equations = size.Diagram.Equations;
        bool wanders = equations.Totals.Any(total =>
            equations.Field.IsRead[total.Dependent] && Wanders(total, equations)
        );
        if (size.StartAt(value).Kind != StartKind.Endemic || wanders)
        {
            return double.PositiveInfinity;
        }

        List<BranchPoint> endemic = size.Diagram.EndemicAt(value);
        if (endemic.FindLast(point => point.IsStable == true) is not { } stable)
        {
            return double.PositiveInfinity;
        }

        double atStable = RelaxationTime(equations, stable);
        double atSaddles = endemic
            .TakeWhile(point => point != stable)
            .Where(point => point.IsStable == false)
            .Sum(point => 1 / point.Equilibrium.Spectrum.GrowthRate);
        double atDiseaseFree = size.Diagram.DiseaseFreeAt(value) is { } free
            ? 1 / Math.Abs(Block(equations, free, [.. size.Diagram.Model.Infected]).GrowthRate)
            : 0;
        double eFolds = 1 + PortableMath.Log(1 + size.Infected(stable.State)) / 2;
        return (atStable + atSaddles + atDiseaseFree) * eFolds;
    }

    // Births that balance deaths keep a total in the mean only.
    private static bool Wanders(ConservedTotal total, SteadySystem equations) =>
        equations.Field.Model.Transitions.Any(transition =>
            Math.Abs(transition.NetChange().Sum(term => term.Count * total.Weights[term.Compartment])) > Unchanged
        );

    // Nothing enters a compartment that is empty at equilibrium, so noise never disturbs it and its eigenvalues are
    // left out.
    private static double RelaxationTime(SteadySystem equations, BranchPoint point)
    {
        if (!point.Equilibrium.Spectrum.IsComplete)
        {
            return -1 / point.Equilibrium.Spectrum.GrowthRate;
        }

        int[] empty = Array.FindAll(equations.Unknowns, i => point.State[i] == 0 && !equations.IsDependent[i]);
        List<Complex> disturbed = [.. point.Equilibrium.Spectrum.Values];
        foreach (Complex idle in Block(equations, point, empty).Values)
        {
            disturbed.Remove(disturbed.MinBy(value => (value - idle).Magnitude));
        }

        return disturbed.Count == 0 ? 0 : -1 / disturbed.Max(value => value.Real);
    }

    private static Spectrum Block(SteadySystem equations, BranchPoint point, int[] compartments) =>
        Spectrum.Of(equations.SlopeJacobian(point.Equilibrium.Counts, point.Value).Block(compartments));
}
