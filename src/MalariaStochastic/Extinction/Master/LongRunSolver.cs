using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Master;

/// <summary>Chooses how to find the <see cref="LongRun"/>, on which states, and with how much work.</summary>
internal sealed class LongRunSolver(Model model, MasterLimits limits, CancellationToken cancellation)
{
    // Iteration may cost a few times what the curve did.
    private const double CurveMultiple = 3;

    // Growing a projection for the long run often comes to nothing, so it gets this share of the usual work.
    private const double ProjectionShare = 0.05;

    public (LongRun Run, StateSpace Space) Solve(SolvedCurve curve)
    {
        if (curve.Whole is not null)
        {
            LongRun? projected = Eliminate(
                curve.Space,
                Math.Min(CurveSolver.TrialShare * curve.Operations, limits.OpenEndedOperations)
            );
            if (projected?.Shape is not null)
            {
                return (projected, curve.Space);
            }
        }

        StateSpace space = curve.Whole ?? curve.Space;
        double forProjection = ProjectionShare * limits.OpenEndedOperations;
        double forElimination = space.IsWhole
            ? limits.OpenEndedOperations
            : Math.Max(CurveSolver.SmallWork, forProjection);
        double forIteration = Math.Min(limits.Operations, Math.Max(forProjection, CurveMultiple * curve.Operations));
        return (Eliminate(space, forElimination) ?? LongRun.Iterate(space, new(forIteration, cancellation)), space);
    }

    private LongRun? Eliminate(StateSpace space, double operations)
    {
        LongRun? later = LongRun.Eliminate(space, new(operations, cancellation));
        if (later?.MeanTime is not { } mean || space.IsWhole || !HasEndemicStateBeyond(space))
        {
            return later;
        }

        string reason =
            Invariant($"all but a hundred-millionth of runs stay in the projection and last {mean:G6} on average, ")
            + "but the rest may reach a stable endemic state beyond it and last far longer";
        return new(later.Ultimate, null, null, reason);
    }

    // Past a tipping point runs can last so long that they make up most of the mean, however few get there.
    private bool HasEndemicStateBeyond(StateSpace space)
    {
        const int Starts = 40;
        if (model.Compartments.Length > Numerics.Eigenvalues.MaxDenseSize)
        {
            return false;
        }

        var system = new SteadySystem(new(model));
        double maxInfected = Enumerable.Range(0, space.Count).Max(space.InfectedIn);
        return new EquilibriumSearch(system, 0, cancellation)
            .Run(null, Starts)
            .Any(found => found.Spectrum.IsStable == true && system.Field.InfectedTotal(found.State) > maxInfected);
    }
}
