using System.Numerics;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// About how long an escape from the endemic state takes once it has begun. Until runs have had that long, they die out
/// more slowly than they later will. An escape lingers at each equilibrium on its way: for that one's slowest time scale,
/// times a number of e-folds that grows as the logarithm of the counts.
/// </summary>
internal static class EscapeTime
{
    // A change in a total below this is the rounding error of its weights.
    private const double Unchanged = 1e-6;

    /// <summary>Infinite where no steady rate can be counted on: the runs do not start at a stable equilibrium, or a total wanders without limit.</summary>
    public static double At(Landscape landscape, double value)
    {
        Bifurcation branches = landscape.Branches;
        SteadySystem equations = branches.Equations;
        if (
            landscape.StartAt(value).Kind != StartKind.Endemic
            || equations.Totals.Any(total => equations.Field.IsRead[total.Dependent] && Wanders(total, equations))
        )
        {
            return double.PositiveInfinity;
        }

        List<BranchPoint> endemic = branches.EndemicAt(value);
        if (endemic.FindLast(point => point.Equilibrium.Spectrum.IsStable == true) is not { } stable)
        {
            return double.PositiveInfinity;
        }

        double climb = Relaxation(equations, stable);
        double saddles = endemic
            .TakeWhile(point => point != stable)
            .Where(point => point.Equilibrium.Spectrum.IsStable == false)
            .Sum(point => 1 / point.Equilibrium.Spectrum.Values[0].Real);
        double fall = branches.DiseaseFreeAt(value) is { } free
            ? 1 / Math.Abs(Block(equations, free, [.. branches.Model.Infected]).Values[0].Real)
            : 0;
        return (climb + saddles + fall) * (1 + Math.Log(1 + landscape.Infected(stable.State)) / 2);
    }

    // Births that balance deaths keep a total in the mean only.
    private static bool Wanders(ConservedTotal total, SteadySystem equations) =>
        equations.Field.Model.Transitions.Any(transition =>
            Math.Abs(transition.NetChange().Sum(term => term.Count * total.Weights[term.Compartment])) > Unchanged
        );

    // Nothing enters a compartment that is empty at equilibrium, so noise never stirs it and its eigenvalues are left out.
    private static double Relaxation(SteadySystem equations, BranchPoint point)
    {
        int[] empty =
        [
            .. equations.Unknowns.Where(i =>
                point.State[i] == 0 && equations.Totals.All(total => total.Dependent != i)
            ),
        ];
        List<Complex> stirred = [.. point.Equilibrium.Spectrum.Values];
        foreach (Complex idle in Block(equations, point, empty).Values)
        {
            stirred.Remove(stirred.MinBy(value => (value - idle).Magnitude));
        }

        return stirred.Count == 0 ? 0 : -1 / stirred.Max(value => value.Real);
    }

    private static Spectrum Block(SteadySystem equations, BranchPoint point, int[] compartments)
    {
        double[,] jacobian = equations.Jacobian(
                [.. point.State.Select(count => double.IsNaN(count) ? 0 : count)],
                point.Value
            ),
            block = new double[compartments.Length, compartments.Length];
        for (int i = 0; i < compartments.Length; i++)
        {
            for (int j = 0; j < compartments.Length; j++)
            {
                block[i, j] = jacobian[compartments[i], compartments[j]];
            }
        }

        return new(block);
    }
}
